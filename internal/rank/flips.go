package rank

import (
	"cmp"
	"context"
	"math"
	"slices"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/sift"
	"testsearch/internal/variant/flip"
)

// A Flipper runs tests on code with one small change.
type Flipper interface {
	// Prepare returns the flips that it can make in the units, or in as many of
	// the first as it has room for, in their order. It builds them for pkg's tests.
	Prepare(ctx context.Context, pkg string, units []int) ([]flip.Flip, error)
	// Try runs tests of one package in one process for each of the flips, which
	// are indexes into what Prepare returned. The index -1 is no flip at all.
	Try(ctx context.Context, flips []int, tests []testid.ID, limit float64) ([]Attempt, error)
}

// An Attempt is the result of one process that Flipper.Try ran.
type Attempt struct {
	Passed  bool // every test did
	Seconds float64
}

const (
	// mostOtherTests bounds the tests that check whether a cure breaks something else.
	mostOtherTests = 200
	// Many flips make a loop endless, so a run is stopped after slowdown times its usual
	// seconds, and at least leastLimit. A witness that hangs anyway gets hungLimit.
	slowdown   = 8
	leastLimit = 0.3
	hungLimit  = 1.0
)

// runFlips tries flips in what the cheapest failure ran, likeliest first,
// until one fixes it. A flip that merely cures it is evidence too.
func (r *autoRun) runFlips(ctx context.Context) error {
	witness := slices.MinFunc(r.explained(), func(a, b *weighedResult) int { return cmp.Compare(a.Seconds, b.Seconds) })
	if !witness.Hung && witness.Seconds*3 > r.left {
		return nil // Too few could be tried to mean anything.
	}
	locations := sift.Where(r.believe().locations, func(at *location) bool {
		return at.end == at.first+1 && !at.inHelper && witness.Ran.Has(at.first)
	})
	slices.SortStableFunc(locations, func(a, b *location) int { return cmp.Compare(b.score, a.score) })
	units := make([]int, len(locations))
	for i, at := range locations {
		units[i] = at.first
	}
	flips, err := r.flipper.Prepare(ctx, witness.Test.Package, units)
	if err != nil || len(flips) == 0 {
		return err
	}
	// A failure that comes and goes would credit any flip with curing it.
	limit := hungLimit
	if !witness.Hung {
		limit = max(limit, slowdown*witness.Seconds)
	}
	control, err := r.try(ctx, []int{-1}, []testid.ID{witness.Test}, limit)
	if err != nil || control[0].Passed {
		return err
	}
	if !witness.Hung {
		limit = max(leastLimit, slowdown*max(witness.Seconds, control[0].Seconds))
	}

	for batch := range slices.Chunk(trialOrder(flips, locations), r.limits.Batch) {
		if r.left <= 0 || r.isFixed() {
			break
		}
		attempts, err := r.try(ctx, batch, []testid.ID{witness.Test}, limit)
		if err != nil {
			return err
		}
		for i, attempt := range attempts {
			trial := FlipTrial{Flip: flips[batch[i]], Cured: attempt.Passed}
			if trial.Cured {
				if err := r.check(ctx, batch[i], witness, &trial); err != nil {
					return err
				}
			}
			r.add(Event{Trials: []FlipTrial{trial}})
		}
	}
	return nil
}

// trialOrder returns the indexes of the flips, those that are likeliest to be a fix first.
func trialOrder(flips []flip.Flip, locations []*location) []int {
	score := map[int]float64{}
	for _, at := range locations {
		score[at.first] = at.score
	}
	promise := func(i int) float64 {
		if flips[i].Blunt {
			return score[flips[i].Unit] + math.Log(float64(bluntFixOdds)/fixOdds)
		}
		return score[flips[i].Unit]
	}
	order := make([]int, len(flips))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(promise(b), promise(a)) })
	return order
}

// check runs the witness again with a curing flip, beside the other tests of
// its package that reach the flip and that a true fix would have to pass.
func (r *autoRun) check(ctx context.Context, flip int, witness *weighedResult, trial *FlipTrial) error {
	others := sift.Where(r.results, func(o *weighedResult) bool {
		isDue := o.Outcome == testlog.Pass || slices.Contains(r.toExplain(), o) // Another failure may have another cause.
		return o != witness && isDue && o.Test == o.Test.Top() &&
			o.Test.Package == witness.Test.Package && o.Ran.Has(trial.Unit)
	})
	slices.SortStableFunc(others, func(a, b *weighedResult) int { return cmp.Compare(a.Seconds, b.Seconds) })
	tests, seconds := []testid.ID{witness.Test}, 0.0
	for _, o := range others[:min(len(others), mostOtherTests)] {
		// One process starts once, so a test costs here about what it takes beyond the quickest.
		if seconds += o.Seconds - others[0].Seconds; seconds > max(r.left, 0)/4+witness.Seconds || o.Hung && !witness.Hung {
			break
		}
		tests = append(tests, o.Test)
	}
	attempts, err := r.try(ctx, []int{flip}, tests, max(hungLimit, slowdown*(seconds+witness.Seconds)))
	if err == nil {
		trial.Breaks = !attempts[0].Passed
	}
	return err
}

func (r *autoRun) try(ctx context.Context, flips []int, tests []testid.ID, limit float64) ([]Attempt, error) {
	attempts, err := r.flipper.Try(ctx, flips, tests, limit)
	for _, a := range attempts {
		r.left -= a.Seconds
	}
	return attempts, err
}

// isFixed reports whether some flip fixes the failure so clearly that the rest need no trial.
func (r *autoRun) isFixed() bool {
	return slices.ContainsFunc(r.trials, func(t FlipTrial) bool { return t.Cured && !t.Breaks && !t.Blunt }) && r.isSure()
}
