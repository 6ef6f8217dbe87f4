package testlog

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest/testid"
)

// What may be held for the runs that are under way, in bytes. Past its limit
// a kind of result is left out, so that a log of any size fits in memory.
const (
	maxOutput   = 16 << 20
	maxSubtests = 16 << 20
	maxTests    = 32 << 20
	maxFailures = 36 << 20
	maxWaiting  = 8 << 20 // for gotestsum's closing list
	sampleSize  = 320     // beside its name
)

// memory counts what the recorders of one log hold.
type memory struct{ output, samples, waiting int64 }

// A Recorder gathers the events of one package's run. Times may be zero, where
// a log has none.
type Recorder struct {
	run     PackageRun
	samples []*openTest
	latest  map[string]*openTest // each name's most recent run
	output  Excerpt
	sources *sources // may be nil
	crash   crash
	benches benchmarks
	ginkgo  ginkgoReader
	held    *memory
	running int  // tests that have neither ended nor paused
	full    bool // some test was left out

	specEnded func(name string, outcome Outcome) // may be nil
}

// An openTest is a Test while it is being recorded.
type openTest struct {
	TestRun
	clock
	parent  *openTest
	waiting bool     // for its turn, after t.Parallel
	noted   bool     // only its result is known
	notRun  bool     // see NotRunPrefix
	isSpec  bool     // Ginkgo timed it
	output  *Excerpt // nil until it prints
}

// NewRecorder starts the record of a run of the package with that import path.
func NewRecorder(pkg string, start time.Time) *Recorder {
	return newRecorder(PackageRun{Package: pkg, Start: start}, new(memory))
}

func newRecorder(run PackageRun, held *memory) *Recorder {
	return &Recorder{run: run, latest: map[string]*openTest{}, held: held}
}

// UseSources lets the recorder tell a test's failure from what it only logged. read
// returns a file by the name that the testing package prints, or nil.
func (r *Recorder) UseSources(read func(file string) []byte) {
	r.sources = &sources{read: read, signs: map[string][]sign{}}
}

// Run notes that a test started. A name that has run before gets a new sample.
func (r *Recorder) Run(name string, at time.Time) {
	if testid.IsBenchmark(name) {
		r.benches.start(name)
		return
	}
	top := testid.TopLevel(name) == name
	if r.held.samples < maxSubtests || top && r.held.samples < maxTests {
		r.start(name, at)
		return
	}
	delete(r.latest, name)
	if r.full = true; top {
		r.run.Omitted++
	}
}

func (r *Recorder) start(name string, at time.Time) *openTest {
	r.running++
	r.held.samples += sampleSize + int64(len(name))
	s := &openTest{TestRun: TestRun{Name: name, Outcome: Unfinished}, clock: clock{started: at}}
	// The parent is the longest prefix that is running: names may hold slashes.
	for i := strings.LastIndexByte(name, '/'); i >= 0; i = strings.LastIndexByte(name[:i], '/') {
		if p := r.latest[name[:i]]; p != nil && p.Outcome == Unfinished && !p.waiting {
			s.parent, s.Parent = p, p.Name
			break
		}
	}
	r.samples = append(r.samples, s)
	r.latest[name] = s
	return s
}

// note records a test of which a log has only the result, in any order.
func (r *Recorder) note(name string, outcome Outcome, reported time.Duration) {
	if r.Run(name, time.Time{}); outcome != Unfinished {
		r.End(name, outcome, reported)
	}
	if s := r.latest[name]; s != nil {
		s.noted = true
	}
}

func (r *Recorder) anyPassed() bool {
	return slices.ContainsFunc(r.samples, func(s *openTest) bool { return s.Outcome == Pass })
}

// Pause notes that a test called t.Parallel, and waits for its turn.
func (r *Recorder) Pause(name string, at time.Time) {
	if s := r.latest[name]; s != nil && !s.waiting && s.Outcome == Unfinished {
		s.waiting, s.parallel, s.paused = true, true, at
		r.running--
	}
}

