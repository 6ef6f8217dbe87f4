package triage

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"testsearch/internal/changes"
	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/origin"
	"testsearch/internal/triage/witness"
	"testsearch/internal/variant"
)

const (
	// longestLine is how many commits back a search looks.
	longestLine = 20000
	// mostFruitless ends the searches of a triage. Tests that never passed tend to come together.
	mostFruitless = 2
)

// A Regression is the commit that broke a test before the base.
type Regression struct {
	Commit gitrepo.Commit
	// Proof is of the blocks that the commit changed, on today's code. It is nil if the old lines no longer fit.
	Proof *Finding

	change *changes.Set // the commit's, as it lies in today's files
}

// canLookBack reports whether the history may have a revision that passes.
func (t *pipeline) canLookBack(ctx context.Context) bool {
	if t.lab.repo == nil || t.fruitless >= mostFruitless {
		return false
	}
	line, _ := t.lab.repo.Line(ctx, t.lab.start(), "", 2)
	return len(line) > 1
}

// start returns the newest commit that the fault may be from.
func (c comparison) start() string {
	if c.blameFrom != "" {
		return c.blameFrom
	}
	return c.repo.Head
}

// lookBack searches the history for what broke a witness that no revision is known to pass. If that is not found, it
// returns a sentence on what was tried. It leaves half of the budget, and only an interruption is an error.
func (t *pipeline) lookBack(ctx context.Context, w *witness.Witness) (found *Regression, searched string, _ error) {
	if !w.IsSteady() || diagnosis.SeemsToLack(t.lab.harness, &w.Failure) || !t.canLookBack(ctx) {
		return nil, "", nil
	}
	limited, cancel := context.WithCancel(ctx)
	defer cancel()
	if deadline, ok := ctx.Deadline(); ok {
		defer time.AfterFunc(time.Until(deadline)/2, cancel).Stop()
	}
	s := &historySearch{pipeline: t, undone: map[string]*changes.Set{}}
	switch err := s.run(limited, w); {
	case ctx.Err() != nil:
		return s.found, "", ctx.Err()
	case s.found != nil:
		return s.found, "", nil
	case limited.Err() != nil:
		searched = "The time ran out in the search through the history"
	case err != nil:
		searched = "The history could not be searched: " + err.Error()
	default:
		searched = s.sumUp()
	}
	t.fruitless++
	return nil, searched, nil
}

// A historySearch is the state of one call of lookBack.
type historySearch struct {
	*pipeline
	carrier *carrier
	reach   reach

	line   []gitrepo.Revision
	search *origin.Bisection
	found  *Regression
	undone map[string]*changes.Set // by the commits whose proof has been tried
}

var errNotCommitted = errors.New("the last commit does not fail in the same way")

func (s *historySearch) run(ctx context.Context, w *witness.Witness) (err error) {
	if s.carrier, err = s.lab.newCarrier(ctx, w); err != nil {
		return err
	}
	if s.reach, err = s.trace(ctx); err != nil {
		return err
	}
	// A base that is a state may hold edits of its own.
	isKnownToFail := s.lab.base.Commit != "" || s.lab.noBase != nil
	if err := s.follow(ctx, s.lab.start(), "", isKnownToFail); err != nil {
		return err
	}
	for _, exact := range []bool{false, true} {
		if err := s.narrow(ctx, exact); err != nil {
			return err
		}
		if err := s.prove(ctx, exact); err != nil || s.found != nil && s.found.Proof != nil {
			return err
		}
	}
	return s.checkAlone(ctx)
}

// checkAlone withdraws an unproven accusation of the newest commit if the test passes there when it is
// carried as it was to the older ones: without the package's other tests, and perhaps in a copy.
func (s *historySearch) checkAlone(ctx context.Context) error {
	found := s.found
	if found == nil || found.Commit.Hash != s.lab.start() {
		return nil
	}
	s.found = nil
	if showing, err := s.carrier.try(ctx, found.Commit.Hash, 0); err != nil {
		return err
	} else if showing != origin.Fails {
		return errNotCommitted
	}
	s.found = found
	return nil
}

// follow starts a search along a commit's first parents.
func (s *historySearch) follow(ctx context.Context, from, until string, isKnownToFail bool) error {
	clear(s.carrier.needed)
	if !isKnownToFail {
		if outcome, err := s.carrier.try(ctx, from, 0); err != nil {
			return err
		} else if outcome != origin.Fails {
			return errNotCommitted
		}
	}
	line, err := s.lab.repo.Line(ctx, from, until, longestLine)
	if err != nil {
		return err
	}
	weights, err := s.carrier.weigh(ctx, line, s.reach)
	s.line, s.search = line, origin.New(weights, func(ctx context.Context, i int) (origin.Showing, error) {
		s.report(Progress{Stage: LookingBack, Test: reported(s.carrier.witness.ID), Suspects: i})
		return s.carrier.try(ctx, line[i].Hash, i)
	})
	return err
}

// narrow goes on into the branch that a guilty merge brought in. The merge stays guilty if the branch is not.
func (s *historySearch) narrow(ctx context.Context, exact bool) error {
	if err := s.search.Narrow(ctx, exact); err != nil {
		return err
	}
	culprit := s.search.Culprit(exact)
	if culprit < 0 || len(s.line[culprit].Parents) < 2 {
		return nil
	}
	line, search, parents := s.line, s.search, s.line[culprit].Parents
	for _, branch := range parents[1:] {
		err := s.follow(ctx, branch, parents[0], false)
		if err == nil {
			err = s.narrow(ctx, exact)
		}
		if err == nil && s.search.Culprit(exact) >= 0 || err != nil && !errors.Is(err, errNotCommitted) {
			return err
		}
		s.line, s.search = line, search
	}
	return nil
}

