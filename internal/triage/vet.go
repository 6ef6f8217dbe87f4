package triage

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"testsearch/internal/changes"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
)

// vetChanged keeps triage from passing what go test fails. Our own builds leave
// vet out, as it would slow every question, and judge old text too.
func (s *triageRun) vetChanged(ctx context.Context, packages []gotest.Target) error {
	packages = slices.DeleteFunc(slices.Clone(packages), func(pkg gotest.Target) bool {
		return s.noBase == nil && !slices.ContainsFunc(s.set.Files, func(f *changes.ChangedFile) bool {
			return f.IsGo() && filepath.Dir(s.absolute(f.Path)) == pkg.Dir
		})
	})
	if len(packages) == 0 || s.Go.Flags.Vet == "off" {
		return nil
	}
	const batchSize = 32 // Command lines have a limit.
	for batch := range slices.Chunk(packages, batchSize) {
		if len(batch) > 1 && s.vet(ctx, batch...) == nil {
			continue
		}
		for _, pkg := range batch {
			if broken := s.vet(ctx, pkg); broken != nil && ctx.Err() == nil {
				s.recordBuildFailure(pkg, broken)
			}
		}
	}
	return ctx.Err()
}

// vetLogged looks into a package that compiles, though the log says that it did
// not build: go test reports vet's complaints in the same way.
func (s *triageRun) vetLogged(ctx context.Context, f *failure) error {
	switch broken := s.vet(ctx, f.pkg); {
	case ctx.Err() != nil:
		return ctx.Err()
	case broken != nil:
		s.recordBuildFailure(f.pkg, broken)
	default:
		s.record(&Finding{
			Verdict: Flaky, Reason: "the log says that it did not build, but it builds here",
			Tests: []testid.ID{f.test()}, Message: strings.TrimSpace(f.output), Reproduce: s.command(f.pkg, testid.Select().Run()),
		})
	}
	return nil
}

// vet builds the packages' tests with the checks that go test makes.
func (s *triageRun) vet(ctx context.Context, packages ...gotest.Target) *gotest.BuildError {
	args := append([]string{"test", "-c", "-o", os.DevNull, "-vet=" + s.Go.Flags.Vet}, s.Go.Flags.Build...)
	for _, pkg := range packages {
		args = append(args, pkg.ImportPath)
	}
	if _, err := s.Go.Output(ctx, args...); err != nil {
		return gotest.ParseBuildError(err.Error(), s.Go.Root)
	}
	return nil
}
