package triage

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/history/ingest"
	"testsearch/internal/project"
	"testsearch/internal/sys/sift"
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
	entries := slices.DeleteFunc(slices.Clone(log.Entries), func(entry failures.LogEntry) bool {
		isSettled := log.Current && entry.Unbuilt
		if isSettled {
			f.addBuildFailure(entry.Package, gotest.ParseBuildError(entry.Output, f.Go.Root))
		}
		return isSettled
	})
	entries, err := f.resolveNames(ctx, entries)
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
		entry.Package = pkg
		if _, known := f.logged[entry.Top()]; !known {
			f.logged[entry.Top()] = entry
		}
		entry.Conditions = toAdd(entry.Conditions, f.userFlags)
		if entry.Unbuilt {
			unbuilt = append(unbuilt, &entry.Failure)
		} else if testid.Matching(f.opts.Run).MayRun(top) && !f.Go.Flags.Skips(top) {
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
	if _, err := f.buildFailing(ctx, packages); err != nil {
		return err
	}
	compiles := func(failure *failures.Failure) bool { return f.buildErrorOf(failure.Package) == nil }
	f.failures = sift.Where(f.failures, compiles)
	for _, failure := range sift.Where(failures.Distinct(unbuilt), compiles) {
		f.vetLogged(ctx, failure)
	}
	for _, pkg := range failures.Packages(f.failures) {
		if log.Current {
			break
		}
		if err := f.runTheRest(ctx, pkg); err != nil {
			return err
		}
	}
	f.dropUnnamed()
	return ctx.Err()
}

// dropUnnamed is for packages of which the log says only that they failed, as gotestsum's
// does without its closing list. The tests that have been found to fail there take their place.
func (f *finder) dropUnnamed() {
	named := failures.Packages(sift.Where(f.failures, func(failure *failures.Failure) bool {
		return failure.Name != testid.Startup
	}))
	f.failures = sift.Where(f.failures, func(failure *failures.Failure) bool {
		unnamed := failure.Logged && failure.Name == testid.Startup && strings.TrimSpace(failure.Output) == ""
		return !unnamed || !slices.Contains(named, failure.Package)
	})
}

// runTheRest runs the tests of a package that a crash or a hang kept out of the
// log. Without them a patch would look complete, and might leave the suite red.
func (f *finder) runTheRest(ctx context.Context, pkg string) error {
	fatal := sift.Where(f.failures, func(failure *failures.Failure) bool {
		return failure.Package == pkg && f.logged[failure.Top()].CutShort
	})
	if len(fatal) == 0 || f.version(f.harness.Current(pkg)).Binary(pkg).Err != nil {
		return nil
	}
	f.report(Progress{Stage: Testing, Test: testid.ID{Package: pkg}})
	f.harness.Assume(pkg, fatal[0].Conditions)
	ended := slices.DeleteFunc(slices.Clone(f.logged[fatal[0].Top()].Ended), func(top string) bool {
		return slices.ContainsFunc(fatal, func(c *failures.Failure) bool { // It may have more cases.
			return !c.Hung && slices.Contains(c.Parents, top)
		})
	})
	swept, err := f.harness.Sweep(ctx, f.harness.Current(pkg), pkg, testid.Matching(f.opts.Run).Without(ended...), true)
	for _, failure := range fatal {
		if i := slices.Index(failures.IDs(swept.Failures), failure.ID); i >= 0 {
			failure.Unrun = swept.Failures[i].Unrun
		} else if len(ended) > 0 && !failure.CutOff && failure.Name != testid.Startup {
			failure.Unrun = swept.Ran
		}
	}
	f.failures = failures.Distinct(append(f.failures, swept.Failures...))
	return err
}

// resolveNames returns the entries under the names that the module knows. JUnit may
// shorten a package's, a cut-off text log lacks it, and a Windows console may garble a test's.
func (f *finder) resolveNames(ctx context.Context, entries []failures.LogEntry) ([]failures.LogEntry, error) {
	var resolved []failures.LogEntry
	var matcher *ingest.Matcher
	for _, entry := range entries {
		top := entry.Top().Name
		doubtful := entry.TooLong || top == testid.AnySuite ||
			strings.ContainsFunc(top, func(r rune) bool { return r > unicode.MaxASCII })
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
		} else if entry.Package = test.Package; top == testid.AnySuite && entry.Name != top {
			entry.Name, entry.Parents, entry.Process = test.Name+entry.Name[len(top):], []string{test.Name}, nil
		} else if test.Name != top {
			entry.Name, entry.Parents, entry.Process = test.Name, nil, nil // The other names cannot be checked.
		}
		resolved = append(resolved, entry)
	}
	return resolved, nil
}
