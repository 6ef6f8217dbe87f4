// Package diagnosis reaches the verdict on one witness: find a cure, narrow it,
// and prove it. Where a stage comes up empty, it asks the base why, and either
// says so or tries again with one short cut fewer.
package diagnosis

import (
	"context"
	"fmt"

	"testsearch/internal/changes"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/rank"
	"testsearch/internal/triage/cure"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/proof"
	"testsearch/internal/triage/witness"
)

// A Verdict says how much is known about a failure.
type Verdict string

// The verdicts.
const (
	// Proven means that a plain build of the real source with the patch passes
	// the tests, and that no block can be dropped from the patch.
	Proven       Verdict = "proven"
	Suspected    Verdict = "suspected"     // the blocks are ranked, best first
	Flaky        Verdict = "flaky"         // it passed and failed under the same conditions, whatever the change
	FailsOnBase  Verdict = "fails-on-base" // the change did not cause it
	BuildFailure Verdict = "build-failure" // the blocks are the compiler's positions
	Inconclusive Verdict = "inconclusive"
)

// A Diagnosis is what is known of one witness. The zero value says that it does not fail after all.
type Diagnosis struct {
	Verdict Verdict
	Reason  string // why it is not proven
	Cause   string // the complaint of tests that cannot pass here
	Witness *witness.Witness
	Also    []testid.ID // other failures with the same cause

	Proof    proof.Proof // if it is proven
	Changes  *changes.Set
	Suspects []rank.SuspectChanges // of Changes, if it is suspected
	// IsOfNewCode means that the test has never passed, since what it checks came with the change.
	IsOfNewCode bool
}

// Progress is told of the stages as they go on.
type Progress interface {
	Narrowing(w *witness.Witness, left int)
	Proving(c cure.Cure)
}

const (
	// mostProofs bounds how often a search starts again after its proof failed.
	mostProofs = 3

	onlyInPlace    = "it fails here but not in a copy of the tree, so it depends on its path, or on .git"
	stoppedFailing = "it failed at first, and then stopped failing with no change to the code"
)

// Of diagnoses a witness that has failed, given the other failures that wait for a
// verdict. With an error it returns what is known by then: a proof, or suspects.
func Of(ctx context.Context, w *witness.Witness, others []*failures.Failure, progress Progress) (Diagnosis, error) {
	trials, base := cure.NewTrials(w), &baseCheck{Witness: w, others: others}
	for proofs := 0; ; {
		c, err := cure.Find(ctx, trials)
		if err != nil {
			return Diagnosis{}, err
		}
		if !c.Found() {
			var d Diagnosis
			if d, trials, err = base.explain(ctx, c); trials == nil || err != nil {
				return d, err
			}
			continue
		}

		if c, err = cure.Narrow(ctx, c, func(left int) { progress.Narrowing(w, left) }); err != nil {
			return suspected(c, ""), err
		}
		if literal, err := cure.DoubtRenames(ctx, c); err != nil {
			return suspected(c, ""), err
		} else if literal.Found() {
			trials = literal.Trials
			continue
		}

		if w.IsSlow() { // The block is worth knowing while its parts are tried.
			progress.Proving(c)
		}
		if c, err = cure.Refine(ctx, c, func(left int) { progress.Narrowing(w, left) }); err != nil {
			return suspected(c, ""), err
		}

		if w.IsSteady() && removesTheFeature(c) {
			return ofNewCheck(c), nil
		}

		progress.Proving(c)
		p, err := proof.Prove(ctx, c, others)
		switch proofs++; {
		case p.Holds:
			return Diagnosis{Verdict: Proven, Witness: w, Also: p.Also, Proof: p, Changes: p.Set}, err
		case err != nil:
			return suspected(p.Cure, ""), err
		case p.OnlyInPlace:
			return Unproven(w, Inconclusive, onlyInPlace), nil
		case proofs == mostProofs:
			return undecided(p.Cure, p.Objection), nil
		}

		if trials, err = startAgain(ctx, p.Trials); err != nil {
			return suspected(p.Cure, ""), err
		} else if trials == nil {
			return Unsteady(w, stoppedFailing), nil
		}
	}
}

// startAgain forgets what may have misled the search. It returns nil if the witness no longer fails.
func startAgain(ctx context.Context, t *cure.Trials) (*cure.Trials, error) {
	w := t.Witness
	wasSteady := w.IsSteady()
	if err := w.Recount(ctx); err != nil || w.Failed == 0 {
		return nil, err
	}
	if t = t.Afresh(); wasSteady && w.IsSteady() {
		t.UseSwitches = false // Chance was not to blame.
	}
	return t, w.MeasureRate(ctx)
}

// OfPassing diagnoses a failure that witness.Confirm could not make recur.
func OfPassing(w *witness.Witness) Diagnosis {
	switch {
	case w.CutOff:
		return Diagnosis{}
	case w.PassTime == 0 && w.Logged:
		return Unproven(w, Inconclusive, "it does not run here: the test is gone, is skipped, or needs other build tags")
	case w.Logged:
		return Unproven(w, Inconclusive, "it failed in the log, but does not fail here, alone or after the other tests")
	}
	return Unsteady(w, "it failed once, and in none of %d more runs, alone and after the other tests", w.Runs)
}

// Unsteady is for a witness that does not always fail. That is flaky only if it was
// seen to pass where it also failed: a run that skips it, or another build, is no evidence.
func Unsteady(w *witness.Witness, reason string, args ...any) Diagnosis {
	if w.Flaky {
		return Unproven(w, Flaky, reason, args...)
	}
	return Unproven(w, Inconclusive, reason+"; but it never both passed and failed under the same conditions", args...)
}

// Unproven returns a diagnosis that names no code.
func Unproven(w *witness.Witness, verdict Verdict, reason string, args ...any) Diagnosis {
	return Diagnosis{Verdict: verdict, Reason: fmt.Sprintf(reason, args...), Witness: w}
}

// undecided is for a search whose answer could not be proved.
func undecided(c cure.Cure, objection string) Diagnosis {
	if w := c.Witness; !w.IsSteady() {
		return Unsteady(w, "it failed %d times in %d runs, and no change accounts for that", w.Failed, w.Runs)
	}
	return suspected(c, objection)
}

// suspected ranks the changes by what the trials have shown.
func suspected(c cure.Cure, reason string) Diagnosis {
	suspects := rank.Changes(c.Set, rank.TrialEvidence{
		Test: c.Witness.Top().Name, Likely: c.Likely, Passing: c.IDs,
		Reaches: c.Reaches, HasSwitch: c.HasSwitch, IsUnrelated: c.IsUnrelated,
	})
	return Diagnosis{Verdict: Suspected, Reason: reason, Witness: c.Witness, Changes: c.Set, Suspects: suspects}
}
