package triage

import (
	"context"
	"slices"
	"strings"

	"testsearch/internal/changes"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/failures"
)

// vetChanged keeps triage from passing what go test fails. Our own builds leave
// vet out, as it would slow every trial, and judge old text too.
func (f *finder) vetChanged(ctx context.Context, packages []string) error {
	packages = slices.DeleteFunc(slices.Clone(packages), func(pkg string) bool {
		changed := f.noBase != nil || slices.ContainsFunc(f.set.Files, func(file *changes.ChangedFile) bool {
			return file.IsGo() && f.absolute(file.Dir()) == f.packages.byPath[pkg].Dir
		})
		return !changed || f.Go.Flags.Vet == "off"
	})
	const batchSize = 32 // Command lines have a limit.
	for batch := range slices.Chunk(packages, batchSize) {
		if len(batch) > 1 && gotest.Vet(ctx, f.Go, batch...) == nil {
			continue
		}
		for _, pkg := range batch {
			if broken := gotest.Vet(ctx, f.Go, pkg); broken != nil {
				f.addBuildFailure(pkg, broken)
			}
		}
	}
	return ctx.Err()
}

// vetLogged looks into a package that compiles, though the log says that it did
// not build: go test reports vet's complaints in the same way.
func (f *finder) vetLogged(ctx context.Context, logged *failures.Failure) {
	if broken := gotest.Vet(ctx, f.Go, logged.Package); broken != nil {
		f.addBuildFailure(logged.Package, broken)
	} else if ctx.Err() == nil {
		f.findings = append(f.findings, &Finding{
			Verdict: diagnosis.Flaky, Reason: "the log says that it did not build, but it builds here",
			Tests: []testid.ID{logged.ID}, Message: strings.TrimSpace(logged.Output),
			Reproduce: f.command(logged.Package, testid.Select()),
		})
	}
}
