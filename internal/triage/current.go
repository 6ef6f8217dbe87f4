package triage

import (
	"context"
	"slices"
	"sync"

	"testsearch/internal/changes"
	"testsearch/internal/gotest"
	"testsearch/internal/triage/lab"
)

// This file builds the current code.

// buildSwitched builds the current code, with switches wherever they compile. It
// returns the packages that have a binary.
func (f *finder) buildSwitched(ctx context.Context, packages []string) ([]string, error) {
	f.draftSwitches(ctx, packages)
	return f.settleSwitches(ctx, packages)
}

// buildFailing is buildSwitched for packages that are known to fail. A lone change is most
// likely their cure, so the proof's build need not wait for the search.
func (f *finder) buildFailing(ctx context.Context, packages []string) (built []string, err error) {
	var ahead sync.WaitGroup
	defer ahead.Wait()
	lone := f.set.Where(func(_ int, c *changes.Change) bool { return !c.Inert && c.File.IsGo() })
	if f.draftSwitches(ctx, packages); len(lone) == 1 && f.Jobs > 1 && len(packages) > 0 {
		patched, targets := f.version(lab.Plain(f.set, lone)), f.packages.targets(packages)
		ahead.Go(func() { _ = patched.Build(ctx, targets...) }) // The proof will meet any error again.
	}
	return f.settleSwitches(ctx, packages)
}

func (f *finder) draftSwitches(ctx context.Context, packages []string) {
	if len(packages) > 0 {
		f.report(Progress{Stage: Building})
		f.switched = f.builder.Switch(ctx, f.set, func(dir string) bool { return f.packages.mayLink(ctx, packages, dir) })
	}
}

func (f *finder) settleSwitches(ctx context.Context, packages []string) (_ []string, err error) {
	if f.switched != nil {
		if f.switched, err = f.switched.Settle(ctx, f.packages.targets(packages)); err != nil {
			return nil, err
		}
	}
	for _, pkg := range packages {
		f.harness.Switched[pkg] = f.switched != nil && f.switched.Binary(pkg).BuildError() == nil
	}
	return f.buildPlain(ctx, packages)
}

// buildPlain builds those of the packages that have no switched binary, and
// returns all that have some binary.
func (f *finder) buildPlain(ctx context.Context, packages []string) (built []string, _ error) {
	unswitched := slices.DeleteFunc(slices.Clone(packages), func(pkg string) bool { return f.harness.Switched[pkg] })
	if _, err := f.Build(ctx, lab.Code{}, unswitched...); err != nil {
		return nil, err
	}
	for _, pkg := range packages {
		if broken := f.buildErrorOf(pkg); broken != nil {
			f.addBuildFailure(pkg, broken)
		} else if f.version(f.harness.Current(pkg)).Binary(pkg).Err == nil {
			built = append(built, pkg)
		}
	}
	return built, nil
}

func (f *finder) buildErrorOf(pkg string) *gotest.BuildError {
	return f.version(f.harness.Current(pkg)).Binary(pkg).BuildError()
}
