// Package triage proves which changed block made a test fail.
//
// It is a pipeline, which [Run] shows from top to bottom:
//
//	compare    the base, and what differs from it
//	find       the tests that fail, cheapest first
//	witness    one of them, and the way to make it recur
//	diagnosis  a cure for it, narrowed down and proved
//	explain    that as a finding, with blocks, commits and a patch
//	look back  for the commit that broke it, if the base is red too or there is none
//
// Other failures that the patch cures join the finding, and what is left gets a
// witness of its own. Those that seem to lack something, such as a database, come
// last, and are set aside if they cannot pass here. The stages in subpackages
// decide, and reach the world only through a [lab.Lab]. This package has the real
// lab, and all other I/O.
package triage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"testsearch/internal/changes/states"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/project"
	"testsearch/internal/sys/scratch"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/cure"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/witness"
)

// NoBase is the value of Options.Base that turns the comparison off.
const NoBase = "none"

// Options say what to triage.
type Options struct {
	// Base is a revision that passed, or NoBase. If empty, it is the merge base
	// with the target branch, or else HEAD.
	Base string
	// Since, if some file differs in it, takes the place of any revision.
	Since *states.Difference
	// Log gives the failures. If nil, tests are run to find them.
	Log *failures.Log
	// Run selects tests as go test -run does. If empty, those run that the
	// change can reach.
	Run string
	// Budget bounds the time; zero means no bound.
	Budget time.Duration
	// NoFlips keeps the search for suspects from running tests on flipped code.
	NoFlips bool
	// Ignore holds files that are no part of the change, such as the log itself.
	Ignore []string

	// Progress, if set, is called as work starts, by one goroutine at a time.
	Progress func(Progress)
}

var errBudget = errors.New("the time budget ran out")

func (o Options) withBudget(ctx context.Context) (context.Context, context.CancelFunc) {
	if o.Budget == 0 {
		return ctx, func() {}
	}
	return context.WithTimeoutCause(ctx, o.Budget, errBudget)
}

func isOverBudget(ctx context.Context) bool { return errors.Is(context.Cause(ctx), errBudget) }

// Run finds the failing tests of the project's packages, and their causes. It
// never writes to the user's files or repository.
func Run(ctx context.Context, p *project.Project, opts Options) (*Result, error) {
	if err := testid.CheckRun(opts.Run); err != nil {
		return nil, err
	}
	ctx, cancel := opts.withBudget(ctx)
	defer cancel()
	p, clearShelf, err := p.WithShelf()
	if err != nil {
		return nil, err
	}
	defer clearShelf()
	dir, err := scratch.New("triage")
	if err != nil {
		return nil, err
	}
	defer dir.Close()

	t := &pipeline{opts: opts, ledger: &ledger{progress: opts.Progress}, confirmed: map[testid.ID]*witness.Witness{}}
	if err = t.run(ctx, p, dir.Path); err != nil && isOverBudget(ctx) {
		t.giveUp()
	} else if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	result := t.conclude()
	if t.lab != nil {
		result.Findings = t.lab.traceToSources(ctx, result.Findings)
	}
	return result, nil
}

// A pipeline holds what has come of the stages so far.
type pipeline struct {
	*ledger
	opts Options

	lab       *goLab
	finder    *finder
	found     []*failures.Failure // all of them
	pending   []*failures.Failure // those with no finding yet, cheapest first
	postponed []*failures.Failure // others with none, which seem to lack something here
	findings  []*Finding

	confirmed map[testid.ID]*witness.Witness
	inTurn    bool // tests have been seen to fail side by side
	fruitless int  // searches through the history
}

func (t *pipeline) run(ctx context.Context, p *project.Project, scratchDir string) (err error) {
	if t.lab, err = openLab(ctx, p, t.opts, scratchDir, t.ledger); err != nil {
		return err
	}
	t.finder, err = find(ctx, t.lab, t.opts)
	if t.found, t.pending, t.findings = t.finder.failures, t.finder.failures, t.finder.findings; err != nil {
		return err
	}
	t.postponeLacking()
	if err := t.settleAll(ctx); err != nil {
		return err
	}
	if err := t.setAside(ctx); err != nil {
		return err
	}
	if err := t.settleAll(ctx); err != nil {
		return err
	}
	if err := t.rankOldFailures(ctx); err != nil {
		return err
	}
	return t.lookInside(ctx)
}

// postponeLacking lets the other failures go first, and keeps these out of their proofs.
func (t *pipeline) postponeLacking() {
	// A slip in the user's flags makes each package exit too, and is no finding.
	lacks := func(f *failures.Failure) bool {
		return diagnosis.SeemsToLack(t.lab.harness, f) && !undefinedFlag.MatchString(f.Output)
	}
	t.postponed = sift.Where(t.pending, lacks)
	t.pending = sift.Where(t.pending, func(f *failures.Failure) bool { return !lacks(f) })
}

