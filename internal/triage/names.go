package triage

import (
	"context"
	"go/token"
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
