package triage

import (
	"context"
	"os"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/history/ingest"
)

// listLogged lists only the packages that failed in the log, since all of a large
// module take as long as a build. It returns nil unless the log names each in full.
func (s *triageRun) listLogged(ctx context.Context) *packageList {
	if s.opts.Log == nil || len(s.Patterns) > 0 || s.Go.Dir != s.Go.Root {
		return nil
	}
	goMod, _ := os.ReadFile(s.Go.GOMOD) // Without one, no name has its prefix.
	few := *s.Project
	for _, f := range slices.Concat(s.opts.Log.failures, s.opts.Log.unbuilt) {
		dir, inModule := strings.CutPrefix(f.pkg.ImportPath+"/", modfile.ModulePath(goMod)+"/")
		if !inModule || module.CheckImportPath(f.pkg.ImportPath) != nil {
			return nil
		}
		if pattern := strings.TrimSuffix("./"+dir, "/"); !slices.Contains(few.Patterns, pattern) {
			few.Patterns = append(few.Patterns, pattern)
		}
	}
	const most = 20 // Past this, little is saved.
	if len(few.Patterns) > most {
		return nil
	}
	list, _ := listPackages(ctx, &few, false) // The full list will say what is wrong.
	return list
}

// placeLogged returns copies of the log's failures under the names that the
// module knows. JUnit may shorten a package's, a cut-off text log lacks it, and a
// Windows console may garble a test's.
func (s *triageRun) placeLogged(ctx context.Context) ([]*failure, error) {
	var matcher *ingest.Matcher
	var placed []*failure
	for _, logged := range slices.Concat(s.opts.Log.failures, s.opts.Log.unbuilt) {
		f, top, run := *logged, testid.TopLevel(logged.name), s.opts.Log.runs[logged]
		placed = append(placed, &f)
		doubtful := run.printed[f.name] || strings.ContainsFunc(top, func(r rune) bool { return r > unicode.MaxASCII })
		if s.packages.find(f.pkg.ImportPath) != nil && !doubtful {
			continue
		}
		if matcher == nil {
			tree, err := s.Tree(ctx)
			if err != nil {
				return nil, err
			}
			matcher = ingest.NewMatcher(tree)
		}
		name := f.pkg.ImportPath
		packages := matcher.Packages(name, run.format, run.tests)
		if len(packages) != 1 {
			f.pkg.ImportPath = ingest.Describe(name, packages)
			continue
		}
		f.pkg.ImportPath = packages[0]
		if test, exists := matcher.Test(packages[0], top); !exists && run.printed[f.name] {
			placed = placed[:len(placed)-1]
		} else if test.Name != top {
			f.name, f.parents = test.Name, nil // Its subtests' names cannot be checked.
		}
		if run.seed != "" {
			s.opts.Log.seeds[packages[0]] = run.seed
		}
	}
	return placed, nil
}
