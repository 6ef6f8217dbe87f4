package triage

import (
	"context"
	"fmt"
	"slices"
	"time"

	"testsearch/internal/changes"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/witness"
)

const (
	// slowWitness is the time above which a failure is not repeated before its
	// suspects are ranked. The ranking runs it once more in any case.
	slowWitness = 100 * time.Millisecond
	// laterFindingSeconds limits the test time of each finding after the first, so
	// that the first is not kept waiting.
	laterFindingSeconds = 3
	// hangLimit is how long a test that is known to hang gets to show where.
	hangLimit = 3 * time.Second
)

// suspect returns the finding for a witness that no revision is known to pass. It
// takes in the other failures that its first suspect explains. It is nil if
// mustRecur is set and the witness did not fail again.
func (t *pipeline) suspect(ctx context.Context, w *witness.Witness, mustRecur bool) (*Finding, error) {
	const reason = "there is no passing revision to compare with: %s"
	finding := t.lab.explain(ctx, diagnosis.Unproven(w, diagnosis.Suspected, reason, t.lab.noBase.Reason))
	ending := failures.IDs(sift.Where(t.pending[1:], func(f *failures.Failure) bool { return !f.Hung }))
	found, err := t.rank(ctx, finding, append([]testid.ID{w.ID}, ending...), w.Hung)
	if err == nil && len(found.Failures()) > 0 && !found.Explains(searched(w.ID)) && len(ending) > 0 {
		found, err = t.rank(ctx, finding, []testid.ID{w.ID}, w.Hung) // There is more than one fault.
	}
	if err != nil || mustRecur && !found.Explains(searched(w.ID)) {
		return nil, err
	}
	if mustRecur && !t.quoteRanking(finding, w, found) {
		return nil, nil
	}
	for _, f := range t.pending {
		if found.Explains(searched(f.ID)) {
			finding.add(reported(f.ID))
		}
	}
	return finding, nil
}

// quoteRanking gives a finding the run of its witness that the ranking made, and reports whether one failed.
func (t *pipeline) quoteRanking(finding *Finding, w *witness.Witness, found *rank.Search) bool {
	for _, seen := range found.Failures() {
		if seen.Test != w.Top() && seen.Test != w.ID {
			continue
		}
		conditions := w.Conditions
		if seen.Hung {
			conditions.Timeout = max(time.Duration(seen.Seconds)*time.Second, time.Second)
		}
		finding.Message = seen.Output
		finding.Reproduce = t.lab.command(w.Package, testid.Select(seen.Test.Name), conditions.Flags()...)
		return true
	}
	return false
}

// explainWithoutBase proves the commit that broke a steady witness, or else ranks suspects.
func (t *pipeline) explainWithoutBase(ctx context.Context, w *witness.Witness) (*Finding, error) {
	found, searched, err := t.lookBack(ctx, w)
	if found != nil && found.Proof != nil {
		return found.Proof, nil
	} else if err != nil {
		return nil, err
	}
	finding, err := t.suspect(ctx, w, false)
	if finding != nil {
		finding.Origin, finding.Searched = found, searched
	}
	if finding != nil && found != nil {
		finding.Reason = "it broke in an earlier commit"
		t.lab.preferChanged(finding, found.change, "that commit changed it")
	}
	return finding, err
}

