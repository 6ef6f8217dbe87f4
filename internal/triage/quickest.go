package triage

import (
	"cmp"
	"context"
	"slices"
	"time"

	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/witness"
)

// preferQuick puts first the pending failure whose runs cost least, as the others may
// share its cause. A failure's own time can mislead: its set-up may be slow, or its passes.
func (t *pipeline) preferQuick(ctx context.Context) error {
	const mostLooks = 3
	if t.lab.harness.Changes == nil || len(t.pending) < 2 {
		return nil
	}
	for range mostLooks {
		t.sortByCost(ctx)
		if t.confirmed[t.pending[0].ID] != nil {
			break
		}
		if w, err := t.confirm(ctx, t.pending[0]); err != nil || !w.IsSlow() {
			return err
		}
	}
	t.sortByCost(ctx)
	return nil
}

// sortByCost keeps the order of failures that differ little.
func (t *pipeline) sortByCost(ctx context.Context) {
	steps := map[*failures.Failure]time.Duration{}
	for _, f := range t.pending {
		steps[f] = t.cost(ctx, f) / lab.SlowRun
	}
	t.pending = slices.SortedStableFunc(slices.Values(t.pending), func(a, b *failures.Failure) int {
		return cmp.Compare(steps[a], steps[b])
	})
}

// cost guesses how long a run of one failure takes, by the history and by the set-up that other runs have shown.
func (t *pipeline) cost(ctx context.Context, f *failures.Failure) time.Duration {
	h := t.lab.harness
	var setUp time.Duration
	if runs := h.Journal(f.Package); len(runs) > 0 {
		setUp = runs[len(runs)-1].Overhead
	}
	for id, w := range t.confirmed {
		if id.Top() == f.Top() && w.IsSlow() {
			setUp = max(setUp, w.FailTime-w.Wall)
		}
	}
	return max(setUp+f.Wall, h.Past(ctx, f.Package).Usual(f.Name))
}

// confirm makes a witness of a failure, once.
func (t *pipeline) confirm(ctx context.Context, f *failures.Failure) (*witness.Witness, error) {
	if w := t.confirmed[f.ID]; w != nil {
		t.lab.harness.Assume(f.Package, f.Conditions)
		return w, nil
	}
	t.report(Progress{Stage: Confirming, Test: reported(f.ID)})
	w, err := witness.Confirm(ctx, t.lab.harness, *f)
	t.confirmed[f.ID] = w
	return w, err
}
