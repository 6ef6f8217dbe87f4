package triage

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/narrow"
	"testsearch/internal/variant"
)

// An effort bounds a loop of runs by their number and their time.
type effort struct {
	least, most int
	time        time.Duration
}

var (
	// firstLook is spent on a test alone before other tests are tried with it.
	firstLook = effort{2, 20, 500 * time.Millisecond}
	// lastLook is spent before a failure is said not to recur.
	lastLook = effort{1, 100, 3 * time.Second}
	// rateEstimate is spent on learning how often an intermittent failure shows.
	rateEstimate = effort{10, 400, 20 * time.Second}
)

// repeat calls step until it is done, or the effort is spent.
func (e effort) repeat(step func() (done bool, err error)) (bool, error) {
	start := time.Now()
	for n := 0; n < e.least || n < e.most && time.Since(start) < e.time; n++ {
		if done, err := step(); done || err != nil {
			return done, err
		}
	}
	return false, nil
}

func exitStatus(run *gotest.Execution) string {
	if run.ExitCode < 0 {
		return "a signal"
	}
	return fmt.Sprintf("exit code %d", run.ExitCode)
}

func newWitness(f failure, current *variant.Version) *witness {
	w := &witness{failure: &f, current: current, scope: []string{f.name}}
	// "#01" depends on the order of a table, which may be a map's.
	if strings.Contains(f.name, "#") && !strings.HasPrefix(f.name, "Fuzz") {
		w.promote()
	}
	if f.name == OutsideTests {
		w.scope = nil
	}
	return w
}

// promote makes the witness's top-level test the witness.
func (w *witness) promote() {
	w.name, w.parents = testid.TopLevel(w.name), nil
	w.scope = []string{w.name}
}

// reproduce looks for the smallest scope in which the witness fails, and reports
// whether there is one.
func (s *triageRun) reproduce(ctx context.Context, w *witness) (bool, error) {
	if found, err := s.recurs(ctx, w, firstLook); found || err != nil {
		return found, err
	}
	alone := w.scope
	if top := testid.TopLevel(w.name); top != w.name {
		w.scope = []string{top}
		if found, err := s.recurs(ctx, w, effort{2, 2, 0}); found || err != nil {
			return found, err
		}
		if w.passTime == 0 { // no such subtest: its name changes from run to run
			w.promote()
			return s.reproduce(ctx, w)
		}
	}
	if found, err := s.recursAfterOthers(ctx, w); found || err != nil {
		return found, err
	}
	if w.scope = alone; w.passTime == 0 || w.cutOff {
		return false, nil
	}
	return s.recurs(ctx, w, lastLook)
}

// recurs runs the witness until it fails. It has no passing time to go by, so a
// stall is judged as in a sweep.
func (s *triageRun) recurs(ctx context.Context, w *witness, e effort) (bool, error) {
	absent := false
	found, err := e.repeat(func() (bool, error) {
		result, run, err := s.observeWith(ctx, w, w.current, gotest.RunOptions{Stall: s.stallOf(w.pkg)})
		for err == nil && run.TimedOut {
			var slow bool
			if slow, err = s.isMerelySlow(ctx, w.pkg, run.Execution); !slow {
				break
			}
			result, run, err = s.observeWith(ctx, w, w.current, gotest.RunOptions{Stall: s.stallOf(w.pkg)})
		}
		if err != nil {
			return false, err
		}
		w.count(result, run)
		absent = run.OutcomeOf(w.name) == testlog.Absent && w.name != OutsideTests
		return result == fails || absent, nil
	})
	return found && !absent, err
}

type wholeRun struct {
	version *variant.Version
	pkg     string
}

// neighbours runs a package's tests together, once for each version, and returns
// the result and the tests that ran. Those known to end the process are left out.
func (s *triageRun) neighbours(ctx context.Context, v *variant.Version, w *witness) (*gotest.Execution, []string, error) {
	key := wholeRun{v, w.pkg.ImportPath}
	var fatal []string
	run := s.whole[key]
	for run == nil || w.name != OutsideTests && run.OutcomeOf(w.name) == testlog.NotRun {
		opts := gotest.RunOptions{Stall: s.stallOf(w.pkg)}
		if run != nil {
			before := len(fatal)
			for _, t := range run.Tests {
				if status := run.OutcomeOf(t.Name); t.Parent == "" && t.Name != testid.TopLevel(w.name) && (status == testlog.Crash || status == testlog.Timeout) {
					fatal = append(fatal, t.Name)
				}
			}
			if len(fatal) == before {
				break
			}
			opts.Tests = opts.Tests.Without(fatal...)
		}
		next, err := s.runTests(ctx, v, w.pkg, opts)
		if err != nil {
			return nil, nil, err
		}
		run, s.whole[key] = next.Execution, next.Execution
	}
	var names []string
	for _, t := range run.Tests {
		if t.Parent == "" && !slices.Contains(names, t.Name) {
			names = append(names, t.Name)
		}
	}
	return run, names, nil
}

// recursAfterOthers finds the tests that must run for the witness to fail.
func (s *triageRun) recursAfterOthers(ctx context.Context, w *witness) (bool, error) {
	run, names, err := s.neighbours(ctx, w.current, w)
	if err != nil || w.judge(run) != fails {
		return false, err
	}
	if err := w.shrinkScope(names, func() (bool, error) { return s.gives(ctx, w, w.current, fails) }); err != nil {
		return false, err
	}
	passed := w.runs
	w.runs = 0
	found, err := s.recurs(ctx, w, effort{2, 2, 0})
	if !found {
		w.runs += passed
	}
	return found, err
}

// gives reports whether the witness has an outcome on a version. Its scope is in
// flux, so its limit does not apply.
func (s *triageRun) gives(ctx context.Context, w *witness, v *variant.Version, wanted outcome) (bool, error) {
	result, _, err := s.observeWith(ctx, w, v, gotest.RunOptions{Stall: s.stallOf(w.pkg)})
	return result == wanted && err == nil, err
}

// shrinkScope sets the scope to the witness and the fewest of names that will do.
func (w *witness) shrinkScope(names []string, willDo func() (bool, error)) error {
	top := testid.TopLevel(w.name)
	var suspects []narrow.Candidate
	for i, name := range names {
		if name != top {
			suspects = append(suspects, narrow.Candidate{ID: i, Weight: 1, Cost: 1})
		}
	}
	setScope := func(ids []int) {
		w.scope = nil
		for i, name := range names {
			if name == top || slices.Contains(ids, i) {
				w.scope = append(w.scope, name)
			}
		}
	}
	ids, err := narrow.Search(suspects, func(ids []int, _ bool) ([]int, error) {
		setScope(ids)
		if ok, err := willDo(); !ok {
			return nil, err
		}
		return ids, nil
	}, nil)
	setScope(ids)
	return err
}

// measureRate repeats a witness that has failed. If it does not fail every time,
// it goes on until it knows about how often it does.
func (s *triageRun) measureRate(ctx context.Context, w *witness) error {
	const enoughFailures = 10
	for w.runs < w.several() && !w.hung { // a hang is repeated once its passing time is known
		if _, err := s.sample(ctx, w, 1); err != nil {
			return err
		}
	}
	if w.failed == w.runs {
		return nil
	}
	_, err := rateEstimate.repeat(func() (bool, error) {
		_, err := s.sample(ctx, w, 1)
		return w.failed >= enoughFailures, err
	})
	return err
}
