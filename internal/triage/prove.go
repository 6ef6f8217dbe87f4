package triage

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/changes"
	"testsearch/internal/gotest"
	"testsearch/internal/triage/narrow"
	"testsearch/internal/variant"
)

const (
	// A proof aims at wantedDoubt, and settles for acceptedDoubt once it has taken quickProof.
	wantedDoubt, acceptedDoubt = 0.001, 0.01
	quickProof                 = 10 * time.Second
	// leastPatchedRuns must pass, however much is known of the unpatched code.
	leastPatchedRuns = 3
	mostProofRuns    = 3000
	// proofPatience stretches time limits, so that a busy machine is not taken for a hang.
	proofPatience = 3
)

// prove checks the passing set on a plain build of the patched source. If that
// does not bear it out, it returns the objection instead of a finding.
func (x *search) prove(ctx context.Context) (_ *Finding, objection string, _ error) {
	x.report(Progress{Stage: Proving, Test: x.w.test(), Likely: x.blocks(x.passing)})
	var patched *variant.Version
	var others []*failure
	for round, dropped := 0, true; dropped; round++ {
		// What passes behind switches may not compile as source, and so grow again.
		x.sourceOnly = round > 1
		var err error
		if patched, others, err = x.buildProof(ctx); err != nil || patched == nil {
			return nil, "the source does not build with these changes put back", err
		}
		if dropped, err = x.dropBlock(ctx); err != nil {
			return nil, "", err
		}
	}

	// Compare like with like: a test may pass merely because it runs in a copy.
	w := x.w
	if patched.OnDisk && !w.current.OnDisk {
		control := *w
		control.current, control.failed, control.runs = x.shop.Plain(nil, true), 0, 0
		if recurs, err := x.failsIn(ctx, control.current); !recurs || err != nil {
			return x.unproven(w, Inconclusive, onlyInPlace), "", err
		}
		w = &control
	}
	evidence, objection, err := x.gatherEvidence(ctx, w, patched)
	if objection != "" || err != nil {
		return nil, objection, err
	}

	finding := x.proven(ctx, evidence)
	if err = x.addCured(ctx, finding, patched, others); err == nil {
		err = x.addPartners(ctx, finding)
	}
	if errors.Is(context.Cause(ctx), errBudget) {
		err = nil // the proof stands
	}
	return finding, "", err
}

// buildProof builds the patched source. The build leaves time to repeat the
// witness on the current code, and to see which other failures recur there.
func (x *search) buildProof(ctx context.Context) (patched *variant.Version, others []*failure, _ error) {
	const usefulRuns = 10
	// One that only the switches fail would seem cured, so it waits for its own turn.
	others = slices.DeleteFunc(x.others(), func(f *failure) bool { return !f.logged && x.measures(f) })
	packages := x.packagesOf(others)
	currents := map[gotest.Target]*variant.Version{}
	for _, pkg := range packages {
		currents[pkg] = x.current(pkg)
	}
	built := make(chan struct{})
	var group errgroup.Group
	group.Go(func() (err error) {
		defer close(built)
		if patched, _, err = x.build(ctx, x.passing, true, packages...); patched != nil || err != nil {
			return err
		}
		var ids []int
		if patched, ids, err = x.build(ctx, x.passing, false, packages...); patched != nil {
			x.passing = ids
		}
		return err
	})
	group.Go(func() (err error) {
		if others, err = x.recurring(ctx, currents, others); err != nil || x.w.current.OnDisk {
			return err
		}
		for x.w.runs < usefulRuns && err == nil {
			select {
			case <-built:
				return nil
			default:
				_, err = x.sample(ctx, x.w, 1)
			}
		}
		return err
	})
	err := group.Wait()
	return patched, others, err
}

// dropBlock tries the passing set without each of its blocks, and reports
// whether one could go.
func (x *search) dropBlock(ctx context.Context) (bool, error) {
	for _, group := range x.byBlock(x.passing) {
		passing, err := x.try(ctx, narrow.Without(x.passing, group), true)
		if len(passing) > 0 {
			x.passing, x.likely = passing, passing
		}
		if len(passing) > 0 || err != nil {
			return err == nil, err
		}
	}
	return false, nil
}

// gatherEvidence runs both versions until chance is ruled out. The current code
// has the last word, since a test may have stopped failing by itself.
func (x *search) gatherEvidence(ctx context.Context, w *witness, patched *variant.Version) (e Evidence, objection string, _ error) {
	steady := x.w.failed == x.w.runs
	if !steady {
		w.failed, w.runs = 0, 0 // only runs that alternate with the patched ones count
	}
	start := time.Now()
	for lastFailed := false; e.Patched+w.runs < mostProofRuns; {
		e.Failed, e.Unpatched = w.failed, w.runs
		bound := wantedDoubt
		if time.Since(start) > quickProof {
			bound = acceptedDoubt
		}
		enough := e.Patched >= leastPatchedRuns && e.Doubt() <= bound
		if enough && lastFailed {
			return e, "", nil
		}
		if steady && !w.currentIsNext(e, bound) || !steady && !enough && e.Patched < e.Unpatched {
			result, _, err := x.observe(ctx, w, patched, proofPatience)
			if result != passes {
				return e, "with these changes put back, a plain build of the source does not pass", err
			}
			e.Patched, lastFailed = e.Patched+1, false
			continue
		}
		result, err := x.sample(ctx, w, proofPatience)
		if lastFailed = result == fails; err != nil || steady && !lastFailed {
			return e, "it does not fail every time that the patch is left out", err
		}
		if !steady && w.failed == 0 && w.runs > 3*repeats(x.w.failed, max(x.w.runs, 1))+100 {
			break
		}
	}
	return e, fmt.Sprintf("it failed only %d times in %d runs, too seldom to be sure", w.failed, w.runs), nil
}

// currentIsNext chooses the next run for a witness that always fails: the one
// that removes the most doubt for its time, and the current code's at the end.
func (w *witness) currentIsNext(e Evidence, bound float64) bool {
	closing := Evidence{e.Failed + 1, e.Unpatched + 1, e.Patched}
	switch {
	case e.Patched < leastPatchedRuns:
		return false
	case closing.Doubt() <= bound:
		return true
	}
	another := Evidence{e.Failed + 1, e.Unpatched + 1, e.Patched + 1}
	extra := Evidence{e.Failed + 2, e.Unpatched + 2, e.Patched}
	gain := func(next Evidence, cost time.Duration) float64 {
		return (closing.Doubt()/next.Doubt() - 1) / max(cost, time.Millisecond).Seconds()
	}
	return gain(extra, w.failTime) > gain(another, w.passTime)
}

// addPartners looks, where the switches make that cheap, for other changes that
// fail only together with the finding's.
func (x *search) addPartners(ctx context.Context, finding *Finding) error {
	rest := x.changesWhere(func(id int, _ *changes.Change) bool { return x.reaches(id) && x.switches.Switches(id) })
	rest = narrow.Without(rest, finding.changes)
	if _, all := x.switches.With(rest); len(all) != len(rest) || x.w.hung || finding.Evidence.Intermittent() {
		return nil
	}
	quiet := *x
	quiet.passing = nil
	found, err := quiet.startFrom(ctx, rest)
	if found && err == nil {
		if err = quiet.narrow(ctx); err == nil && len(narrow.Without(quiet.passing, finding.changes)) == len(quiet.passing) {
			finding.Partners = x.blocks(quiet.passing)
		}
	}
	return err
}
