package lab

import (
	"context"
	"fmt"
	"slices"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/failures"
)

// mostHangs ends a sweep: one cause can hang every test, and each costs a stall.
const mostHangs = 2

// Swept is what many tests of one package did.
type Swept struct {
	Passed   map[string]bool // in a process that did not fail outside its tests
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
	swept := Swept{Passed: map[string]bool{}}
	slow, hangs := false, 0
	err := testlog.Resume(tests, func(tests testid.Selection) (*testlog.PackageRun, error) {
		run, err := h.Watch(ctx, code, pkg, tests)
		if err == nil && patient {
			slow, err = h.IsMerelySlow(ctx, run.PackageRun)
		}
		if err == nil {
			swept.add(run.PackageRun, slow)
		}
		return run.PackageRun, err
	}, func(run *testlog.PackageRun) ([]string, bool) {
		ended, goOn := testlog.Ended(run)
		if slow {
			return slices.DeleteFunc(ended, func(name string) bool { return run.OutcomeOf(name) == testlog.Timeout }), true
		}
		if run.TimedOut {
			hangs++
		}
		return ended, goOn && hangs < mostHangs
	})
	if hangs == mostHangs && patient {
		h.Warn("%d tests of %s hang, so the rest of its tests were not run", hangs, pkg)
	}
	return swept, err
}

func (s *Swept) add(run *testlog.PackageRun, slow bool) {
	packageFailed := run.PackageFailed()
	for _, t := range run.Tests {
		if t.Outcome == testlog.Pass && !packageFailed {
			s.Passed[t.Name] = true
		} else if t.Outcome == testlog.Skip {
			s.Skipped++
		}
	}
	isReal := func(f *failures.Failure) bool { return !slow || !f.Hung }
	s.Failures = append(s.Failures, failures.Where(failures.In(run), isReal)...)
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
	return failures.Where(all, func(f *failures.Failure) bool { return sweeps[f.Package].Outcome(f.Name) == wanted }), nil
}

// Together runs a test in one process with the rest of its package, less those
// that end the process before its turn. Other tests share that run if they can.
func (h *Harness) Together(ctx context.Context, code Code, test testid.ID) (*testlog.PackageRun, error) {
	key := fmt.Sprint(test.Package, code.Switched, code.OnDisk, len(code.PutBack))
	hadItsTurn := func(run *testlog.PackageRun) bool {
		return test.Name == testid.Startup || run.OutcomeOf(test.Name) != testlog.NotRun
	}
	if earlier, ok := h.together.Load(key); ok && hadItsTurn(earlier.(*testlog.PackageRun)) {
		return earlier.(*testlog.PackageRun), nil
	}
	var last Trial
	err := testlog.Resume(testid.Selection{}, func(tests testid.Selection) (_ *testlog.PackageRun, err error) {
		last, err = h.Watch(ctx, code, test.Package, tests)
		return last.PackageRun, err
	}, func(run *testlog.PackageRun) ([]string, bool) {
		fatal := slices.DeleteFunc(run.Started(), func(name string) bool {
			outcome := run.OutcomeOf(name)
			return name == test.Top().Name || outcome != testlog.Crash && outcome != testlog.Timeout
		})
		return fatal, len(fatal) > 0 && !hadItsTurn(run)
	})
	if err == nil {
		h.together.Store(key, last.PackageRun)
	}
	return last.PackageRun, err
}
