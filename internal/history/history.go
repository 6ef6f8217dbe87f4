// Package history keeps what past runs of tests showed: durations, results
// and coverage.
//
// It is one SQLite file for all of a user's modules. Tests are keyed by import
// path and never by directory, so another checkout, or a workspace around the
// module, finds the same history. Any number of processes may use it at once.
package history

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"testsearch/internal/gotest/testlog"
)

// Dir returns the directory in which testsearch keeps its state.
func Dir() (string, error) {
	if dir := os.Getenv("TESTSEARCH_DIR"); dir != "" {
		return filepath.Abs(dir)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("there is no place for the history (%w): set TESTSEARCH_DIR to a folder", err)
	}
	return filepath.Join(cache, "testsearch"), nil
}

// Startup stands for a package's start-up where a test's name is expected:
// the process, init and TestMain.
const Startup = ""

// Whole stands for all of a package's tests where a test's name is expected:
// go test without -v times nothing smaller.
const Whole = "*"

// A TestID names a top-level test, a package's Startup, or its Whole.
type TestID struct{ Package, Name string }

// Compare orders tests by package, and then by name.
func (t TestID) Compare(other TestID) int {
	return cmp.Or(cmp.Compare(t.Package, other.Package), cmp.Compare(t.Name, other.Name))
}

// A RunKind is how tests were built and run. Durations of different kinds do not mix.
type RunKind struct {
	Tags               string // sorted, and joined by commas
	Race, Short, Cover bool
}

// A Run is a set of results that were taken together.
type Run struct {
	// Digest identifies the run, which is stored only once. Empty means unique.
	Digest    string
	At        time.Time
	Kind      RunKind
	Machine   string // empty if unknown
	GoVersion string // empty if unknown
	Results   []Measurement
	// Sharded marks a run that other shards know nothing of. It stays out of
	// SharedSamples until it comes back in an export.
	Sharded bool
	Log     *Origin // nil unless it was just read from one
}

// An Origin says how a run was logged, so that it is known again in another format.
type Origin struct {
	Format   testlog.Format
	Likeness string  // a hash of what every format says alike
	Seconds  float64 // the package's time
}

// A Measurement is one run of one test.
type Measurement struct {
	Test TestID
	Timing
	// Coverage replaces what was known of the test; nil means unknown.
	Coverage *Coverage
}

// A Timing is how a test ended, and when.
type Timing struct {
	Outcome    testlog.Outcome
	Seconds    float64 // a lower bound if unfinished
	Resolution float64 // of Seconds, where zero only means less than half of this
}

// A Sample is a stored Result.
type Sample struct {
	Timing
	At      time.Time
	Kind    RunKind
	Machine string
}

// A Past is what the history knew of some packages at one moment.
type Past struct {
	Samples  map[TestID][]Sample // the latest few, newest first
	Coverage map[TestID]*Coverage
}
