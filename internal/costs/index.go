package costs

import (
	"iter"

	"testsearch/internal/codetree"
)

// A testIndex leads from code to its tests, so that a component need not go through them all.
type testIndex struct {
	running       map[*codetree.File][]*PricedTest
	homed         map[*codetree.Node][]*PricedTest
	blindMentions map[*codetree.Symbol][]*PricedTest // by the tests without coverage
	edges         map[*codetree.Symbol][]*codetree.Symbol
}

func newTestIndex(tree *codetree.Tree, tests []*PricedTest) *testIndex {
	x := &testIndex{
		running: map[*codetree.File][]*PricedTest{}, homed: map[*codetree.Node][]*PricedTest{},
		blindMentions: map[*codetree.Symbol][]*PricedTest{}, edges: map[*codetree.Symbol][]*codetree.Symbol{},
	}
	for _, t := range tests {
		for unit := t.Covers.Next(0); unit >= 0; {
			f := tree.Owners[unit].File
			x.running[f], unit = append(x.running[f], t), t.Covers.Next(f.Node.EndUnit)
		}
		if t.HasCoverage {
			continue // It runs its home.
		}
		x.homed[t.Home] = append(x.homed[t.Home], t)
		for _, s := range t.Mentions {
			x.blindMentions[s] = append(x.blindMentions[s], t)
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
		for _, r := range s.Uses {
			if used := s.File.Resolve(r); used != nil {
				edges = append(edges, used)
			}
		}
		edges = append(edges, s.Members...)
		x.edges[s] = edges
	}
	return edges
}
