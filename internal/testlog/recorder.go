package testlog

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strings"
	"time"
)

// maxOutput bounds the output that is held for all of one package's tests.
const maxOutput = 16 << 20

// A Recorder gathers the events of one package's run. Times may be zero, where
// a log has none.
type Recorder struct {
	run     PackageRun
	samples []*sample
	latest  map[string]*sample // each name's most recent run
	output  Excerpt
	held    int64 // bytes in the samples' excerpts
}

// A sample is a Test while it is being recorded.
type sample struct {
	Test
	clock
	parent *sample
	output *Excerpt // nil until it prints
}

// NewRecorder starts the record of a run of the package with that import path.
func NewRecorder(pkg string, start time.Time) *Recorder {
	return &Recorder{run: PackageRun{Package: pkg, Start: start}, latest: map[string]*sample{}}
}

// Run notes that a test started. A name that has run before gets a new sample.
func (r *Recorder) Run(name string, at time.Time) {
	if strings.HasPrefix(name, "Benchmark") {
		return // a benchmark that passes never ends, and is no test
	}
	s := &sample{Test: Test{Name: name, Outcome: Unfinished}, clock: clock{started: at}}
	// The parent is the longest prefix that is running: names may hold slashes.
	for i := strings.LastIndexByte(name, '/'); i >= 0; i = strings.LastIndexByte(name[:i], '/') {
		if p := r.latest[name[:i]]; p != nil && p.Outcome == Unfinished && !p.Paused {
			s.parent, s.Parent = p, p.Name
			break
		}
	}
	r.samples = append(r.samples, s)
	r.latest[name] = s
}

// Pause notes that a test called t.Parallel, and waits for its turn.
func (r *Recorder) Pause(name string, at time.Time) {
	if s := r.latest[name]; s != nil {
		s.Paused, s.parallel, s.paused = true, true, at
	}
}

// Continue notes that a paused test got its turn.
func (r *Recorder) Continue(name string, at time.Time) {
	if s := r.latest[name]; s != nil && s.Paused {
		s.Paused, s.continued = false, at
	}
}

// Stamp notes when a test's result was printed. Only the first stamp counts: go
// test -json holds the result's own event back until something else happens.
func (r *Recorder) Stamp(name string, at time.Time) {
	if s := r.latest[name]; s != nil && s.ended.IsZero() {
		s.ended = at
	}
}

// End notes a test's result, and the time that the testing package reported.
// The result of a test that never started is ignored.
func (r *Recorder) End(name string, outcome Outcome, reported time.Duration) {
	s := r.latest[name]
	if s == nil {
		return
	}
	s.Outcome, s.Paused, s.reported = outcome, false, max(reported, 0)
	if outcome != Fail && s.output != nil {
		r.held -= s.output.size()
		s.output = nil
	}
}

// Output notes what a test printed, or the package if name is empty.
func (r *Recorder) Output(name, text string) {
	if strings.HasPrefix(text, "panic: test timed out after ") {
		r.run.TimedOut = true
	}
	s := r.latest[name]
	// A crash can be filed under a test that has just passed.
	if s == nil || s.Outcome == Pass || s.Outcome == Skip {
		_, _ = r.output.Write([]byte(text))
		return
	}
	if r.held >= maxOutput {
		return
	}
	if s.output == nil {
		s.output = new(Excerpt)
	}
	r.held -= s.output.size()
	_, _ = s.output.Write([]byte(text))
	r.held += s.output.size()
}

// MarkCached notes that the run is a replay, whose stamps mean nothing.
func (r *Recorder) MarkCached() { r.run.Cached = true }

// Finish returns the run, which ended at end and took elapsed in all.
func (r *Recorder) Finish(outcome Outcome, end time.Time, elapsed time.Duration) PackageRun {
	run := r.run
	run.Outcome, run.Elapsed = outcome, max(elapsed, 0)
	r.measure(&run, end)
	if outcome == Pass || outcome == Skip {
		run.TimedOut = false // a test only printed those words
	} else {
		run.Output = r.output.String()
	}
	digest := sha256.New()
	fmt.Fprintln(digest, run.Package, outcome, run.Start.UTC().Format(time.RFC3339Nano), run.Elapsed)
	for _, s := range r.samples {
		if s.output != nil {
			s.Output = s.output.String()
		}
		run.Tests = append(run.Tests, s.Test)
		fmt.Fprintln(digest, s.Name, s.Outcome, s.reported)
	}
	run.Digest = hex.EncodeToString(digest.Sum(nil)[:16])
	return run
}