// rankOldFailures looks further into the findings for which no revision at hand passes.
func (t *pipeline) rankOldFailures(ctx context.Context) (err error) {
	for _, f := range t.findings {
		isOld := f.Verdict == diagnosis.FailsOnBase && len(f.Blocks) == 0 && f.Cause == ""
		if isOld && f.witness != nil {
			if f.Origin, f.Searched, err = t.lookBack(ctx, f.witness); err != nil {
				return err
			}
		}
		if f.Origin != nil && f.Origin.Proof != nil {
			f.Blocks = slices.Clone(f.Origin.Proof.Blocks)
			for i := range f.Blocks {
				f.Blocks[i].Reason = fmt.Sprintf("commit %.7s broke the test here", f.Origin.Commit.Hash)
			}
			continue
		} else if !isOld && !f.isOfNewCode {
			continue
		}
		changed := f.Blocks
		found, err := t.rank(ctx, f, f.Tests, false)
		switch {
		case f.isOfNewCode && (found == nil || len(f.Blocks) == 0):
			f.Blocks = changed
		case f.isOfNewCode:
			t.lab.preferChanged(f, t.lab.set, "it is new or changed")
		case f.Origin != nil:
			t.lab.preferChanged(f, f.Origin.change, "that commit changed it")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// preferChanged moves the suspects that lie in a changed declaration before the others.
func (l *goLab) preferChanged(f *Finding, set *changes.Set, why string) {
	var changed, others []Place
	for _, b := range f.Blocks {
		if set != nil && slices.ContainsFunc(set.Changes, func(c *changes.Change) bool {
			return c.Declaration() == b.declaration() && l.Go.Rel(l.absolute(c.File.Path)) == b.File
		}) {
			b.Reason = why + "; " + b.Reason
			changed = append(changed, b)
		} else {
			others = append(others, b)
		}
	}
	f.Blocks = slices.Concat(changed, others)
	if len(changed) > 0 {
		for i := range f.Blocks {
			f.Blocks[i].Chance = 0 // The search did not know of the change.
		}
	}
}

// rank searches for what makes the tests fail, and gives the finding its
// suspects. When the budget runs out, it gives those that are known by then.
func (t *pipeline) rank(ctx context.Context, finding *Finding, tests []testid.ID, hangs bool) (*rank.Search, error) {
	var failing []testid.ID
	for _, test := range tests {
		if test = searched(test); test.Name == OutsideTests {
			test.Name = testid.Startup
		}
		if !slices.Contains(failing, test) {
			failing = append(failing, test)
		}
	}
	opts := session.Options{NoFlips: t.opts.NoFlips, Spent: t.countWork}
	opts.Ranked = func(suspects []rank.Suspect) { t.reportSuspects(failing[0], suspects) }
	if len(finding.After) > 0 {
		opts.Before, opts.NoFlips = map[testid.ID][]string{failing[0]: finding.After}, true
	}
	if hangs {
		opts.Limit = hangLimit
	}
	if slices.ContainsFunc(t.findings, func(other *Finding) bool { return other != finding && len(other.Blocks) > 0 }) {
		opts.Seconds = laterFindingSeconds
	}
	p := withFlags(t.lab.Project, finding.conditions.Flags()...)
	if t.inTurn || t.lab.mayShare(ctx, failing[0].Package) {
		p.Jobs = 1 // go test never runs one package's tests in two processes at once.
	}
	found, err := session.Investigate(ctx, p, failing, opts)
	if found == nil || err != nil && !isOverBudget(ctx) {
		return nil, err
	}
	finding.Blocks = suspected(found.Suspects(rank.Shortlist))
	return found, nil
}

func suspected(suspects []rank.Suspect) (places []Place) {
	for _, suspect := range suspects {
		n := suspect.Block
		places = append(places, Place{
			ID: n.ID, Name: n.Name, Kind: n.Kind, File: n.Path(), Line: n.Line, EndLine: n.EndLine,
			Reason: suspect.Reason, Chance: suspect.Chance, LikeliestLine: suspect.Line,
		})
	}
	return places
}

func (t *pipeline) reportSuspects(test testid.ID, suspects []rank.Suspect) {
	t.report(Progress{Stage: Ranking, Test: reported(test), Likely: suspected(suspects)})
}

// searched returns the test that a search takes for a failure.
// It finds failing subtests itself, but each spec is a test.
func searched(test testid.ID) testid.ID {
	if testid.IsSpec(test.Name) && testid.CanRunAlone(test.Name) {
		return test
	}
	return test.Top()
}

func (t *pipeline) countWork(w session.Work) {
	if w.Build {
		t.builds++
		t.report(Progress{Stage: Building})
		return
	}
	t.countRun(time.Duration(w.Seconds * float64(time.Second)))
	t.report(Progress{Stage: Testing, Test: w.Test})
}
