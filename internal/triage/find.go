package triage

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/failures"
)

// A finder builds the current code and finds what is wrong with it. It needs no base.
type finder struct {
	*goLab
	opts Options

	failures []*failures.Failure   // cheapest first
	findings []*Finding            // of packages that do not build
	sweeps   map[string]timedSweep // the latest of each package
	ranAny   bool
}

// find returns the failures that the options lead to. With an error, it returns those found by then.
func find(ctx context.Context, l *goLab, opts Options) (*finder, error) {
	f := &finder{goLab: l, opts: opts, sweeps: map[string]timedSweep{}}
	if opts.Log != nil {
		return f, f.takeFromLog(ctx, opts.Log)
	}
	return f, f.runTests(ctx)
}

func (f *finder) foundAny() bool { return len(f.failures)+len(f.findings) > 0 }

func (f *finder) runTests(ctx context.Context) error {
	var packages []string
	if f.opts.Run == "" {
		packages = f.packages.reachedBy(f.comparison)
		for _, l := range f.packages.unloaded {
			f.addBuildFailure(l.ImportPath, &gotest.BuildError{Output: l.Error.Err})
		}
	} else {
		packages = f.packages.declaring(testid.Matching(f.opts.Run))
	}
	f.draftSwitches(ctx, packages)
	if err := f.sweepAsBuilt(ctx, packages); err != nil {
		return err
	}
	built, err := f.settleSwitches(ctx, packages)
	if err != nil {
		return err
	}
	isSwept := func(pkg string) bool { return f.sweeps[pkg].pkg != "" }
	switch err := f.sweep(ctx, slices.DeleteFunc(slices.Clone(built), isSwept)); {
	case err != nil || f.foundAny():
		return err
	case !f.ranAny && f.opts.Run != "":
		return fmt.Errorf(`no test matches --run %q: check the name with "go test -list", or pass build tags after --`,
			f.opts.Run)
	}
	if err := f.sweepWithoutSwitches(ctx, built); err != nil || f.foundAny() {
		return err
	}
	return f.vet(ctx, packages)
}

func (f *finder) sweep(ctx context.Context, packages []string) error {
	sweeps, err := f.sweepAll(ctx, f.harness.Current, packages, f.Jobs)
	f.take(sweeps)
	return err
}

func (f *finder) take(sweeps []timedSweep) {
	for _, swept := range sweeps {
		f.failures = failures.Distinct(append(f.failures, swept.Failures...))
		f.sweeps[swept.pkg] = swept
		f.ranAny = f.ranAny || len(swept.Passed)+len(swept.Failures)+swept.Skipped > 0
	}
}

// sweepWithoutSwitches looks for failures that old text hides merely by being
// there: it keeps an import's init, or the order in which variables are set. The
// first is common. For the rest, only a quick suite is worth running twice.
func (f *finder) sweepWithoutSwitches(ctx context.Context, packages []string) error {
	const quick = 30 * time.Second
	if f.switched == nil || f.testTime > quick && !f.switched.RestoresImports {
		return nil
	}
	packages = slices.DeleteFunc(slices.Clone(packages), func(pkg string) bool { return !f.harness.Switched[pkg] })
	f.switched, f.harness.Switched = nil, nil
	built, err := f.buildPlain(ctx, packages)
	if err == nil {
		err = f.sweep(ctx, built)
	}
	return err
}

// vet keeps triage from passing what go test fails. Our own builds leave vet out, as
// it would slow every trial, and judge old text too. A change can make vet reject
// another package: that of a caller of what became a wrapper of Printf.
func (f *finder) vet(ctx context.Context, packages []string) error {
	if f.Go.Flags.Vet == "off" {
		return nil
	}
	// Vetting a faulty package quietly, for an importer's sake, would have the user's own go test pass
	// it from the cache. So imports go first, and nothing is vetted after a complaint.
	packages = slices.SortedStableFunc(slices.Values(packages), func(a, b string) int {
		return len(f.packages.byPath[a].Deps) - len(f.packages.byPath[b].Deps)
	})
	const batchSize = 128 // Command lines have a limit.
	for batch := range slices.Chunk(packages, batchSize) {
		if broken := gotest.Vet(ctx, f.Go, f.packages.targets(batch)...); broken != nil {
			for pkg, complaint := range broken.ByPackage(batch[0], f.Go.Root) {
				f.addBuildFailure(pkg, complaint)
			}
			break
		}
	}
	return ctx.Err()
}

// vetLogged looks into a package that compiles, though the log says that it did
// not build: go test reports vet's errors in the same way.
func (f *finder) vetLogged(ctx context.Context, logged *failures.Failure) {
	if broken := gotest.Vet(ctx, f.Go, f.packages.targets([]string{logged.Package})...); broken != nil {
		f.addBuildFailure(logged.Package, broken)
	} else if ctx.Err() == nil {
		f.findings = append(f.findings, &Finding{
			Verdict: diagnosis.Inconclusive, Reason: "the log says that it did not build, but it builds here",
			Tests: []testid.ID{logged.ID}, Message: strings.TrimSpace(logged.Output),
		})
	}
}
