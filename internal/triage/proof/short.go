package proof

import (
	"context"
	"regexp"
	"slices"

	"testsearch/internal/changes"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/witness"
)

// A short proof has so many runs, and at least so many of each sort. It spends the
// rest on failures: a flaky test passes far more readily than it fails again.
const shortRuns, shortFailures, shortPasses = 6, 3, 2

// A shortProof is for a witness that is slow whether it passes or fails, and has
// given no reason to doubt it. It counts the runs that other stages have made.
type shortProof struct {
	*Proof
	start  int // where the search ends in the journal
	extra  int // a pass more, if the search had other ways to an answer
	seen   Evidence
	agrees bool // each run with the cure has passed, and each of the current code has failed in one place
}

// ofChance matches complaints that a busy machine or another process may cause.
var ofChance = regexp.MustCompile(`(?i)timed? ?out|deadline|too (slow|long)|eventually|never satisfied|data race|` +
	`deadlock|already in use|is locked|reset by peer|broken pipe|duplicate key|unique constraint|leak`)

// mayBeShort reports whether a witness is worth a short proof, and can be trusted with one.
func mayBeShort(ctx context.Context, w *witness.Witness) bool {
	const slowEnough = 2 * lab.SlowRun // A steady past lowers that.
	past, runTime := w.Past(ctx), min(w.FailTime, w.PassTime)
	switch {
	case !w.IsSteady() || w.Doubted || w.Flaky || w.Hung || past.Flaky:
		return false
	case past.IsSteady():
		return runTime >= lab.SlowRun
	}
	return runTime >= slowEnough && !MayBeChance(w.Harness, &w.Failure)
}

// MayBeChance reports whether a test or its complaint shows that it may fail at random, or on a busy machine.
func MayBeChance(h *lab.Harness, f *failures.Failure) bool {
	facts, top := h.Inspect(f.Package), f.Top().Name
	return facts.Random[top] || facts.Measuring[top] || ofChance.MatchString(testlog.Gist(f.Output))
}

// proveShortly makes the runs that are still missing, and returns no evidence if one is at
// odds with the cure. It also returns those of the witness's parents, and of its kin below
// them, that are cured: a run that checks those is one of the witness too.
func (p *Proof) proveShortly(
	ctx context.Context, patched lab.Code, kin []*failures.Failure,
) (Evidence, []testid.ID, error) {
	w := p.Witness
	s := &shortProof{Proof: p, start: len(w.Harness.Journal(w.Package))}
	if s.tally(); !s.agrees {
		return Evidence{}, nil, nil
	}
	cured, err := p.alsoCured(ctx, patched, withParents(kin, &w.Failure))
	if err == nil {
		err = s.seePasses(ctx, patched)
	}
	if err == nil && s.agrees {
		cured, err = s.seeFailures(ctx, p.control(patched), cured, kin)
	}
	if err != nil || !s.agrees {
		return Evidence{}, nil, err
	}
	s.seen.Short, s.seen.PastPasses = true, w.Past(ctx).Passes
	return s.seen, failures.IDs(cured), nil
}

// seePasses runs the patched code until it has passed enough, and at least once since the search.
func (s *shortProof) seePasses(ctx context.Context, patched lab.Code) error {
	enough := max(shortPasses+s.extra, s.seen.Patched+1)
	for s.tally(); s.agrees && s.seen.Patched < enough; s.tally() {
		if outcome, _, err := s.Witness.Observe(ctx, patched, patience); outcome != testlog.Pass {
			s.agrees, s.Objection = false, doesNotPass
			return err
		}
	}
	return nil
}

// seeFailures runs the current code until it has failed enough, and at least once more, since a
// test may have stopped failing by itself. It returns what was cured, less the kin that do not fail now.
func (s *shortProof) seeFailures(
	ctx context.Context, control *witness.Witness, cured, kin []*failures.Failure,
) ([]*failures.Failure, error) {
	before, h := s.seen, control.Harness
	isKin := func(f *failures.Failure) bool { return slices.Contains(kin, f) }
	recurring, err := always(ctx, h, sift.Where(cured, isKin), h.Current(control.Package), testlog.Fail)
	if err == nil {
		s.agrees, err = h.Builds(ctx, control.Code, control.Package)
	}
	if !s.agrees || err != nil {
		return nil, err
	}
	enough := max(shortFailures, shortRuns+s.extra-before.Patched, before.Failed+1)
	for s.tally(); s.agrees && (s.seen.Failed < enough || control.Runs == 0); s.tally() {
		if s.agrees, err = control.Sample(ctx, patience); !s.agrees {
			return nil, err
		}
	}
	return sift.Where(cured, func(f *failures.Failure) bool { return !isKin(f) || slices.Contains(recurring, f) }), nil
}

// tally counts the witness's runs with and without the cure. A search goes on until
// something passes, so its passes count only while it has tried nothing else.
func (s *shortProof) tally() {
	w, searched := s.Witness, false
	s.seen, s.agrees = Evidence{}, true
	place := placeOf(w.Output)
	for i, run := range w.Harness.Journal(w.Package) {
		outcome, output := w.In(run.PackageRun)
		switch isCure := s.isCure(run); {
		case outcome == testlog.NotRun:
		case len(run.Code.PutBack) == 0:
			s.seen = s.seen.plus(1, 0)
			s.agrees = s.agrees && outcome == testlog.Fail && placeOf(output) == place
		case outcome == testlog.Fail && (isCure || s.holdsCure(run.Code)):
			s.agrees = false
		case isCure && (i >= s.start || !searched):
			s.seen.Patched++
		default:
			searched, s.extra = true, 1
		}
	}
}

// isCure reports whether a run had the cure put back, and nothing else that it came to.
func (s *shortProof) isCure(run lab.EarlierRun) bool {
	if s.Witness.Harness.IsBase(run.Code) {
		return len(sift.Without(s.Set.Where(func(_ int, c *changes.Change) bool { return !c.Inert }), s.IDs)) == 0
	}
	mattered := func(id int) bool { return run.Reached == nil || run.Reached[id] }
	return s.holdsCure(run.Code) && !slices.ContainsFunc(sift.Without(run.Code.PutBack, s.IDs), mattered)
}

func (s *shortProof) holdsCure(code lab.Code) bool {
	sameSet := code.Changes == s.Set || code.Switched && s.Set == s.Witness.Harness.Changes
	return sameSet && len(sift.Without(s.IDs, code.PutBack)) == 0
}
