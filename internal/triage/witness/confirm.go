package witness

import (
	"context"
	"slices"
	"time"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
)

var (
	// firstLook is spent on a test alone before other tests are tried with it.
	firstLook = lab.Effort{Least: 2, Most: 20, Time: 500 * time.Millisecond}
	// lastLook is spent before a failure is said not to recur.
	lastLook = lab.Effort{Least: 1, Most: 100, Time: 3 * time.Second}
	// rateEstimate is spent on learning how often an intermittent failure shows.
	rateEstimate = lab.Effort{Least: 10, Most: 400, Time: 20 * time.Second}

	twice = lab.Effort{Least: 2}
)

// Confirm makes a witness of a failure. If it does not recur, Failed is zero.
func Confirm(ctx context.Context, h *lab.Harness, f failures.Failure) (*Witness, error) {
	w := New(h, f)
	if built, err := h.Builds(ctx, w.Code, w.Package); !built {
		return w, err
	}
	if err := w.learnLimit(ctx); err != nil {
		return w, err
	}
	recurs, err := w.reproduce(ctx)
	if err == nil && !recurs && f.Logged && !f.CutOff && w.Code.Switched && w.PassTime > 0 {
		var built bool // The switches may be what hides it.
		if built, err = h.Builds(ctx, lab.Code{}, w.Package); built {
			w = New(h, f)
			w.Code = lab.Code{}
			recurs, err = w.reproduce(ctx)
		}
	}
	if err == nil && recurs && h.Changes == nil {
		err = w.matchComplaint(ctx, f.Output)
	}
	if err == nil && recurs {
		err = w.MeasureRate(ctx)
	}
	return w, err
}

// learnLimit spares a slow witness being stopped too soon, and one that has hung another long wait.
func (w *Witness) learnLimit(ctx context.Context) error {
	h := w.Harness
	// A log's time may have run out on a sound test that had only just started.
	wasStuck := !w.Logged || w.Wall >= lab.LeastStall || h.HasTimed(w.Package, w.Top().Name)
	switch {
	case !w.Hung:
		h.Expect(ctx, w.Package, w.Wall)
	case h.Changes != nil && w.Name != testid.Startup && !w.CutOff && wasStuck:
		allowance, err := h.Allow(ctx, w.Package, w.Top().Name)
		if allowance < lab.Endless {
			w.hangsAfter = allowance
		}
		return err
	}
	return nil
}

// reproduce looks for the smallest scope in which the witness fails, and reports
// whether there is one.
func (w *Witness) reproduce(ctx context.Context) (bool, error) {
	if found, err := w.recurs(ctx, firstLook); found || err != nil {
		return found, err
	}
	alone, passed := w.Scope, w.Runs
	if top := w.Top().Name; top != w.Name {
		w.setScope(top)
		if found, err := w.recursInParent(ctx); found || err != nil {
			return found, err
		}
		if w.PassTime == 0 { // There is no such subtest: its name changes from run to run.
			w.promote()
			return w.reproduce(ctx)
		}
	}
	if found, err := w.recursAfterOthers(ctx); found || err != nil {
		return found, err
	}
	w.setScope(alone...)
	if w.Runs = passed; w.PassTime == 0 || w.CutOff {
		return false, nil
	}
	return w.recurs(ctx, lastLook)
}

// recurs runs the witness until it fails, or turns out not to be there.
func (w *Witness) recurs(ctx context.Context, effort lab.Effort) (failed bool, err error) {
	_, err = effort.Repeat(func() (bool, error) {
		for {
			outcome, run, err := w.watch(ctx, w.Code)
			if err != nil {
				return false, err
			}
			if slow, err := w.Harness.IsMerelySlow(ctx, run.PackageRun); !slow || err != nil {
				w.count(outcome, run)
				failed = outcome == testlog.Fail
				return failed || run.OutcomeOf(w.Name) == testlog.Absent && w.Name != testid.Startup, err
			}
		}
	})
	return failed, err
}

// MeasureRate repeats a witness that has failed. If it does not fail every time,
// it goes on until it knows about how often it does.
func (w *Witness) MeasureRate(ctx context.Context) error {
	const enoughFailures = 10
	// The proof repeats a hang or a slow test in any case, and a trial tells the user more.
	canWait := w.Hung || w.IsSlow() && w.Harness.Changes != nil && !w.Doubted && !w.Past(ctx).Flaky
	for w.Runs < w.Several() && !canWait {
		if _, err := w.Sample(ctx, 1); err != nil {
			return err
		}
	}
	if w.IsSteady() {
		return nil
	}
	_, err := rateEstimate.Repeat(func() (bool, error) {
		_, err := w.Sample(ctx, 1)
		return w.Failed >= enoughFailures, err
	})
	return err
}

// Recount forgets the runs so far, and runs the witness until it is clear whether it still fails.
func (w *Witness) Recount(ctx context.Context) error {
	w.Failed, w.Runs, w.Doubted = 0, 0, true
	effort := lastLook
	effort.Least = w.Several()
	_, err := effort.Repeat(func() (bool, error) {
		_, err := w.Sample(ctx, 1)
		return w.Failed > 0 && w.Runs >= 4*w.Several() || w.Hung && w.IsSteady(), err
	})
	return err
}

// Candidates returns the failures less the parallel tests that were merely running
// when another ended the process. An exit, or a panic in a goroutine of the code's
// own, does not say whose it was, so each of those tests runs alone.
func Candidates(ctx context.Context, h *lab.Harness, all []*failures.Failure) ([]*failures.Failure, error) {
	interrupted := map[*failures.Failure]bool{}
	for _, pkg := range failures.Packages(all) {
		crashed := sift.Where(all, func(f *failures.Failure) bool { return f.Crashed && f.Package == pkg })
		if built, err := h.Builds(ctx, h.Current(pkg), pkg); err != nil {
			return all, err
		} else if !built || len(crashed) < 2 {
			continue
		}
		outcomes := make([]testlog.Outcome, len(crashed))
		for i, f := range crashed {
			var err error
			if outcomes[i], _, err = New(h, *f).watch(ctx, h.Current(pkg)); err != nil {
				return all, err
			}
		}
		for i, f := range crashed {
			// If none fails alone, it may take them all.
			interrupted[f] = outcomes[i] == testlog.Pass && slices.Contains(outcomes, testlog.Fail)
		}
	}
	return sift.Where(all, func(f *failures.Failure) bool { return !interrupted[f] }), nil
}
