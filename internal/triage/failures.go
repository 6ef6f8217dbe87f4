package triage

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/variant"
)

// findFailures builds the current code, reports what does not build, and queues
// the tests that fail. It needs no base.
func (s *triageRun) findFailures(ctx context.Context) error {
	if s.opts.Log != nil {
		return s.takeLoggedFailures(ctx)
	}
	var packages []gotest.Target
	if s.opts.Run == "" {
		packages = s.reachable()
	} else if packages = s.withSelectedTests(); len(packages) == 0 {
		return s.noTestMatches()
	}
	built, err := s.buildCurrent(ctx, packages)
	if err != nil {
		return err
	}
	ran, err := s.sweepAll(ctx, built)
	switch {
	case err != nil || len(s.result.Findings)+len(s.pending) > 0:
		return err
	case !ran && s.opts.Run != "":
		return s.noTestMatches()
	}
	if err := s.sweepWithoutSwitches(ctx, built); err != nil || len(s.result.Findings)+len(s.pending) > 0 {
		return err
	}
	return s.vetChanged(ctx, packages)
}

// sweepAll queues the packages' failures, and reports whether any test ran.
func (s *triageRun) sweepAll(ctx context.Context, packages []gotest.Target) (ran bool, _ error) {
	sweeps := make([]sweep, len(packages))
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(s.Jobs)
	for i, pkg := range packages {
		current := s.current(pkg)
		group.Go(func() (err error) {
			s.report(Progress{Stage: Testing, Test: testid.ID{Package: pkg.ImportPath}})
			sweeps[i], err = s.sweep(groupCtx, current, pkg, s.opts.Run, true)
			return err
		})
	}
	err := group.Wait()
	for _, swept := range sweeps {
		s.pending = distinct(append(s.pending, swept.failures...))
		ran = ran || len(swept.passed)+len(swept.failures)+swept.skipped > 0
	}
	return ran, err
}

// sweepWithoutSwitches looks for failures that old text hides merely by being
// there: it keeps an import's init, or the order in which variables are set. The
// first is common. For the rest, only a quick suite is worth running twice.
func (s *triageRun) sweepWithoutSwitches(ctx context.Context, packages []gotest.Target) error {
	const quick = 30 * time.Second
	if s.switched == nil || s.result.TestTime > quick && !s.switched.RestoresImports() {
		return nil
	}
	packages = slices.DeleteFunc(slices.Clone(packages), func(pkg gotest.Target) bool { return s.current(pkg) != s.switched })
	s.switched = nil
	built, err := s.buildPlain(ctx, packages)
	if err == nil {
		_, err = s.sweepAll(ctx, built)
	}
	return err
}

func (s *triageRun) noTestMatches() error {
	return fmt.Errorf("no test matches --run %q: check the name with \"go test -list\", or pass build tags after --", s.opts.Run)
}

func (s *triageRun) takeLoggedFailures(ctx context.Context) error {
	placed, err := s.placeLogged(ctx)
	if err != nil {
		return err
	}
	var packages []gotest.Target
	var unbuilt []*failure
	var foreign []string
	for _, logged := range placed {
		f, top := *logged, testid.TopLevel(logged.name)
		l := s.packages.find(f.pkg.ImportPath)
		if l == nil {
			foreign = append(foreign, f.pkg.ImportPath)
			continue
		}
		if f.name != "" && (!s.selects(top) || s.Go.Flags.Skips(top)) {
			continue
		}
		if f.pkg = l.buildable(); !slices.Contains(packages, f.pkg) {
			packages = append(packages, f.pkg)
		}
		if f.name == "" {
			unbuilt = append(unbuilt, &f)
		} else {
			s.pending = append(s.pending, &f)
		}
	}
	if len(foreign) > 0 {
		slices.Sort(foreign)
		names := strings.Join(slices.Compact(foreign), ", ")
		if len(packages) == 0 && len(s.Patterns) == 0 {
			return fmt.Errorf("the log's failures are in packages that are not here (%s): name their module with -C DIR, or pass build tags after --", names)
		}
		s.warn("the log's failures in other packages are left out: %s", names)
	}
	s.pending = distinct(s.pending)
	built, err := s.buildCurrent(ctx, packages)
	if err != nil {
		return err
	}
	s.pending = slices.DeleteFunc(s.pending, func(f *failure) bool {
		return !slices.Contains(built, f.pkg) && !errors.Is(s.current(f.pkg).Err(f.pkg), gotest.ErrNoTests)
	})
	for _, f := range distinct(unbuilt) {
		if _, broken := errors.AsType[*gotest.BuildError](s.current(f.pkg).Err(f.pkg)); !broken {
			if err := s.vetLogged(ctx, f); err != nil {
				return err
			}
		}
	}
	return nil
}

