// Package witness turns a failure into one that can be made to recur: it finds
// the fewest tests that must run for it, and how often it then shows.
package witness

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
)

// LeastLimit is the least time that a run is given, whatever its passing runs took.
const LeastLimit = time.Second

// A Witness is a failure, with the way to make it recur and what its runs have shown.
type Witness struct {
	failures.Failure
	Harness *lab.Harness
	// Scope holds the tests that run: the witness itself, or more if it needs them.
	Scope []string
	Code  lab.Code // the current files, as built when it fails

	Failed, Runs       int           // of Code in Scope; a run in which it was skipped counts too
	FailTime, PassTime time.Duration // the longest so far; zero if there was none
	Reached            map[int]bool  // the changes that it came to when failing; nil if unknown

	// Sighting is the run that Output is from. It is nil if only a log has the failure.
	Sighting *Sighting
	// Flaky means that it has both passed and failed, on one build and among the same tests.
	Flaky bool
	// Doubted means that a proof has failed with it.
	Doubted bool
	// FirstOutput is what it printed in the run or the log that it was found in.
	FirstOutput string

	hangsAfter time.Duration              // by its time on the base, if it is known to hang; otherwise zero
	outcomes   map[string]testlog.Outcome // the first with each build and scope
	failsPlain bool                       // it has been seen to fail with no switches too
}

// New returns a witness that has not run yet. Its package's tests run under its conditions from now on.
func New(h *lab.Harness, f failures.Failure) *Witness {
	w := &Witness{Failure: f, Harness: h, Scope: []string{f.Name}, Code: h.Current(f.Package), FirstOutput: f.Output}
	w.outcomes = map[string]testlog.Outcome{}
	if h.Assume(f.Package, f.Conditions); !f.Logged && f.Process != nil {
		w.Sighting = &Sighting{f.Process.Tests, f.Conditions}
		if f.Hung {
			w.Sighting.Conditions.Timeout = w.limitThatEnds(0, f.Wall)
		}
	}
	if !testid.IsStable(f.Name) {
		w.promote()
	}
	return w
}

// promote makes the witness's top-level test the witness.
func (w *Witness) promote() {
	w.ID, w.Parents = w.Top(), nil
	w.setScope(w.Name)
}

// setScope forgets the runs so far: with other tests, they say nothing of how often it fails.
func (w *Witness) setScope(names ...string) { w.Scope, w.Failed, w.Runs = names, 0, 0 }

// After returns the other tests that must run for the witness to fail.
func (w *Witness) After() []string {
	isOwn := func(name string) bool { return name == w.Name || name == w.Top().Name }
	return slices.DeleteFunc(slices.Clone(w.Scope), isOwn)
}

// IsSteady reports whether the witness has failed in every run.
func (w *Witness) IsSteady() bool { return w.Failed == w.Runs }

// IsSlow reports whether its failing runs are worth saving.
func (w *Witness) IsSlow() bool { return w.FailTime >= lab.SlowRun }

// Past returns what the history says of it, or else of its top-level test.
func (w *Witness) Past(ctx context.Context) lab.Record {
	past := w.Harness.Past(ctx, w.Package)
	return cmp.Or(past[w.Name], past[w.Top().Name])
}

// Repeats returns how many runs in a row must pass before some code counts as passing.
func (w *Witness) Repeats() int {
	const (
		missed  = 0.01 // the accepted chance that code with the fault in it passes them all
		caution = 0.7  // the true rate may be lower than the measured one
		most    = 500
	)
	if w.IsSteady() {
		return 1
	}
	rate := caution * float64(max(w.Failed, 1)) / float64(w.Runs)
	return min(int(math.Ceil(math.Log(missed)/math.Log(1-rate))), most)
}

// Several is how many runs of the current code or of the base are made before it is believed.
func (w *Witness) Several() int {
	switch {
	case w.Hung, w.IsSlow():
		return 2
	case w.FailTime > 25*time.Millisecond:
		return 3
	}
	return 5
}

// Limit is how long a run may take. Until the witness has been seen to pass,
// there is little to go by: it may fail much sooner than it would pass.
func (w *Witness) Limit() time.Duration {
	failTime := w.FailTime
	if w.Hung {
		failTime = 0
	}
	passLimit := cmp.Or(lab.Allowance(w.PassTime), w.hangsAfter)
	if passLimit == 0 {
		return 30*time.Second + 10*failTime
	}
	return max(LeastLimit, passLimit, 3*failTime)
}

// Observe runs the witness once on some code, with patience times its limit.
func (w *Witness) Observe(
	ctx context.Context, code lab.Code, patience time.Duration,
) (testlog.Outcome, lab.Trial, error) {
	limit := patience * w.Limit()
	if w.Hung { // Each failing run waits all that time.
		limit = min(limit, w.Limit()+lab.FirstStall)
	}
	return w.ObserveFor(ctx, code, min(limit, cmp.Or(w.Harness.Timeout, lab.Endless)))
}

