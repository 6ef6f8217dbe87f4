package costs

import (
	"iter"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/doubles"
)

// A testIndex maps code to its tests, so that pricing a component need not scan every test.
type testIndex struct {
	running     map[*codetree.File][]*PricedTest
	homed       map[*codetree.Node][]*PricedTest
	mentionedBy map[*codetree.Symbol][]*PricedTest // by the tests without coverage
	edges       map[*codetree.Symbol][]*codetree.Symbol
}

func newTestIndex(tree *codetree.Tree, tests []*PricedTest) *testIndex {
	x := &testIndex{
		running: map[*codetree.File][]*PricedTest{}, homed: map[*codetree.Node][]*PricedTest{},
		mentionedBy: map[*codetree.Symbol][]*PricedTest{}, edges: map[*codetree.Symbol][]*codetree.Symbol{},
	}
	for _, t := range tests {
		for unit := t.Covers.Next(0); unit >= 0; {
			f := tree.Owners[unit].File
			x.running[f], unit = append(x.running[f], t), t.Covers.Next(f.Node.EndUnit)
		}
		if t.HasCoverage {
			continue // The other two maps are only for tests without coverage.
		}
		x.homed[t.Home] = append(x.homed[t.Home], t)
		for _, s := range t.Mentions {
			x.mentionedBy[s] = append(x.mentionedBy[s], t)
		}
	}
	return x
}

// reaching yields the tests that run a declaration or, without coverage, are homed in it.
func (x *testIndex) reaching(decl *codetree.Node) iter.Seq[*PricedTest] {
	return func(yield func(*PricedTest) bool) {
		for _, t := range x.homed[decl] {
			if !yield(t) {
				return
			}
		}
		if decl.FirstUnit == decl.EndUnit {
			return
		}
		for _, t := range x.running[decl.File] {
			if t.Runs(decl) && !yield(t) {
				return
			}
		}
	}
}

// leadsTo returns the declarations that s names, and its methods.
func (x *testIndex) leadsTo(s *codetree.Symbol) []*codetree.Symbol {
	edges, known := x.edges[s]
	if !known {
		edges = append(doubles.Resolve(s.File, s.Uses), s.Members...)
		x.edges[s] = edges
	}
	return edges
}
