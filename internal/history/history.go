// Package history describes what past runs of tests showed: durations, outcomes
// and coverage. Package store keeps them on disk.
package history

import (
	"time"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
)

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
	// Checkout tells the folder and the branch that the tests ran in from others. It is empty if unknown.
	Checkout string
	Results  []Measurement
	// Sharded marks a run that one shard recorded here. The other shards lack it, so it stays out of
	// SharedSamples until it is imported from an export.
	Sharded bool
	Log     *Origin // nil unless it was just read from one
}

// An Origin says how a run was logged, so that the same run can be recognised in another format.
type Origin struct {
	Format    testlog.Format
	Likeness  string  // a hash of the results, as far as every format gives them
	Seconds   float64 // the package's time
	Recording string  // the Digest of a run that stands for this one, if testsearch wrote the log
}

// A Measurement is one run of one test.
type Measurement struct {
	Test testid.ID
	Timing
	// Coverage replaces what was known of the test; nil means unknown.
	Coverage *Coverage
}

// A Timing is how a test ended, and how long it took.
type Timing struct {
	Outcome    testlog.Outcome
	Seconds    float64 // a lower bound if unfinished
	Resolution float64 // of Seconds, where zero only means less than half of this
}

// A Sample is a stored Measurement.
type Sample struct {
	Timing
	At       time.Time
	Kind     RunKind
	Machine  string
	Checkout string
}

// A Past is what the history knew of some packages at one moment.
type Past struct {
	Samples  map[testid.ID][]Sample // the latest few, newest first
	Coverage map[testid.ID]*Coverage
	Covered  map[testid.ID]time.Time // when each of those was taken
	Checkout string                  // of whoever asked
}

// Latest returns the newest of the samples that is not known to be from another checkout, or nil.
func (p *Past) Latest(samples []Sample) *Sample {
	for i, s := range samples {
		if s.Checkout == "" || s.Checkout == p.Checkout {
			return &samples[i]
		}
	}
	return nil
}

// RecentSamples bounds the samples of a test in a Past, so that planning does
// not slow down as the history grows.
const RecentSamples = 20
