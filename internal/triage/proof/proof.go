// Package proof checks a cure with no short cuts: on a plain build of the patched
// source, and as often as it takes to rule out chance.
package proof

import (
	"context"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage/cure"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/narrow"
)

// A Proof is the verdict on a cure.
type Proof struct {
	// Cure may have lost blocks that were not needed, and gained what it takes to compile.
	cure.Cure
	// Holds means that Evidence bears the cure out. If not, Objection says why,
	// or OnlyInPlace that the witness does not fail in the scratch tree.
	Holds       bool
	Objection   string
	OnlyInPlace bool

	Evidence Evidence
	Also     []testid.ID // other failures that it cures, and the parents of subtests
	Partners []int       // other changes that the failure needs too
}

// Prove proves a cure, and sees which of the other failures it cures too. With
// an error, it returns what is known by then.
func Prove(ctx context.Context, c cure.Cure, others []*failures.Failure) (p Proof, err error) {
	p.Cure = c
	if slices.ContainsFunc(c.IDs, c.HasSwitch) {
		p.Trials = c.Trusted()
	}
	var patched lab.Code
	var recurring []*failures.Failure
	for round, dropped := 0, true; dropped; round++ {
		// What passes behind switches may not compile as source, and so grow again.
		p.SourceOnly = round > 1
		var built bool
		if patched, built, recurring, err = p.build(ctx, others); err != nil || !built {
			p.Objection = "the source does not build with these changes put back"
			return p, err
		}
		p.IDs = patched.PutBack
		if dropped, err = p.dropBlock(ctx); err != nil {
			return p, err
		}
	}

	// Compare like with like: a test may pass merely because it runs in a copy.
	control := p.Witness
	if patched.OnDisk && !control.Code.OnDisk {
		if recurs, err := control.FailsIn(ctx, lab.Code{OnDisk: true}); !recurs || err != nil {
			p.OnlyInPlace = true
			return p, err
		}
		control = new(*control)
		control.Code, control.Failed, control.Runs = lab.Code{OnDisk: true}, 0, 0
	}
	p.Evidence, p.Objection, err = gather(ctx, control, p.Witness.IsSteady(), patched)
	if p.Objection != "" || err != nil {
		return p, err
	}

	p.Holds = true
	if p.Also, err = p.alsoCured(ctx, patched, recurring); err == nil {
		p.Partners, err = p.partners(ctx)
	}
	return p, err
}

// build builds the patched source. That leaves time to repeat the witness on the
// current code, and to see which of the other failures recur there.
func (p *Proof) build(
	ctx context.Context, others []*failures.Failure,
) (patched lab.Code, built bool, recurring []*failures.Failure, _ error) {
	const usefulRuns = 10
	w := p.Witness
	// A test that only the switches fail would seem cured by any plain build, so leave out those that might be.
	others = failures.Where(others, func(f *failures.Failure) bool {
		return f.Logged || !w.Harness.Inspect(f.Package).Measuring[f.Top().Name]
	})
	var done atomic.Bool
	var group errgroup.Group
	group.Go(func() (err error) {
		defer done.Store(true)
		if patched, built, err = p.Build(ctx, p.IDs, true, others...); !built && err == nil {
			patched, built, err = p.Build(ctx, p.IDs, false, others...)
		}
		return err
	})
	group.Go(func() (err error) {
		recurring, err = thoseThatRecur(ctx, w.Harness, others)
		for err == nil && !w.Code.OnDisk && w.Runs < usefulRuns && !done.Load() {
			_, err = w.Sample(ctx, 1)
		}
		return err
	})
	err := group.Wait()
	return patched, built, recurring, err
}

// dropBlock tries the cure without each of its blocks, and reports whether one could go.
func (p *Proof) dropBlock(ctx context.Context) (bool, error) {
	for _, group := range p.Set.ByBlock(p.IDs) {
		if passing, err := p.Try(ctx, narrow.Without(p.IDs, group), true); err != nil {
			return false, err
		} else if len(passing) > 0 {
			p.IDs, p.Likely = passing, passing
			return true, nil
		}
	}
	return false, nil
}
