package lab

import (
	"context"
	"fmt"
	"slices"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/failures"
)

const (
	// mostHangs ends a sweep: one cause can hang every test, and each costs a stall.
	mostHangs = 2
	// mostCrashedCases is how often a sweep goes on within one top-level test. Names may differ from run to run.
	mostCrashedCases = 10
)

// Swept is what many tests of one package did.
type Swept struct {
	Passed   map[string]bool // in a process that did not fail outside its tests
	Ran      []string        // the top-level tests, and subtests that ran later than their parent first did
	Skipped  int
	Failures []*failures.Failure
}

// Outcome returns Pass or Fail for a test, or else NotRun.
func (s Swept) Outcome(name string) testlog.Outcome {
	isOrHolds := func(f *failures.Failure) bool { return f.Name == name || slices.Contains(f.Parents, name) }
	switch {
	case slices.ContainsFunc(s.Failures, isOrHolds):
		return testlog.Fail
	case s.Passed[name]:
		return testlog.Pass
	}
	return testlog.NotRun
}

// Sweep runs the selected tests, and goes on after a crash or a hang. If it is
// patient, it first makes sure that a test which stalls is not merely slow.
func (h *Harness) Sweep(
	ctx context.Context, code Code, pkg string, tests testid.Selection, patient bool,
) (Swept, error) {
	return h.SweepPausing(ctx, code, pkg, tests, patient, func([]*failures.Failure) {})
}

// SweepPausing is Sweep, and calls pause with the failures so far before it goes on after a crash or a hang.
func (h *Harness) SweepPausing(
	ctx context.Context, code Code, pkg string, tests testid.Selection, patient bool, pause func([]*failures.Failure),
) (Swept, error) {
	s := &sweep{
		Harness: h, Swept: Swept{Passed: map[string]bool{}}, code: code, pkg: pkg, patient: patient,
		seen: map[string]bool{}, crashedCases: map[string]int{},
	}
	start := func(tests testid.Selection) (*testlog.PackageRun, error) {
		if len(s.Failures) > 0 {
			pause(s.Failures)
		}
		return s.start(ctx, tests)
	}
	err := testlog.Resume(tests, start, s.settled)
	if s.hangs == mostHangs && patient {
		h.Warn("%d tests of %s hang, so the rest of its tests were not run", s.hangs, pkg)
	}
	return s.Swept, err
}

// A sweep is the state of one call of Sweep.
type sweep struct {
	*Harness
	Swept
	code    Code
	pkg     string
	patient bool

	slow         bool // the last process was stopped too soon
	hangs        int
	fatal        []*failures.Failure // those that have ended a process
	seen         map[string]bool     // the tests and subtests that have had their turn
	crashedCases map[string]int      // by top-level test
}

func (s *sweep) start(ctx context.Context, tests testid.Selection) (*testlog.PackageRun, error) {
	run, err := s.Watch(ctx, s.code, s.pkg, tests)
	if err == nil && s.patient {
		s.slow, err = s.IsMerelySlow(ctx, run.PackageRun)
	}
	if err == nil {
		s.addTests(run.PackageRun)
		s.addFailures(run.PackageRun, &failures.Process{Tests: tests, Resumed: tests.LeavesOut()})
	}
	return run.PackageRun, err
}

func (s *sweep) addTests(run *testlog.PackageRun) {
	packageFailed, isNew := run.PackageFailed(), map[string]bool{}
	for _, t := range run.Tests {
		if t.Outcome == testlog.Pass && !packageFailed {
			s.Passed[t.Name] = true
		} else if t.Outcome == testlog.Skip {
			s.Skipped++
		}
		if t.Interrupted || s.seen[t.Name] {
			continue
		}
		if s.seen[t.Name], isNew[t.Name] = true, true; !isNew[t.Parent] {
			s.Ran = append(s.Ran, t.Name)
			for _, f := range s.fatal {
				f.Unrun = append(f.Unrun, t.Name)
			}
		}
	}
}

func (s *sweep) addFailures(run *testlog.PackageRun, process *failures.Process) {
	for _, f := range failures.In(run) {
		if s.slow && f.Hung {
			continue
		}
		f.Process, f.Conditions = process, s.conditions(s.pkg)
		f.Conditions.SpecSeed = run.Conditions.SpecSeed
		if s.Failures = append(s.Failures, f); !run.Completed && endsProcess(run.OutcomeOf(f.Name)) {
			f.Panic, s.fatal = run.Panic(), append(s.fatal, f)
		}
	}
}

