package search

import (
	"path"
	"slices"
	"strings"

	"testsearch/internal/codetree"
)

// helperPrior is the prior of a test helper's code, where other code has 1.
const helperPrior = 0.05

// isHelper reports whether a package only serves the failing tests, as a
// testutil does. It holds their assertions, so any flip that switches one off
// would look like a fix.
func (s *Search) isHelper(p *codetree.Package) bool {
	if s.helpers == nil {
		s.helpers = testHelpers(s.tree)
	}
	return s.helpers[p] && !slices.ContainsFunc(s.anchors(), func(o *observation) bool { return o.Test.Package == p.ImportPath })
}

// testHelpers returns the packages that look made for tests, and that no other code imports.
func testHelpers(tree *codetree.Tree) map[*codetree.Package]bool {
	helpers := map[*codetree.Package]bool{}
	for _, p := range tree.Packages {
		helpers[p] = strings.Contains(path.Base(p.Dir), "test") || slices.ContainsFunc(p.Files, func(f *codetree.File) bool {
			return slices.ContainsFunc(f.Imports, func(i codetree.Import) bool { return i.Path == "testing" })
		})
	}
	var imported []*codetree.Package
	for _, p := range tree.Packages {
		for _, f := range p.Files {
			for _, i := range f.Imports {
				if !helpers[p] {
					imported = append(imported, tree.Package(i.Path))
				}
			}
		}
	}
	for _, p := range imported {
		delete(helpers, p)
	}
	return helpers
}
