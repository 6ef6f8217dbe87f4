package record

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testlog"
)

// mostWaiting bounds the binaries on disk.
const mostWaiting = 16

// buildAndRun runs each package as soon as it is built. For the history alone, building
// and running take turns, so that the compiler is not in the durations.
func (r *recording) buildAndRun(ctx context.Context, suites []*suite) error {
	if r.opts.AsGoTest {
		return r.pipeline(ctx, suites)
	}
	for turn := range slices.Chunk(suites, mostWaiting) {
		if err := r.pipeline(ctx, turn); err != nil {
			return err
		}
	}
	return nil
}

func (r *recording) pipeline(ctx context.Context, suites []*suite) error {
	group, ctx := errgroup.WithContext(ctx)
	built, allBuilt := make(chan *suite, mostWaiting), make(chan struct{})
	group.Go(func() error {
		defer close(allBuilt)
		defer close(built)
		return r.build(ctx, suites, built)
	})
	if !r.opts.AsGoTest {
		<-allBuilt
	}
	for range r.project.Jobs {
		group.Go(func() (err error) {
			for s := range built {
				r.lead.GiveWay()
				if err = r.runSuite(ctx, s); err != nil {
					break
				}
			}
			return err
		})
	}
	return group.Wait()
}

// errReconsider stops a build, some of whose packages need no longer be tried.
var errReconsider = errors.New("the packages to build have changed")

// build sends on the suites that have a binary, and notes those that do not build.
func (r *recording) build(ctx context.Context, suites []*suite, built chan<- *suite) error {
	waiting := slices.Clone(suites)
	ready := func(binary *gotest.Binary) error {
		i := slices.IndexFunc(waiting, func(s *suite) bool { return s.Package.ImportPath == binary.ImportPath })
		s := waiting[i]
		s.binary, waiting = binary, slices.Delete(waiting, i, i+1)
		if r.isHalted() {
			waiting = nil
			return errReconsider
		}
		if binary.BuildError() != nil {
			if err := r.rebuild(ctx, s); err != nil {
				return err
			}
		}
		if broken := s.binary.BuildError(); broken != nil {
			before := len(waiting)
			if waiting = r.failBuilds(s, broken, waiting); len(waiting) < before {
				return errReconsider
			}
			return nil
		}
		if r.opts.AsGoTest {
			s.Built()
		}
		if len(waiting) > 0 {
			r.report("building " + waiting[0].Package.ImportPath)
		}
		select {
		case built <- s:
		case <-ctx.Done():
		}
		r.lead.GiveWay()
		return ctx.Err()
	}
	opts := r.observed.BuildOptions()
	opts.Vet = r.opts.AsGoTest
	for len(waiting) > 0 {
		r.report("building " + waiting[0].Package.ImportPath)
		if err := gotest.Build(ctx, r.project.Go, r.targets(waiting), opts, ready); !errors.Is(err, errReconsider) {
			return err
		}
	}
	return nil
}

// rebuild is for a suite whose observed code did not build. The fault may be ours, and only
// the user's own text gives true columns. If that builds, it may be only vet that minds the overlay.
func (r *recording) rebuild(ctx context.Context, s *suite) error {
	err := r.buildPlain(ctx, s)
	if s.binary = s.plain; err != nil || s.plain.Err != nil || !r.opts.AsGoTest {
		return err
	}
	unvetted := r.observed.BuildOptions()
	return gotest.Build(ctx, r.project.Go, r.targets([]*suite{s}), unvetted, func(b *gotest.Binary) error {
		if b.Err == nil {
			s.binary = b
		}
		return nil
	})
}

func (r *recording) targets(suites []*suite) (targets []gotest.Target) {
	for _, s := range suites {
		targets = append(targets, r.project.Buildable(s.Package))
	}
	return targets
}

// buildPlain gives the suites that lack it the binary that go test would run.
func (r *recording) buildPlain(ctx context.Context, suites ...*suite) error {
	suites = slices.DeleteFunc(slices.Clone(suites), func(s *suite) bool { return s.plain != nil })
	opts := gotest.BuildOptions{Dir: r.scratch, Shelf: r.project.Shelf}
	opts.Vet = r.opts.AsGoTest && !slices.ContainsFunc(suites, (*suite).isBuilt)
	return gotest.Build(ctx, r.project.Go, r.targets(suites), opts, func(binary *gotest.Binary) error {
		for _, s := range suites {
			if s.Package.ImportPath == binary.ImportPath {
				s.plain = binary
			}
		}
		return nil
	})
}

// failBuilds notes that a suite does not build. If the fault lies in a package that it links,
// neither do the others that link that one. It returns those that are still worth trying.
func (r *recording) failBuilds(failed *suite, broken *gotest.BuildError, waiting []*suite) []*suite {
	fail := func(s *suite) {
		s.Build.Outcome, s.problem = "", r.failBuild(s.Package.ImportPath, broken)
	}
	fail(failed)
	var culprit *codetree.Package
	for _, d := range broken.Diagnostics {
		if f := r.tree.File(d.File); f != nil && f.Package != failed.Package && !f.IsTest() {
			culprit = f.Package
		}
	}
	return slices.DeleteFunc(waiting, func(s *suite) bool {
		links := slices.Contains(r.tree.Dependencies(s.Package), culprit)
		if links {
			fail(s)
		}
		return links
	})
}

// failImporters finds the suites that needed no build, and link a package that does not compile.
func (r *recording) failImporters(ctx context.Context) error {
	for _, s := range r.suites {
		if s.binary == nil || !isInProduction(s.binary.BuildError()) || r.halted {
			continue
		}
		importers := slices.DeleteFunc(slices.Clone(r.suites), func(other *suite) bool {
			return other.binary != nil || other.problem != nil || !slices.Contains(r.tree.Dependencies(other.Package), s.Package)
		})
		if len(importers) == 0 {
			continue
		}
		// It may be only vet that complains, which does not reach importers. One of them tells.
		first, unvetted := importers[0], gotest.BuildOptions{Dir: r.scratch}
		err := gotest.Build(ctx, r.project.Go, r.targets(importers[:1]), unvetted, func(b *gotest.Binary) error {
			if broken := b.BuildError(); broken != nil {
				r.failBuilds(first, broken, importers[1:])
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// isInProduction reports whether an error, which may be nil, lies outside test files.
func isInProduction(broken *gotest.BuildError) bool {
	return broken != nil && slices.ContainsFunc(broken.Diagnostics, func(d gotest.Diagnostic) bool {
		return !strings.HasSuffix(d.File, "_test.go")
	})
}

func (r *recording) failBuild(pkg string, broken *gotest.BuildError) *gotest.Problem {
	run := testlog.PackageRun{Package: pkg, Outcome: testlog.Fail, BuildFailed: true, Output: broken.Output}
	return r.problem(run, "does not build", cmp.Or(diagnostics(broken), broken.Output))
}

func diagnostics(broken *gotest.BuildError) (lines string) {
	for _, d := range broken.Diagnostics {
		lines += d.String() + "\n"
	}
	return lines
}