// buildCurrent builds the current code, with switches wherever they compile. It
// returns the packages that have a binary.
func (s *triageRun) buildCurrent(ctx context.Context, packages []gotest.Target) (_ []gotest.Target, err error) {
	if len(packages) == 0 {
		return nil, nil
	}
	s.report(Progress{Stage: Building})
	if s.switched, err = s.shop.Switched(ctx, s.set, packages, func(dir string) bool { return s.mayLink(ctx, packages, dir) }); err != nil {
		return nil, err
	}
	return s.buildPlain(ctx, packages)
}

// buildPlain builds those of the packages that have no switched binary, and
// returns all that have some binary.
func (s *triageRun) buildPlain(ctx context.Context, packages []gotest.Target) (built []gotest.Target, _ error) {
	unswitched := slices.DeleteFunc(slices.Clone(packages), func(pkg gotest.Target) bool { return s.current(pkg) == s.switched })
	if err := s.shop.Plain(nil, false).Build(ctx, unswitched...); err != nil {
		return nil, err
	}
	for _, pkg := range packages {
		err := s.current(pkg).Err(pkg)
		if broken, ok := errors.AsType[*gotest.BuildError](err); ok {
			s.recordBuildFailure(pkg, broken)
		} else if err == nil {
			built = append(built, pkg)
		}
	}
	return built, nil
}

// current returns the version that stands for the current code in a package's tests.
func (s *triageRun) current(pkg gotest.Target) *variant.Version {
	if s.switched != nil {
		if _, broken := errors.AsType[*gotest.BuildError](s.switched.Err(pkg)); !broken {
			return s.switched
		}
	}
	return s.shop.Plain(nil, false)
}

// recordBuildFailure makes one finding of a mistake, however many packages it breaks.
func (s *triageRun) recordBuildFailure(pkg gotest.Target, broken *gotest.BuildError) {
	test := testid.ID{Package: pkg.ImportPath}
	var blocks []Place
	for _, d := range broken.Diagnostics {
		block := Place{ID: d.File, Name: d.File, Kind: codetree.KindFile, File: d.File, Line: d.Line, EndLine: d.Line, Column: d.Column, Reason: d.Message}
		if source, err := os.ReadFile(s.absolute(s.shop.Locate(d))); err == nil && strings.HasSuffix(d.File, ".go") {
			for _, b := range codetree.ParseFile(d.File, source).Blocks {
				if b.Line <= d.Line && d.Line <= b.EndLine {
					block.ID, block.Name, block.Kind = d.File+":"+b.Key, b.Name, b.Kind
				}
			}
		}
		blocks = append(blocks, block)
	}
	for _, earlier := range s.result.Findings {
		if earlier.Verdict == BuildFailure && len(blocks) > 0 && slices.Equal(earlier.Blocks, blocks) {
			earlier.Tests = append(earlier.Tests, test)
			return
		}
	}
	s.result.Findings = append(s.result.Findings, &Finding{
		Verdict: BuildFailure, Reason: "it does not build", Tests: []testid.ID{test}, Blocks: blocks,
		Message: broken.Output, Reproduce: s.command(pkg, testid.Select().Run()),
	})
}
