package cure

import (
	"context"
	"go/token"
	"slices"

	"testsearch/internal/changes"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/failures"
)

// mostRenames bounds the renames that are tried alone, since each costs at least a build.
const mostRenames = 8

// findIn looks for a cure in another split of the same changes.
func (t *Trials) findIn(ctx context.Context, set *changes.Set) (Cure, error) {
	other := t.Afresh()
	other.Set, other.UseSwitches = set, false
	return other.find(ctx)
}

// findWithOldNames looks for a cure where a rename may be the fault.
func (t *Trials) findWithOldNames(ctx context.Context) (Cure, error) {
	all, err := t.findIn(ctx, t.Set.Literal())
	if !all.Found() || err != nil || len(t.Set.Renames) == 1 {
		return all, err
	}
	// Encoders and interfaces see exported names, so those go first.
	var exported, private []changes.Rename
	for _, r := range t.Set.Renames {
		if token.IsExported(r.From) || token.IsExported(r.To) {
			exported = append(exported, r)
		} else {
			private = append(private, r)
		}
	}
	for _, r := range append(exported, private...)[:min(len(t.Set.Renames), mostRenames)] {
		if one, err := t.findIn(ctx, t.Set.LiteralIn(r)); err != nil {
			return all, err
		} else if one.Found() {
			return one, nil
		}
	}
	return all, nil
}

// DoubtRenames checks a cure that takes new code for old code under another name.
// If putting it back breaks a new test, the new code was meant to differ, and the
// fault is in using it. DoubtRenames then returns a cure that follows no rename.
func DoubtRenames(ctx context.Context, c Cure) (Cure, error) {
	if !slices.ContainsFunc(c.IDs, func(id int) bool { return c.Set.Changes[id].Formerly != "" }) {
		return Cure{}, nil
	}
	var newTests []*failures.Failure
	for _, change := range c.Set.Changes {
		if change.Kind == changes.Added && change.File.IsTest() && change.File.Dir() == c.facts.Dir {
			newTests = append(newTests, &failures.Failure{ID: testid.Of(c.Witness.Package, change.Declaration())})
		}
	}
	passing, err := c.lab.Filter(ctx, newTests, c.Witness.Code, testlog.Pass)
	if len(passing) == 0 || err != nil {
		return Cure{}, err
	}
	if still, err := c.Cures(ctx, c.IDs, passing); len(still) == len(passing) || err != nil {
		return Cure{}, err
	}
	return c.findIn(ctx, c.Set.Literal())
}
