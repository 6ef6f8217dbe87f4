package witness

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/narrow"
)

// runsAlone reports whether no other test is in its scope. A spec's filter may match others too.
func (w *Witness) runsAlone() bool {
	return slices.Equal(w.Scope, []string{w.Name}) && !testid.IsSpec(w.Name)
}

// recursInParent is for a witness whose scope is its top-level test. Of a suite it keeps only the specs that it needs.
func (w *Witness) recursInParent(ctx context.Context) (bool, error) {
	if found, err := w.recurs(ctx, twice); !found || err != nil || !testid.IsSpec(w.Name) {
		return found, err
	}
	run, err := w.Harness.Together(ctx, w.Code, w.ID, testid.Select(w.Scope...))
	if err != nil || w.judge(run) != testlog.Fail {
		return true, err
	}
	return true, w.narrowTo(ctx, run, func() (bool, error) { return w.gives(ctx, w.Code, testlog.Fail) })
}

// recursAfterOthers finds the tests that must run for the witness to fail.
func (w *Witness) recursAfterOthers(ctx context.Context) (bool, error) {
	run, err := w.Harness.Together(ctx, w.Code, w.ID, w.Among())
	if err == nil && w.Logged && w.judge(run) != testlog.Fail { // A log may leave out tests that passed.
		run, err = w.Harness.Together(ctx, w.Code, w.ID, testid.Selection{})
	}
	if err != nil {
		return false, err
	} else if w.judge(run) != testlog.Fail {
		w.Flaky = w.Flaky || !w.Logged && w.passedIn(run)
		return false, nil
	}
	return true, w.narrowTo(ctx, run, func() (bool, error) { return w.gives(ctx, w.Code, testlog.Fail) })
}

// remark matches what testlog adds to an excerpt, which differs between a log and a run of ours.
var remark = regexp.MustCompile(`(?m)^\.\.\. .* \.\.\.$`)

// matchComplaint widens the scope if that makes the witness print what it did at
// first. Alone it may fail merely for want of other tests, which only a base could show.
func (w *Witness) matchComplaint(ctx context.Context, first string) error {
	words := func(output string) string {
		output, _, _ = strings.Cut(output, "\ngoroutine ") // Stacks hold addresses.
		return strings.Join(strings.Fields(remark.ReplaceAllString(output, "")), " ")
	}
	matches := func(output string) bool { return strings.Contains(words(output), words(first)) }
	if w.Hung || w.Name == testid.Startup || matches(w.Output) {
		return nil
	}
	run, err := w.Harness.Together(ctx, w.Code, w.ID, w.Among())
	if err != nil || w.judge(run) != testlog.Fail || !matches(w.outputIn(run)) {
		return err
	}
	recurs := func() (bool, error) {
		outcome, run, err := w.watch(ctx, w.Code)
		return outcome == testlog.Fail && matches(w.outputIn(run.PackageRun)), err
	}
	return w.narrowTo(ctx, run, recurs)
}

// narrowTo sets the scope to the fewest tests of a failing run that will do, and counts a failure there.
func (w *Witness) narrowTo(ctx context.Context, run *testlog.PackageRun, willDo func() (bool, error)) error {
	if err := w.shrinkScope(run, willDo); err != nil {
		return err
	}
	if found, err := w.recurs(ctx, twice); found || err != nil {
		return err
	}
	w.setScope(run.Started()...) // Chance has misled the search.
	w.count(w.note(w.Code, run), lab.Trial{PackageRun: run})
	return nil
}

// passedIn reports whether the witness passed in a run of more than its scope.
func (w *Witness) passedIn(run *testlog.PackageRun) bool {
	if w.Name == testid.Startup {
		return run.Outcome == testlog.Pass
	}
	return run.OutcomeOf(w.Name) == testlog.Pass
}

// PassesInPlace reports whether the witness passes on some code among the tests
// that go test ran it with, or would have run it with but for a crash.
func (w *Witness) PassesInPlace(ctx context.Context, code lab.Code) (bool, error) {
	among := w.Among()
	if w.IsResumed() {
		among = testid.Selection{}
	}
	run, err := w.Harness.Together(ctx, code, w.ID, among)
	return err == nil && w.passedIn(run), err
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
	scope, failed, runs := w.Scope, w.Failed, w.Runs
	w.Scope = []string{w.Top().Name}
	outcome, run, err := w.watch(ctx, base)
	passing, found := run.PackageRun, outcome == testlog.Pass
	if found {
		found, err = w.gives(ctx, w.Code, testlog.Fail)
	}
	shrinks := found && testid.IsSpec(w.Name)
	if !found && err == nil && alone.OutcomeOf(w.Name) != testlog.Absent {
		if passing, err = w.Harness.Together(ctx, base, w.ID, testid.Selection{}); err == nil {
			w.Scope = passing.Started()
			shrinks = w.judge(passing) == testlog.Pass
		}
	}
	if shrinks && err == nil {
		if err = w.shrinkScope(passing, separates); err == nil {
			found, err = separates()
		}
	}
	if !found {
		w.Scope, w.Failed, w.Runs = scope, failed, runs
		return false, err
	}
	w.setScope(w.Scope...) // What it printed alone was another failure.
	if _, err := w.recurs(ctx, twice); err != nil {
		return false, err
	}
	return true, w.MeasureRate(ctx)
}

func (w *Witness) gives(ctx context.Context, code lab.Code, wanted testlog.Outcome) (bool, error) {
	outcome, _, err := w.watch(ctx, code)
	return outcome == wanted, err
}

// shrinkScope sets the scope to the witness and the fewest of a run's tests that will do.
func (w *Witness) shrinkScope(run *testlog.PackageRun, willDo func() (bool, error)) error {
	top := w.Top().Name
	if err := w.shrinkAmong(run.Started(), top, nil, willDo); err != nil || !testid.IsSpec(w.Name) {
		return err
	}
	// What a spec needs is most often just before it, in its ordered container.
	whole, others := w.Scope, w.After()
	earlier := run.SpecsBefore(w.Name)
	for n := 0; n/2 < len(earlier) || n == 0; n = max(1, 2*n) {
		nearest := append(slices.Clone(earlier[max(0, len(earlier)-n):]), w.Name)
		w.setScope(slices.Concat(others, nearest)...)
		if ok, err := willDo(); ok && n > 1 {
			return w.shrinkAmong(nearest, w.Name, others, willDo)
		} else if ok || err != nil {
			return err
		}
	}
	w.setScope(whole...)
	return nil
}

// shrinkAmong sets the scope to those tests that stay, the witness's own of the names, and the fewest of the rest.
func (w *Witness) shrinkAmong(names []string, own string, stay []string, willDo func() (bool, error)) error {
	var candidates []narrow.Candidate
	for i, name := range names {
		if name != own {
			candidates = append(candidates, narrow.Candidate{ID: i, Weight: 1, Cost: 1})
		}
	}
	setScope := func(ids []int) {
		w.setScope(slices.Clone(stay)...)
		for i, name := range names {
			if name == own || slices.Contains(ids, i) {
				w.Scope = append(w.Scope, name)
			}
		}
	}
	if len(candidates) == 0 {
		setScope(nil)
		return nil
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