func endsProcess(o testlog.Outcome) bool { return o == testlog.Crash || o == testlog.Timeout }

// settled returns what the next process leaves out, and whether to start it.
func (s *sweep) settled(run *testlog.PackageRun) (ended []string, goOn bool) {
	ended, goOn = testlog.Ended(run)
	switch {
	case s.slow:
		return slices.DeleteFunc(ended, func(name string) bool { return run.OutcomeOf(name) == testlog.Timeout }), true
	case run.TimedOut:
		s.hangs++
		goOn = goOn && s.hangs < mostHangs
	}
	for _, f := range failures.In(run) { // The later cases of a table get their turn too.
		top := f.Top().Name
		// Only a base can tell a case that needs the crashed one from a faulty one. Specs are meant to stand alone.
		outcome := run.OutcomeOf(f.Name)
		goesOn := outcome == testlog.Crash && s.patient && s.Changes != nil || endsProcess(outcome) && testid.IsSpec(f.Name)
		if top == f.Name || !goesOn || !testid.CanRunAlone(f.Name) {
			continue
		}
		if s.crashedCases[top]++; s.crashedCases[top] <= mostCrashedCases && !s.keepsPanicking(run.Panic()) {
			ended = append(slices.DeleteFunc(ended, func(name string) bool { return name == top }), f.Name)
		}
	}
	return ended, goOn
}

// keepsPanicking reports whether so many tests have had the same panic that the rest of a table most likely would too.
func (s *sweep) keepsPanicking(how string) bool {
	alike := sift.Where(s.fatal, func(f *failures.Failure) bool { return f.Panic == how })
	return how != "" && len(alike) > mostCrashedCases
}

// Filter runs the top-level tests of the failures on code that has been built,
// and returns the failures that have the wanted outcome there.
func (h *Harness) Filter(
	ctx context.Context, all []*failures.Failure, code Code, wanted testlog.Outcome,
) ([]*failures.Failure, error) {
	tops := map[string][]string{}
	for _, f := range all {
		if top := f.Top().Name; top != testid.Startup && !slices.Contains(tops[f.Package], top) {
			tops[f.Package] = append(tops[f.Package], top)
		}
	}
	sweeps := map[string]Swept{}
	for pkg, names := range tops {
		built, err := h.Builds(ctx, code, pkg)
		if built {
			sweeps[pkg], err = h.Sweep(ctx, code, pkg, testid.Select(names...), false)
		}
		if err != nil {
			return nil, err
		}
	}
	return sift.Where(all, func(f *failures.Failure) bool { return sweeps[f.Package].Outcome(f.Name) == wanted }), nil
}

// Together runs a test in one process among some of its package, less those
// that end the process before its turn. Other tests share that run if they can.
func (h *Harness) Together(
	ctx context.Context, code Code, test testid.ID, among testid.Selection,
) (*testlog.PackageRun, error) {
	key := fmt.Sprint(test.Package, code.Switched, code.OnDisk, len(code.PutBack), among, h.conditions(test.Package))
	hadItsTurn := func(run *testlog.PackageRun) bool {
		return test.Name == testid.Startup || run.OutcomeOf(test.Name) != testlog.NotRun
	}
	if earlier, ok := h.together.Load(key); ok && hadItsTurn(earlier.(*testlog.PackageRun)) {
		return earlier.(*testlog.PackageRun), nil
	}
	var last Trial
	err := testlog.Resume(among, func(tests testid.Selection) (_ *testlog.PackageRun, err error) {
		last, err = h.Watch(ctx, code, test.Package, tests)
		return last.PackageRun, err
	}, func(run *testlog.PackageRun) ([]string, bool) {
		fatal := slices.DeleteFunc(run.Started(), func(name string) bool {
			return name == test.Top().Name || !endsProcess(run.OutcomeOf(name))
		})
		return fatal, len(fatal) > 0 && !hadItsTurn(run)
	})
	if err == nil {
		h.together.Store(key, last.PackageRun)
	}
	return last.PackageRun, err
}
