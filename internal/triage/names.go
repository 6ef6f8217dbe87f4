package triage

import (
	"context"
	"go/token"
	"path/filepath"
	"slices"

	"testsearch/internal/changes"
)

// mostRenames bounds those that are tried alone, at a build or more each.
const mostRenames = 8

// findPassingWithOldNames is findPassing for when a rename may be the fault. If
// none is, the search stays as it was.
func (x *search) findPassingWithOldNames(ctx context.Context) (bool, error) {
	whole := x.set
	if len(whole.Renames) == 0 {
		return false, nil
	}
	if found, err := x.findPassingIn(ctx, whole.Literal()); !found || err != nil || len(whole.Renames) == 1 {
		return found, err
	}
	// Encoders and interfaces see exported names.
	isExported := func(r changes.Rename) bool { return token.IsExported(r.From) || token.IsExported(r.To) }
	renames := slices.Concat(
		slices.DeleteFunc(slices.Clone(whole.Renames), func(r changes.Rename) bool { return !isExported(r) }),
		slices.DeleteFunc(slices.Clone(whole.Renames), isExported))
	for _, r := range renames[:min(len(renames), mostRenames)] {
		if found, err := x.findPassingIn(ctx, whole.LiteralIn(r)); found || err != nil {
			return found, err
		}
	}
	return true, nil
}

// findPassingIn goes over to another split of the changes, if some of those cure the witness.
func (x *search) findPassingIn(ctx context.Context, set *changes.Set) (bool, error) {
	other := *x
	other.set, other.switches = set, nil
	other.forget()
	found, err := other.findPassing(ctx)
	if found {
		*x = other
	}
	return found, err
}

// doubtRenames is for a passing set that rests on taking new code for old code
// under another name. If putting it back breaks a new test, the new code was meant
// to differ, and the fault is in using it. It reports whether the search has moved on.
func (x *search) doubtRenames(ctx context.Context) (bool, error) {
	if !slices.ContainsFunc(x.passing, func(id int) bool { return x.set.Changes[id].Formerly != "" }) {
		return false, nil
	}
	var tests []*failure
	for _, c := range x.set.Changes {
		if c.Kind == changes.Added && c.File.IsTest() && filepath.Dir(x.absolute(c.File.Path)) == x.w.pkg.Dir {
			tests = append(tests, &failure{pkg: x.w.pkg, name: c.Declaration()})
		}
	}
	sound, err := x.thoseThat(ctx, passes, x.w.current, tests)
	if len(sound) == 0 || err != nil {
		return false, err
	}
	if still, err := x.curedBy(ctx, x.passing, sound); len(still) == len(sound) || err != nil {
		return false, err
	}
	return x.findPassingIn(ctx, x.set.Literal())
}

// renamesBehind returns the renames that a reader needs to make sense of the changes.
func (x *search) renamesBehind(ids []int) []changes.Rename {
	var renames []changes.Rename
	for _, id := range ids {
		if r, ok := x.triageRun.set.RenameOf(x.set.Changes[id]); ok && !slices.Contains(renames, r) {
			renames = append(renames, r)
		}
	}
	return renames
}
