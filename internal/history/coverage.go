package history

// Coverage is the code that one test ran.
type Coverage struct {
	Files []FileCoverage
	// Calls has the test's own calls of doubles, and of the real things that they stand for, by each
	// function's full name. It is nil if they were not observed.
	Calls map[string]Calls
	// Inputs is what the first release kept in place of a [Footprint]. It is carried along, and not used.
	Inputs string
}

// Calls are those of one function in one test.
type Calls struct {
	Count   int     `json:"count"`
	Seconds float64 `json:"seconds"` // that they would take one after another
}

// FileCoverage is the units of one file that a test ran.
type FileCoverage struct {
	Layout *Layout
	Bits   []byte // unit i is bit i%8 of byte i/8
}

// A Layout names the units of one version of a file, so that coverage can
// follow them through later edits.
type Layout struct {
	ID    int64  // a hash of all the rest
	File  string // import path and base name
	Hash  string // of the file's content
	Units string // their keys, a line each
	Decls string // the key and checksum of each declaration, a line each
}
