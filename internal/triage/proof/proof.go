// Package proof checks a cure with no short cuts: on a plain build of the patched
// source, and as often as it takes to rule out chance.
package proof

import (
	"context"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/cure"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/witness"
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
	w := p.Witness
	// A test that only the switches fail would seem cured by any plain build, so leave out those that might be.
	others = sift.Where(others, func(f *failures.Failure) bool {
		return f.Logged || !w.Harness.Inspect(f.Package).Measuring[f.Top().Name]
	})
	short := mayBeShort(ctx, w)
	var kin []*failures.Failure
	if short {
		kin = sift.Where(others, func(f *failures.Failure) bool { return f.Top() == w.Top() })
		others = sift.Where(others, func(f *failures.Failure) bool { return f.Top() != w.Top() })
	}

	var patched lab.Code
	var recurring []*failures.Failure
	for round, dropped := 0, true; dropped; round++ {
		// What passes behind switches may not compile as source, and so grow again.
		p.SourceOnly = round > 1
		var built bool
		if patched, built, recurring, err = p.build(ctx, others, short); err != nil || !built {
			p.Objection = "the source does not build with these changes put back"
			return p, err
		}
		p.IDs = patched.PutBack
		if dropped, err = p.dropBlock(ctx); err != nil {
			return p, err
		}
	}

	if short {
		if p.Evidence, p.Also, err = p.proveShortly(ctx, patched, kin); err != nil || p.Objection != "" {
			return p, err
		}
	}
	if p.Holds = p.Evidence.Short; p.Holds {
		recurring = withParents(recurring)
	} else {
		if err = p.proveInFull(ctx, patched); !p.Holds {
			return p, err
		}
		if kin, err = thoseThatRecur(ctx, w, kin); err != nil {
			return p, err
		}
		recurring = withParents(slices.Concat(recurring, kin), &w.Failure)
	}
	cured, err := p.alsoCured(ctx, patched, recurring)
	if err == nil {
		p.Also = append(p.Also, failures.IDs(cured)...)
		p.Partners, err = p.partners(ctx)
	}
	return p, err
}

// control returns the witness that the patched code is compared with, which is
// like with like: a test may pass merely because it runs in a copy.
func (p *Proof) control(patched lab.Code) *witness.Witness {
	if !patched.OnDisk || p.Witness.Code.OnDisk {
		return p.Witness
	}
	control := *p.Witness
	control.Code, control.Failed, control.Runs = lab.Code{OnDisk: true}, 0, 0
	return &control
}

// proveInFull decides whether the proof holds, by runs of its own.
func (p *Proof) proveInFull(ctx context.Context, patched lab.Code) (err error) {
	control := p.control(patched)
	if control != p.Witness {
		if recurs, err := p.Witness.FailsIn(ctx, control.Code); !recurs || err != nil {
			p.OnlyInPlace = true
			return err
		}
	}
	p.Evidence, p.Objection, err = gather(ctx, control, p.Witness.IsSteady(), patched)
	p.Holds = p.Objection == "" && err == nil
	return err
}

// build builds the patched source. That leaves time to see which of the other failures
// recur on the current code, and to repeat the witness there unless its proof is to be short.
func (p *Proof) build(
	ctx context.Context, others []*failures.Failure, short bool,
) (patched lab.Code, built bool, recurring []*failures.Failure, _ error) {
	const usefulRuns = 10
	w := p.Witness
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
		recurring, err = thoseThatRecur(ctx, w, others)
		for err == nil && !short && !w.Code.OnDisk && w.Runs < usefulRuns && !done.Load() {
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
		if passing, err := p.Try(ctx, sift.Without(p.IDs, group), true); err != nil {
			return false, err
		} else if len(passing) > 0 {
			p.IDs, p.Likely = passing, passing
			return true, nil
		}
	}
	return false, nil
}