// prove undoes the culprit in today's code, and triages that as a change. If the test cannot
// be run at some of the commits in question, it undoes them all.
func (s *historySearch) prove(ctx context.Context, exact bool) error {
	newest, passing := s.search.Bounds()
	culprit := s.search.Culprit(exact)
	if culprit >= 0 {
		newest, passing = culprit, culprit+1
	} else if passing < 0 || !exact {
		return nil
	}
	isCertain := s.search.Culprit(true) >= 0
	commit := s.line[newest].Commit
	found := &Regression{Commit: commit, change: s.undone[commit.Hash]}
	if isCertain {
		s.found = found
	}
	if found.change != nil { // It has been tried.
		return nil
	}
	l, isOwn, err := s.labFor(ctx, s.line[passing].Hash, commit.Hash)
	if err != nil {
		return err
	}
	defer func() { s.builds += l.builder.Builds() }()
	found.change, s.undone[commit.Hash] = l.set, l.set
	w := s.carrier.witness
	others := sift.Where(s.pending, func(other *failures.Failure) bool { return other.ID != w.ID })
	d, err := s.diagnoseIn(ctx, l, w.Failure, others)
	if d.Verdict != diagnosis.Proven {
		return err
	}
	proof := l.explain(context.WithoutCancel(ctx), d)
	if !isCertain && !slices.ContainsFunc(proof.Blocks, isOwn) {
		return nil // It is of some later edit to the same files.
	}
	for i, b := range proof.Blocks {
		if culprit >= 0 && isOwn(b) {
			proof.Blocks[i].Commit = &found.Commit // Blame would name whoever touched the lines last.
		} else if culprit < 0 && i == 0 && b.Commit != nil {
			found.Commit = *b.Commit
		}
	}
	s.found, found.Proof = found, proof
	return nil
}

// labFor returns a lab whose change is what lies between two old commits, and what tells its blocks from later edits.
func (s *historySearch) labFor(ctx context.Context, before, after string) (_ *goLab, isOwn func(Place) bool, _ error) {
	sinceBefore, err := s.carrier.since(ctx, before)
	if err != nil {
		return nil, nil, err
	}
	sinceAfter, err := s.carrier.since(ctx, after)
	if err != nil {
		return nil, nil, err
	}
	scratch, err := os.MkdirTemp(s.lab.builder.Scratch(), "origin")
	change := s.lab.comparison
	change.base, change.blameFrom, change.noBase, change.leftOut = gitrepo.Base{Commit: before}, before, nil, nil
	old := withoutTests(changes.Between(sinceBefore, sinceAfter))
	files, exact := changes.Undone(old, sinceAfter)
	change.set = changes.Diff(files, variant.Builds(s.lab.Go))
	change.set.GoModOf = s.lab.set.GoModOf
	l := newGoLab(s.lab.Project, change, s.lab.packages, scratch, s.ledger)
	l.userFlags, l.logged, l.harness.Lab = s.lab.userFlags, s.lab.logged, boundedLab{l}
	return l, func(b Place) bool {
		isThere := func(c *changes.Change) bool {
			return c.Declaration() == b.declaration() && (b.declaration() != "" || l.Go.Rel(l.absolute(c.File.Path)) == b.File)
		}
		return exact || slices.ContainsFunc(changes.Diff(old, variant.Builds(l.Go)).Changes, isThere)
	}, err
}

func (s *historySearch) diagnoseIn(
	ctx context.Context, l *goLab, f failures.Failure, others []*failures.Failure,
) (diagnosis.Diagnosis, error) {
	if len(l.set.Files) == 0 {
		return diagnosis.Diagnosis{}, nil
	}
	packages := failures.Packages(append([]*failures.Failure{&f}, others...))
	// Switches cost a build, and save none if only one change can matter.
	if entered, inQuestion := s.reach.among(l.set); inQuestion <= 1 {
		facts := l.Inspect(f.Package)
		facts.Entered = entered
		l.facts[f.Package], l.versions[versionKey{putBack: "[]"}] = facts, s.lab.version(lab.Code{})
	} else if _, err := (&finder{goLab: l}).buildSwitched(ctx, packages); err != nil {
		return diagnosis.Diagnosis{}, err
	}
	w, err := witness.Confirm(ctx, l.harness, f)
	if err != nil || w.Failed == 0 {
		return diagnosis.Diagnosis{}, err
	}
	d, err := diagnosis.Of(ctx, w, others, quiet{})
	if errors.Is(err, errEntangled) {
		err = nil
	}
	return d, err
}

// sumUp says what a search that named no commit has shown.
func (s *historySearch) sumUp() string {
	failing, passing := s.search.Bounds()
	if passing >= 0 {
		return fmt.Sprintf("It passes at %.7s, and broke in one of the %d commits up to %.7s, at which it cannot be tried",
			s.line[passing].Hash, passing-failing, s.line[failing].Hash)
	}
	text := fmt.Sprintf("No older revision that was tried passes it, and it fails in the same way as far back as %.7s",
		s.line[failing].Hash)
	if failing == 0 {
		text = "No older revision that was tried builds it and passes it"
	}
	if deepen := s.lab.repo.Deepen(); deepen != "" {
		text += "; this clone is shallow, so fetch the rest with: " + deepen
	}
	return text
}