// Continue notes that a paused test got its turn.
func (r *Recorder) Continue(name string, at time.Time) {
	if s := r.latest[name]; s != nil && s.waiting {
		s.waiting, s.continued = false, at
		r.running++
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
	defer r.settleSpecs(name, outcome)
	s := r.latest[name]
	if s == nil && r.full && outcome == Fail && r.held.samples < maxFailures {
		s = r.start(name, time.Time{})
		if s.noted = true; testid.TopLevel(name) == name {
			r.run.Omitted--
		}
	} else if s == nil {
		return
	}
	if s.Outcome == Unfinished && !s.waiting {
		r.running--
	}
	s.Outcome, s.waiting, s.Reported = outcome, false, max(reported, 0)
	if outcome != Fail && s.output != nil {
		r.held.output -= s.output.size()
		s.output = nil
	}
}

// Output notes what a test printed, or the package if name is empty.
func (r *Recorder) Output(name, text string) {
	r.crash.read(text)
	r.run.Conditions.read(text)
	r.benches.read(text, r.crash.inStack)
	if name == "" && strings.Contains(text, "coverage: ") && strings.Contains(text, "% of statements") {
		r.run.Covered = true
	}
	if !r.readGinkgo(name, text) {
		r.write(name, text)
	}
}

func (r *Recorder) write(name, text string) {
	s := r.latest[name]
	if s != nil && strings.HasPrefix(strings.TrimLeft(text, " "), NotRunPrefix) {
		s.notRun = true
	}
	// A crash can be filed under a test that has just passed.
	if s == nil || s.Outcome == Pass || s.Outcome == Skip {
		_, _ = r.output.Write([]byte(text))
		return
	}
	if r.held.output >= maxOutput {
		return
	}
	if s.output == nil {
		s.output = &Excerpt{sources: r.sources}
	}
	r.held.output -= s.output.size()
	_, _ = s.output.Write([]byte(text))
	r.held.output += s.output.size()
}

// OutputOf returns an excerpt of what a test that has not passed has printed so far.
func (r *Recorder) OutputOf(name string) string {
	if s := r.latest[name]; s != nil && s.output != nil {
		return s.output.String()
	}
	return ""
}

// Finish returns the run, which ended at end and took elapsed in all.
func (r *Recorder) Finish(outcome Outcome, end time.Time, elapsed time.Duration) PackageRun {
	r.closeSuite()
	run := r.run
	run.Package = cmp.Or(run.Package, suitePackage(r.ginkgo.folder))
	run.Outcome, run.Elapsed = outcome, max(elapsed, 0)
	r.measure(&run, end)
	if outcome != Pass && outcome != Skip { // A test may only have printed a timeout's words.
		run.TimedOut, run.Output = r.crash.timedOut, r.output.String()
	}
	digest := sha256.New()
	started := run.Start
	if run.Format.isText() {
		started = time.Time{}
	}
	fmt.Fprintln(digest, run.Package, outcome, started.UTC().Format(time.RFC3339Nano), run.Elapsed)
	run.Tests = slices.Grow(run.Tests, len(r.samples))
	for _, s := range r.samples {
		if r.held.samples -= sampleSize + int64(len(s.Name)); s.output != nil {
			s.Output = s.output.String()
			r.held.output -= s.output.size()
		}
		isEcho := s.isSpec && s.Failed() && s.parent != nil && s.parent.Outcome == Pass // of some other suite
		if s.notRun && s.Outcome == Skip || isEcho {
			continue
		}
		s.Interrupted = s.waiting
		if s.noted {
			s.Parent = parentByName(s.Name, r.latest)
		}
		run.Tests = append(run.Tests, s.TestRun)
		fmt.Fprintln(digest, s.Name, s.Outcome, s.Reported)
	}
	r.crash.markInterrupted(&run)
	r.benches.finish(&run)
	r.sources.markComplaints(run.Tests)
	run.Digest = hex.EncodeToString(digest.Sum(nil)[:16])
	return run
}
