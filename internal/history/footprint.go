package history

import (
	"time"

	"testsearch/internal/gotest/testlog"
)

// An Input is something on which a test's result depends, as it was when the test ran.
type Input struct {
	Kind InputKind `json:"kind"`
	// Scope is the package that code is in, with " [test]" for its test files.
	Scope string `json:"scope,omitempty"`
	Name  string `json:"name,omitempty"`
	// Digest changes whenever the input does. An empty one is unknown, and never matches.
	Digest string `json:"digest"`
}

// An InputKind says what an input's name means.
type InputKind string

// The kinds of input. Paths have slashes, and start at the module's root if they are inside it.
const (
	InputCode         InputKind = "code"         // a block, a declaration, or a fact about all of a scope
	InputLink         InputKind = "link"         // a linked scope that the run does not itself check
	InputEmbed        InputKind = "embed"        // the files that match a pattern
	InputForeign      InputKind = "foreign"      // a folder's assembly and C
	InputDependencies InputKind = "dependencies" // go.mod less its requirements, and modules not in the module cache
	InputImport       InputKind = "import"       // the versions of the modules that an imported package links
	InputFile         InputKind = "file"         // a file's content, or a folder's names
	InputStat         InputKind = "stat"         // a file's kind and size
	InputEnv          InputKind = "env"          // a variable
	InputEnvironment  InputKind = "environment"  // all variables
	InputTree         InputKind = "tree"         // the module's files, less its documents
	InputServed       InputKind = "served"       // those of them that a service could be made of
)

// A Footprint is what one run of a test depended on, and how it ended.
type Footprint struct {
	Name string `json:"name"`
	// Outcome is empty if the test has not run since its inputs changed. It then has no inputs.
	Outcome testlog.Outcome `json:"outcome,omitempty"`
	Inputs  []*Input        `json:"-"` // besides those of its package's start-up

	// Reads and Writes name the package variables, and those of the environment, through which tests reach each other.
	Reads  []string `json:"-"`
	Writes []string `json:"-"`
	// Shares names what it uses that may hold state which we cannot follow.
	Shares []string `json:"-"`
	// Counts has those of Reads that tests only add to.
	Counts map[string]Count `json:"counts,omitempty"`

	Parallel  bool `json:"parallel,omitempty"`
	Contained bool `json:"contained,omitempty"` // it keeps to its own process, but for reading files and listening
	Primes    bool `json:"primes,omitempty"`    // it seems to set up something that we cannot follow
	// Cores is how many its process kept busy, on average.
	Cores float64 `json:"cores,omitempty"`
	Habits

	// Parts share out Inputs, where its specs, methods or cases can be told apart. Frame has those around them.
	Parts []PartFootprint `json:"-"`
	Frame []*Input        `json:"-"`
}

// A PartFootprint is what one spec, method or case of a test depended on, and how it ended.
type PartFootprint struct {
	Name    string          `json:"name"`
	Outcome testlog.Outcome `json:"outcome"`
	Seconds float64         `json:"seconds,omitempty"`
	Inputs  []*Input        `json:"-"`
	// Reads and Writes name the state through which the parts of a test reach each other.
	Reads  []string `json:"-"`
	Writes []string `json:"-"`
}

// A Count says where a test found a counter, from where the start-up left it, and how far it moved it.
type Count struct {
	At int64 `json:"at"`
	By int64 `json:"by"`
}

// Habits are what has been learnt of a test over several runs. They outlast edits.
type Habits struct {
	InOrder   bool   `json:"inOrder,omitempty"`   // it has failed for want of earlier tests
	Alone     bool   `json:"alone,omitempty"`     // it has failed for other processes that ran meanwhile
	Stumbled  bool   `json:"stumbled,omitempty"`  // last time it passed only on a second try
	Covered   bool   `json:"covered,omitempty"`   // its own coverage has been stored
	Complaint string `json:"complaint,omitempty"` // a digest of what it printed, when plain code last showed it fail
	Doubt     int    `json:"doubt,omitempty"`     // how many more times it must pass, as it was flaky
}

// Footprints are those of a package's tests, in one state of their inputs.
type Footprints struct {
	Package  string
	Settings string // a digest of the toolchain and the flags
	Source   string // a digest of the Go files that the tests link
	At       time.Time

	// Scopes has a digest of the files of each scope. While that is the same, so are its inputs.
	Scopes map[string]string
	// Build is what the compiler and vet depended on, and Startup what init and TestMain did.
	Build, Startup Footprint
	Tests          []Footprint // in go test's order
}
