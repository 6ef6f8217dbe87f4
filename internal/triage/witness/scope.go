package witness

import (
	"context"
	"slices"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/narrow"
)

// recursAfterOthers finds the tests that must run for the witness to fail.
func (w *Witness) recursAfterOthers(ctx context.Context) (bool, error) {
	run, err := w.Harness.Together(ctx, w.Code, w.ID)
	if err != nil || w.judge(run) != testlog.Fail {
		return false, err
	}
	fails := func() (bool, error) { return w.gives(ctx, w.Code, testlog.Fail) }
	if err := w.shrinkScope(run.Started(), fails); err != nil {
		return false, err
	}
	passed := w.Runs
	w.Runs = 0
	found, err := w.recurs(ctx, twice)
	if !found {
		w.Runs += passed
	}
	return found, err
}

// WidenScope is for a witness that did not pass alone on the base, in the given
// run. It may need its siblings, or other tests, to have run first. WidenScope
// reports whether it found a scope in which the base passes and the current code fails.
func (w *Witness) WidenScope(ctx context.Context, base lab.Code, alone *testlog.PackageRun) (bool, error) {
	if w.Name == testid.Startup || alone.TimedOut || alone.OutcomeOf(w.Top().Name) == testlog.Absent {
		return false, nil
	}
	separates := func() (bool, error) {
		if passed, err := w.gives(ctx, base, testlog.Pass); !passed {
			return false, err
		}
		return w.gives(ctx, w.Code, testlog.Fail)
	}
	scope := w.Scope
	w.Scope = []string{w.Top().Name}
	found, err := separates()
	if !found && err == nil && alone.OutcomeOf(w.Name) != testlog.Absent {
		var run *testlog.PackageRun
		if run, err = w.Harness.Together(ctx, base, w.ID); err == nil {
			if w.Scope = run.Started(); w.judge(run) == testlog.Pass {
				if err = w.shrinkScope(w.Scope, separates); err == nil {
					found, err = separates()
				}
			}
		}
	}
	if !found {
		w.Scope = scope
	}
	return found, err
}

func (w *Witness) gives(ctx context.Context, code lab.Code, wanted testlog.Outcome) (bool, error) {
	outcome, _, err := w.watch(ctx, code)
	return outcome == wanted, err
}

// shrinkScope sets the scope to the witness and the fewest of names that will do.
func (w *Witness) shrinkScope(names []string, willDo func() (bool, error)) error {
	top := w.Top().Name
	var candidates []narrow.Candidate
	for i, name := range names {
		if name != top {
			candidates = append(candidates, narrow.Candidate{ID: i, Weight: 1, Cost: 1})
		}
	}
	setScope := func(ids []int) {
		w.Scope = nil
		for i, name := range names {
			if name == top || slices.Contains(ids, i) {
				w.Scope = append(w.Scope, name)
			}
		}
	}
	ids, err := narrow.Search(candidates, func(ids []int, _ bool) ([]int, error) {
		setScope(ids)
		if ok, err := willDo(); !ok {
			return nil, err
		}
		return ids, nil
	}, nil)
	setScope(ids)
	return err
}
