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
		f, top := *logged, testlog.TopLevel(logged.name)
		placed = append(placed, &f)
		if s.packages.find(f.pkg.ImportPath) != nil && !strings.ContainsFunc(top, func(r rune) bool { return r > unicode.MaxASCII }) {
			continue
		}
		if matcher == nil {
			tree, err := s.Tree(ctx)
			if err != nil {
				return nil, err
			}
			matcher = ingest.NewMatcher(tree)
		}
		name, run := f.pkg.ImportPath, s.opts.Log.runs[logged]
		packages := matcher.Packages(name, run.format, run.tests)
		if len(packages) != 1 {
			f.pkg.ImportPath = ingest.Describe(name, packages)
			continue
		}
		f.pkg.ImportPath = packages[0]
		if test, _ := matcher.Test(packages[0], top); test.Name != top {
			f.name, f.parents = test.Name, nil // Its subtests' names cannot be checked.
		}
		if run.seed != "" {
			s.opts.Log.seeds[packages[0]] = run.seed
		}
	}
	return placed, nil
}