// ObserveFor runs the witness once. Zero means no limit but go test's own. The
// outcome is Pass or Fail, or NotRun for a run that says nothing about the witness.
func (w *Witness) ObserveFor(
	ctx context.Context, code lab.Code, limit time.Duration,
) (testlog.Outcome, lab.Trial, error) {
	run, err := w.Harness.Run(ctx, code, lab.Request{Package: w.Package, Tests: testid.Select(w.Scope...), Timeout: limit})
	if err != nil {
		return testlog.NotRun, run, err
	}
	return w.note(code, run.PackageRun), run, nil
}

// watch runs the witness where its limit does not apply: it is new, or its scope is changing.
func (w *Witness) watch(ctx context.Context, code lab.Code) (testlog.Outcome, lab.Trial, error) {
	if w.Hung && w.hangsAfter > 0 && len(w.After()) == 0 {
		return w.Observe(ctx, code, 1)
	}
	run, err := w.Harness.Watch(ctx, code, w.Package, testid.Select(w.Scope...))
	if err != nil {
		return testlog.NotRun, run, err
	}
	return w.note(code, run.PackageRun), run, nil
}

// note judges a run of the scope, and learns what it can from it.
func (w *Witness) note(code lab.Code, run *testlog.PackageRun) testlog.Outcome {
	outcome := w.judge(run)
	if outcome == testlog.Pass {
		w.PassTime = max(w.PassTime, run.Elapsed)
	}
	// Unless it is known to hang, it may only have been slower than we allowed.
	if outcome != testlog.NotRun && (w.Hung || !run.TimedOut) {
		key := fmt.Sprintf("%p %v %v %v %q %q", code.Changes, code.PutBack, code.Switched, code.OnDisk, w.Name, w.Scope)
		w.outcomes[key] = cmp.Or(w.outcomes[key], outcome)
		w.Flaky = w.Flaky || w.outcomes[key] != outcome
	}
	return outcome
}

func (w *Witness) judge(run *testlog.PackageRun) testlog.Outcome {
	isStartup, own := w.Name == testid.Startup, run.OutcomeOf(w.Name)
	// Other tests in its scope may fail for reasons of their own.
	onlyOthersFailed := !w.runsAlone() && !run.PackageFailed()
	switch {
	case own.Failed(), (isStartup || own == testlog.NotRun) && run.PackageFailed():
		return testlog.Fail
	case (isStartup || own == testlog.Pass) && run.Outcome == testlog.Pass, own == testlog.Pass && onlyOthersFailed:
		return testlog.Pass
	}
	return testlog.NotRun
}

// In returns how it did in a run of any of its package's tests, and what it printed if it failed.
// The outcome is Pass or Fail, or NotRun if it had no turn or was stopped.
func (w *Witness) In(run *testlog.PackageRun) (_ testlog.Outcome, output string) {
	switch {
	case run.TimedOut && !w.Hung:
	case w.judge(run) == testlog.Fail:
		return testlog.Fail, w.outputIn(run)
	case w.passedIn(run) && !run.PackageFailed():
		return testlog.Pass, ""
	}
	return testlog.NotRun, ""
}

// Sample runs the witness on the current code, counts the run, and reports whether it failed.
func (w *Witness) Sample(ctx context.Context, patience time.Duration) (failed bool, _ error) {
	outcome, run, err := w.Observe(ctx, w.Code, patience)
	if err == nil {
		w.count(outcome, run)
	}
	return outcome == testlog.Fail, err
}

func (w *Witness) count(outcome testlog.Outcome, run lab.Trial) {
	if w.Runs++; outcome != testlog.Fail {
		return
	}
	w.Failed++
	w.FailTime, w.Reached = max(w.FailTime, run.Elapsed), run.Reached
	// A hang that the binary ended itself has a stack; one that we killed has none.
	if w.Failed == 1 || w.Hung && strings.Contains(w.outputIn(run.PackageRun), "goroutine ") {
		w.Hung = run.TimedOut
		w.sight(Sighting{testid.Select(w.Scope...), w.Conditions}, run.PackageRun)
	}
}

// FailsIn reports whether the witness fails in another build of the current files.
func (w *Witness) FailsIn(ctx context.Context, code lab.Code) (bool, error) {
	if built, err := w.Harness.Builds(ctx, code, w.Package); !built {
		return false, err
	}
	return lab.Effort{Least: max(2, w.Repeats())}.Repeat(func() (bool, error) {
		outcome, _, err := w.Observe(ctx, code, 1)
		return outcome == testlog.Fail, err
	})
}

// FailsWithoutSwitches reports whether the witness fails in a plain build too.
// Switches make values escape and calls slower, which can fail a sound test.
func (w *Witness) FailsWithoutSwitches(ctx context.Context) (_ bool, err error) {
	if w.Code.Switched && !w.failsPlain {
		w.failsPlain, err = w.FailsIn(ctx, lab.Code{})
		return w.failsPlain, err
	}
	return true, nil
}