// setAside gives their findings to the postponed failures that cannot pass here. The rest are pending again.
func (t *pipeline) setAside(ctx context.Context) error {
	t.pending, t.postponed = t.postponed, nil
	found, err := diagnosis.SetAside(ctx, t.lab.harness, t.pending)
	for _, d := range found {
		t.settle(t.lab.explain(context.WithoutCancel(ctx), d))
	}
	return err
}

// settleAll goes on until no failure is pending.
func (t *pipeline) settleAll(ctx context.Context) (err error) {
	t.pending, err = witness.Candidates(ctx, t.lab.harness, t.pending)
	for err == nil && len(t.pending) > 0 {
		err = t.settleNext(ctx)
	}
	return err
}

// settleNext takes at least one failure off those that are pending.
func (t *pipeline) settleNext(ctx context.Context) error {
	if err := t.preferQuick(ctx); err != nil {
		return err
	}
	f := t.pending[0]
	finding, err := t.investigate(ctx, f)
	if finding != nil || err == nil {
		t.pending = sift.Where(t.pending, func(other *failures.Failure) bool { return other.ID != f.ID })
		t.settle(finding)
	}
	return err
}

// settle records a finding, which may be nil, for the pending failures that it covers.
func (t *pipeline) settle(finding *Finding) {
	t.record(finding)
	t.pending = sift.Where(t.pending, func(f *failures.Failure) bool { return !finding.covers(f.ID) })
	left := slices.Concat(t.pending, t.postponed)
	if finding != nil && finding.Verdict == diagnosis.Proven && len(left) > 0 {
		t.report(Progress{Stage: Confirming, Test: reported(left[0].ID), Proven: finding})
	}
}

// investigate explains one failure, and others that have the same cause. It returns
// nil if the test does not fail after all. With an error, it returns what is known.
func (t *pipeline) investigate(ctx context.Context, f *failures.Failure) (*Finding, error) {
	t.report(Progress{Stage: Confirming, Test: reported(f.ID)})
	h := t.lab.harness
	if h.Changes == nil && f.IsResumed() && !f.Hung { // With a base, that is asked only if need be.
		w := witness.New(h, *f)
		if passes, err := w.PassesInPlace(ctx, w.Code); passes || err != nil {
			return nil, err
		}
	}
	if h.Changes == nil && f.Wall > slowWitness && !f.CutOff && !t.canLookBack(ctx) {
		if finding, err := t.suspect(ctx, witness.New(h, *f), true); finding != nil || err != nil {
			return finding, err
		}
	}

	w, err := t.confirm(ctx, f)
	if err == nil && w.Failed > 0 {
		err = checkFlags(t.lab.Go.Flags, w)
	}
	var d diagnosis.Diagnosis
	switch {
	case err != nil:
	case w.Failed == 0:
		if clashed, err := t.untangle(ctx, f); clashed || err != nil {
			return nil, err
		}
		d = diagnosis.OfPassing(w)
	case h.Changes != nil:
		others := sift.Where(t.pending, func(other *failures.Failure) bool { return other.ID != w.ID })
		d, err = diagnosis.Of(ctx, w, others, t)
	case w.IsSteady():
		return t.explainWithoutBase(ctx, w)
	default:
		d = diagnosis.Unsteady(w, "it failed %d times in %d runs", w.Failed, w.Runs)
	}
	if err == nil && d.Verdict != "" {
		err = w.SightReliably(ctx)
	}

	if err != nil && d.Verdict == diagnosis.Suspected {
		d.Reason = errBudget.Error() + " before the proof"
	} else if d.Verdict == diagnosis.Proven && isOverBudget(ctx) {
		err = nil
	}
	finding := t.lab.explain(context.WithoutCancel(ctx), d)
	if err == nil && finding != nil {
		finding.witness, finding.isOfNewCode = w, d.IsOfNewCode
	}
	return finding, err
}

// Narrowing implements diagnosis.Progress.
func (t *pipeline) Narrowing(w *witness.Witness, left int) {
	t.report(Progress{Stage: Narrowing, Test: reported(w.ID), Suspects: left})
}

// Proving implements diagnosis.Progress.
func (t *pipeline) Proving(c cure.Cure) {
	t.report(Progress{Stage: Proving, Test: reported(c.Witness.ID), Likely: t.lab.places(c.Set, c.IDs)})
}

var undefinedFlag = regexp.MustCompile(`(?m)^flag provided but not defined: -(\S+)$`)

// checkFlags refuses a failure that is only a slip in the user's flags.
func checkFlags(flags gocmd.Flags, w *witness.Witness) error {
	flag := undefinedFlag.FindStringSubmatch(w.Output)
	for _, given := range flags.Run {
		if name, _, _ := strings.Cut(strings.TrimLeft(given, "-"), "="); flag != nil && name == flag[1] {
			return fmt.Errorf("neither go test nor the tests of %s have a flag -%s: "+
				"check its spelling, or name only the packages that have it", w.Package, name)
		}
	}
	return nil
}
