package triage

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/changes"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/sys/lead"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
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

// sweepAsBuilt runs each package's tests while the later ones are built, as go test does. The first failure
// is followed up at once, in its package's place, and nothing else starts meanwhile.
func (f *finder) sweepAsBuilt(ctx context.Context, packages []string) error {
	code, sweeps := lab.Code{Switched: f.switched != nil}, make([]timedSweep, len(packages))
	var first lead.Lead
	var left atomic.Int64
	left.Store(int64(len(packages)))
	group, ctx := errgroup.WithContext(ctx)
	built := make(chan string, len(packages))
	group.Go(func() error {
		defer close(built)
		return f.version(code).BuildEach(ctx, f.packages.targets(packages), func(binary *gotest.Binary) {
			if binary.Err == nil {
				built <- binary.ImportPath
			} else {
				left.Add(-1)
			}
			first.GiveWay()
		})
	})
	for range f.Jobs {
		group.Go(func() (err error) {
			for pkg := range built {
				first.GiveWay()
				swept := &sweeps[slices.Index(packages, pkg)]
				if *swept, err = f.sweepOne(ctx, code, pkg); err != nil {
					break
				}
				if left.Add(-1) > 0 && len(swept.Failures) > 0 && f.harness.Changes != nil {
					quickest := failures.Distinct(swept.Failures)[0]
					first.Follow(func() bool { return ProveEarly(ctx, f.Project, f.earlyOptions(), *quickest) })
					swept.end = time.Now()
				}
			}
			return err
		})
	}
	err := group.Wait()
	f.take(slices.DeleteFunc(sweeps, func(s timedSweep) bool { return s.pkg == "" }))
	return err
}

func (f *finder) earlyOptions() Options {
	opts := f.opts
	opts.Progress = f.report
	return opts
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
