package costs

import (
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/costs/doubles"
	"testsearch/internal/sys/sift"
)

// A Focus is the part of a model that a question is about.
type Focus struct {
	Targets []FocusTarget
	Code    coverage.UnitSet // that probes should run
	Tests   []*PricedTest    // that probes may use, in the order of Model.All
}

// A FocusTarget is a block whose own code may hold the bug.
type FocusTarget struct {
	*codetree.Node
	Weight float64
	// Tests could notice a bug there. The quickest is the probe if none of the Focus's runs the block.
	Tests []*PricedTest
}

// Narrow returns the model whose nodes are the targets and what joins them.
// Its Tests are still the whole suite.
func (m *Model) Narrow(f Focus) *Model {
	narrow := *m
	narrow.Nodes, narrow.Untested, narrow.byCode = nil, nil, make([]*PricedNode, len(m.byCode))
	n := narrower{Model: &narrow, weight: map[*codetree.Node]float64{}, quickest: map[*codetree.Node]*PricedTest{}}
	var top *codetree.Node
	for _, target := range f.Targets {
		if len(target.Tests) == 0 {
			continue
		}
		block, test := askedAs(target.Node), slices.MinFunc(target.Tests, bySeconds)
		n.weight[block] += target.Weight
		for around := range block.Lineage() {
			if n.quickest[around] == nil || bySeconds(test, n.quickest[around]) < 0 {
				n.quickest[around] = test
			}
		}
		if top == nil {
			top = block
		}
		top = codetree.CommonAncestor(top, block)
	}
	if top == nil {
		return &narrow
	}

	root, code := inherited{components: m.components}, coverage.NewWindow(0, len(m.Tree.Owners))
	code.Add(f.Code)
	for _, t := range f.Tests {
		if t.HasCoverage {
			root.candidates = append(root.candidates, coveringTest{t, code.Common(t.Covers)})
		} else if n.quickest[t.Home] != nil {
			root.noCoverage = append(root.noCoverage, t)
		}
	}
	n.visit(top, root)
	narrow.listNodes(top, -1)
	return &narrow
}

// A narrower gives a probe to each node that holds a target.
type narrower struct {
	*Model
	weight   map[*codetree.Node]float64     // of each target
	quickest map[*codetree.Node]*PricedTest // of the targets in each subtree; nil if there are none
}

func (p narrower) visit(n *codetree.Node, outer inherited) {
	if p.quickest[n] == nil {
		return
	}
	s := outer.within(n, nil)
	if weight, isTarget := p.weight[n]; isTarget || !n.Kind.IsNested() || s.above == nil {
		tests := []*PricedTest{p.quickest[n]}
		if len(s.candidates)+len(s.noCoverage) > 0 {
			tests = choose(n, s)
		}
		s.above = &PricedNode{Node: n, Probe: NewProbe(tests), Weight: weight}
		p.byCode[n.Index] = s.above
	}
	for _, child := range n.Children {
		p.visit(child, s)
	}
}

// Changed returns the declarations that are new or different since a test's
// coverage was taken, in the files that it ran.
func (m *Model) Changed(t *PricedTest) []*codetree.Symbol {
	if t.Stored == nil {
		return nil
	}
	return m.codec.Changed(t.Stored)
}

// MayRun returns the code that a test is likely to run today. That is its
// coverage, with the edited functions whole and the new ones that these call.
// With no coverage, it is all that the test's names lead to.
func (m *Model) MayRun(t *PricedTest) coverage.UnitSet {
	found, changed := slices.Clone(t.Mentions), m.Changed(t)
	leadsTo := func(s *codetree.Symbol) []*codetree.Symbol {
		return append(doubles.Resolve(s.File, s.Uses), s.Members...)
	}
	if t.HasCoverage {
		found = sift.Where(changed, func(s *codetree.Symbol) bool { return t.Runs(s.Node) })
		leadsTo = func(s *codetree.Symbol) []*codetree.Symbol {
			methods := sift.Where(changed, func(method *codetree.Symbol) bool { return selects(s, method.Names[0]) })
			return sift.Where(append(doubles.Resolve(s.File, s.Uses), methods...), func(next *codetree.Symbol) bool {
				return next.Node != nil && !m.isRun(next.Node)
			})
		}
	}
	units, seen := coverage.NewWindow(0, len(m.Tree.Owners)), map[*codetree.Symbol]bool{}
	units.Add(t.Covers)
	for ; len(found) > 0; found = found[1:] {
		if s := found[0]; !seen[s] && s.Node != nil {
			seen[s], found = true, append(found, leadsTo(s)...)
			units.PutRange(s.Node.FirstUnit, s.Node.EndUnit)
		}
	}
	return units.Set()
}
