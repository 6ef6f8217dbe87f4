// Package protocol is what package observer, in the user's test binary, and its reader in ours agree on.
package protocol

// The variables that the process is started with. Its children do not get them.
const (
	LogVariable   = "TESTSEARCH_OBSERVED" // the file to append to
	OrderVariable = "TESTSEARCH_ORDER"    // a file with the tests to run, one on each line
	// TimelineVariable names the file for package timeline. Each line starts with its kind: a "unit" with its tally,
	// the current "turn" of a loop, a "call", or a function that the last call "ran".
	TimelineVariable = "TESTSEARCH_TIMELINE"
	// RowVariable has, as "loop:number" with spaces between, the turns of a test's loops whose calls are wanted.
	RowVariable = "TESTSEARCH_ROW"
)

// The log is a list of records: one of these bytes, some text, and a zero byte.
const (
	Linked = 'f' // the path of a source file
	Ran    = 'u' // the path of a source file, a line break, and a byte for each of its units
	Called = 'n' // a function's full name, its calls, how many of them were timed, and their nanoseconds, with spaces

	Env   = 'e' // the name of a variable
	Stat  = 's' // the name of a file, as the test gave it
	Open  = 'o'
	Exec  = 'x'
	Chdir = 'c'
	Count = '#' // the name of a counter, "=", and how far it has moved since the first test started

	Start = '+' // the name of a top-level test, which starts or goes on
	Pause = '='
	End   = '-'
	Exit  = '.'

	// These start and end a part of the top-level test that is running.
	Enter       = '>' // the name of a subtest
	Spec        = 'i' // the text of a Ginkgo spec
	OrderedSpec = 'I' // that of one in an ordered container
	Leave       = '<'
)

// Shift joins a test, a counter and what to add to it before that test, in a line of the order.
const Shift = "+"

// UnitRan is the byte of a unit that ran, in a Ran record.
const UnitRan = '1'
