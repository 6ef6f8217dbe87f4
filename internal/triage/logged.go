package triage

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/history/ingest"
	"testsearch/internal/project"
	"testsearch/internal/triage/failures"
)

// loggedPatterns returns patterns for just the packages that failed in the log, since
// listing all of a large module takes as long as a build. It returns nil unless
// the log names each in full.
func loggedPatterns(p *project.Project, log *failures.Log) []string {
	const most = 20 // Past this, little is saved.
	if log == nil || len(p.Patterns) > 0 || p.Go.Dir != p.Go.Root {
		return nil
	}
	goMod, _ := os.ReadFile(p.Go.GOMOD) // Without one, no name has its prefix.
	var patterns []string
	for _, entry := range log.Entries {
		dir, inModule := strings.CutPrefix(entry.Package+"/", modfile.ModulePath(goMod)+"/")
		if pattern := strings.TrimSuffix("./"+dir, "/"); !slices.Contains(patterns, pattern) {
			patterns = append(patterns, pattern)
		}
		if !inModule || module.CheckImportPath(entry.Package) != nil || len(patterns) > most {
			return nil
		}
	}
	return patterns
}

func (f *finder) takeFromLog(ctx context.Context, log *failures.Log) error {
	entries, err := f.resolveNames(ctx, log.Entries)
	if err != nil {
		return err
	}
	var unbuilt []*failures.Failure
	var foreign []string
	for _, entry := range entries {
		top, pkg := reported(entry.Top()).Name, f.packages.resolve(entry.Package)
		if pkg == "" {
			foreign = append(foreign, entry.Package)
			continue
		}
		if entry.Package = pkg; entry.Seed != "" {
			f.seeds[pkg] = entry.Seed
		}
		if entry.Unbuilt {
			unbuilt = append(unbuilt, &entry.Failure)
		} else if testid.Matching(f.pattern).MayRun(top) && !f.Go.Flags.Skips(top) {
			f.failures = append(f.failures, &entry.Failure)
		}
	}
	packages := failures.Packages(slices.Concat(f.failures, unbuilt))
	if len(foreign) > 0 {
		names := strings.Join(slices.Compact(slices.Sorted(slices.Values(foreign))), ", ")
		if len(packages) == 0 && len(f.Patterns) == 0 {
			return fmt.Errorf("the log's failures are in packages that are not here (%s): "+
				"name their module with -C DIR, or pass build tags after --", names)
		}
		f.warn("the log's failures in other packages are left out: %s", names)
	}

	f.failures = failures.Distinct(f.failures)
	if _, err := f.buildSwitched(ctx, packages); err != nil {
		return err
	}
	compiles := func(failure *failures.Failure) bool { return f.buildErrorOf(failure.Package) == nil }
	f.failures = failures.Where(f.failures, compiles)
	for _, failure := range failures.Where(failures.Distinct(unbuilt), compiles) {
		f.vetLogged(ctx, failure)
	}
	return f.findUnnamed(ctx)
}

// findUnnamed runs the packages of which the log says only that they failed, as
// gotestsum's does without its closing list. What fails there takes their place.
func (f *finder) findUnnamed(ctx context.Context) error {
	unnamed := failures.Where(f.failures, func(failure *failures.Failure) bool {
		return failure.Name == testid.Startup && strings.TrimSpace(failure.Output) == ""
	})
	_, err := f.sweep(ctx, failures.Packages(unnamed))
	named := failures.Packages(failures.Where(f.failures, func(failure *failures.Failure) bool {
		return failure.Name != testid.Startup
	}))
	f.failures = failures.Where(f.failures, func(failure *failures.Failure) bool {
		return !slices.Contains(unnamed, failure) || !slices.Contains(named, failure.Package)
	})
	return cmp.Or(err, ctx.Err())
}

// resolveNames returns the entries under the names that the module knows. JUnit may
// shorten a package's, a cut-off text log lacks it, and a Windows console may garble a test's.
func (f *finder) resolveNames(ctx context.Context, entries []failures.LogEntry) ([]failures.LogEntry, error) {
	var resolved []failures.LogEntry
	var matcher *ingest.Matcher
	for _, entry := range entries {
		top := entry.Top().Name
		doubtful := entry.TooLong || strings.ContainsFunc(top, func(r rune) bool { return r > unicode.MaxASCII })
		if f.packages.resolve(entry.Package) != "" && !doubtful {
			resolved = append(resolved, entry)
			continue
		}
		if matcher == nil {
			tree, err := f.Tree(ctx)
			if err != nil {
				return nil, err
			}
			matcher = ingest.NewMatcher(tree)
		}
		if packages := matcher.Packages(entry.Package, entry.Format, entry.Siblings); len(packages) != 1 {
			entry.Package = ingest.Describe(entry.Package, packages)
		} else if test, exists := matcher.Test(packages[0], top); !exists && entry.TooLong {
			continue
		} else if entry.Package = test.Package; test.Name != top {
			entry.Name, entry.Parents = test.Name, nil // Its subtests' names cannot be checked.
		}
		resolved = append(resolved, entry)
	}
	return resolved, nil
}
