package proof

import (
	"context"
	"fmt"
	"math"
	"time"

	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/witness"
)

const (
	// A proof aims at wantedDoubt, and settles for acceptedDoubt once it has taken quickProof.
	wantedDoubt, acceptedDoubt = 0.001, 0.01
	quickProof                 = 10 * time.Second
	// leastPatchedRuns must pass, however much is known of the unpatched code.
	leastPatchedRuns = 3
	mostRuns         = 3000
	// patience stretches time limits, so that a busy machine is not taken for a hang.
	patience = 3

	doesNotPass = "with these changes put back, a plain build of the source does not pass"
)

// Evidence counts the runs of the witness behind a proof.
type Evidence struct {
	Failed, Unpatched int // it failed so often in so many runs of the current code
	Patched           int // it passed every one of so many runs with the patch
	// Short means that the runs were few, as the witness is slow and had given no reason to doubt it.
	Short bool
	// PastPasses are its passes in the history, for a short proof. They do not lower the Doubt.
	PastPasses int
}

// Doubt is the chance that a test which fails at random, whatever the code, would
// have had all its failures fall among the unpatched runs: Fisher's exact test.
//
// A short proof has one order of runs, and ends at any other outcome. Its doubt is
// the chance of them all after the first failure, at the rate that makes that greatest.
func (e Evidence) Doubt() float64 {
	if e.Short {
		failed, passed := float64(e.Failed-1), float64(e.Patched)
		rate := failed / (failed + passed)
		return math.Pow(rate, failed) * math.Pow(1-rate, passed)
	}
	doubt := 1.0
	for i := range e.Failed {
		doubt *= float64(e.Unpatched-i) / float64(e.Unpatched+e.Patched-i)
	}
	return doubt
}

// Confidence is one less the Doubt, rounded down to four places and never 1.
func (e Evidence) Confidence() float64 { return min(math.Floor(1e4*(1-e.Doubt())), 9999) / 1e4 }

// Intermittent reports whether the witness sometimes passed without the patch.
func (e Evidence) Intermittent() bool { return e.Failed < e.Unpatched }

// gather runs both versions until chance is ruled out, or returns an objection. The
// current code runs last, since a test may have stopped failing by itself.
func gather(
	ctx context.Context, w *witness.Witness, steady bool, patched lab.Code,
) (e Evidence, objection string, _ error) {
	tooManyPasses := 3*w.Repeats() + 100 // by the rate so far, which each further pass would lower
	if !steady {
		w.Failed, w.Runs = 0, 0 // Only runs that alternate with the patched ones count.
	}
	start := time.Now()
	for lastFailed := false; e.Patched+w.Runs < mostRuns; {
		e.Failed, e.Unpatched = w.Failed, w.Runs
		bound := wantedDoubt
		if time.Since(start) > quickProof {
			bound = acceptedDoubt
		}
		enough := e.Patched >= leastPatchedRuns && e.Doubt() <= bound
		if enough && lastFailed {
			return e, "", nil
		}
		if steady && !e.currentIsNext(w, bound) || !steady && !enough && e.Patched < e.Unpatched {
			if outcome, _, err := w.Observe(ctx, patched, patience); outcome != testlog.Pass {
				return e, doesNotPass, err
			}
			e.Patched, lastFailed = e.Patched+1, false
			continue
		}
		var err error
		if lastFailed, err = w.Sample(ctx, patience); err != nil || steady && !lastFailed {
			return e, "it does not fail every time that the patch is left out", err
		}
		if w.Failed == 0 && w.Runs > tooManyPasses {
			break
		}
	}
	return e, fmt.Sprintf("it failed only %d times in %d runs, too seldom to be sure", w.Failed, w.Runs), nil
}

// plus returns the evidence with more failures of the current code, and more passes with the patch.
func (e Evidence) plus(failed, passed int) Evidence {
	return Evidence{Failed: e.Failed + failed, Unpatched: e.Unpatched + failed, Patched: e.Patched + passed}
}

// currentIsNext chooses the next run for a witness that always fails: the one
// that removes the most doubt for its time, and the current code's at the end.
func (e Evidence) currentIsNext(w *witness.Witness, bound float64) bool {
	closing := e.plus(1, 0)
	switch {
	case e.Patched < leastPatchedRuns:
		return false
	case closing.Doubt() <= bound:
		return true
	}
	another, extra := e.plus(1, 1), e.plus(2, 0)
	gain := func(next Evidence, cost time.Duration) float64 {
		return (closing.Doubt()/next.Doubt() - 1) / max(cost, time.Millisecond).Seconds()
	}
	return gain(extra, w.FailTime) > gain(another, w.PassTime)
}
