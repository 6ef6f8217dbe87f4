package triage

import (
	"context"
	"slices"
	"strings"
	"unicode"

	"testsearch/internal/ingest"
	"testsearch/internal/testlog"
)

// placeLogged returns copies of the log's failures under the names that the
// module knows. JUnit may shorten a package's, a cut-off text log lacks it, and a
// Windows console may garble a test's.
func (s *session) placeLogged(ctx context.Context) ([]*failure, error) {
	var matcher *ingest.Matcher
	var placed []*failure
	for _, logged := range slices.Concat(s.opts.Log.failures, s.opts.Log.unbuilt) {
		f, top, run := *logged, testlog.TopLevel(logged.name), s.opts.Log.runs[logged]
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
