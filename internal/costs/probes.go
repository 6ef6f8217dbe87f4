package costs

import (
	"cmp"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/sys/sift"
)

// A prober gives each node its probe, from the root down.
type prober struct {
	*Model
	workers *errgroup.Group // take a directory or a package each
	// stack holds the candidates of the nodes being visited, so that siblings use the same memory.
	stack []coveringTest
}

// An inherited is the state that a node takes over from its parent.
type inherited struct {
	above      *PricedNode    // nil at the root
	candidates []coveringTest // the tests that run it
	noCoverage []*PricedTest  // the tests without coverage that are homed in it
	// spares run it too, but are set aside, or run generated code. One of them is the probe where nothing else is.
	spares     []coveringTest
	components []*component
}

func (m *Model) probeAll() {
	p := prober{Model: m, workers: &errgroup.Group{}}
	p.workers.SetLimit(runtime.GOMAXPROCS(0))
	root := inherited{components: m.components}
	written, generated := m.searchedUnits()
	for _, t := range m.all {
		switch {
		case t.SetAside:
			root.spares = append(root.spares, coveringTest{t, written.Common(t.Covers)})
		case t.HasCoverage:
			root.candidates = append(root.candidates, coveringTest{t, written.Common(t.Covers)})
		default:
			root.noCoverage = append(root.noCoverage, t)
		}
		if runs := generated.Common(t.Covers); len(runs) > 0 {
			root.spares = append(root.spares, coveringTest{t, runs})
		}
	}
	p.visit(m.Tree.Root, root)
	_ = p.workers.Wait()
	m.listNodes(m.Tree.Root, -1)
	if !slices.ContainsFunc(m.Nodes, func(n *PricedNode) bool { return n.Weight > 0 }) {
		for _, n := range m.Nodes {
			n.Weight = 1 // There is nothing better to go by.
		}
	}
}

// listNodes puts the nodes of a subtree that have a probe into m.Nodes.
func (m *Model) listNodes(n *codetree.Node, above int) {
	if node := m.byCode[n.Index]; node != nil {
		node.Above, above, m.Nodes = above, len(m.Nodes), append(m.Nodes, node)
	}
	for _, child := range n.Children {
		m.listNodes(child, above)
	}
}

// searchedUnits returns the units of the selected packages, less those of doubles.
func (m *Model) searchedUnits() (written, generated coverage.Window) {
	written, generated = coverage.NewWindow(0, len(m.Tree.Owners)), coverage.NewWindow(0, len(m.Tree.Owners))
	for s := range m.searchedDeclarations {
		units := written
		if s.File.Generated {
			units = generated
		}
		units.PutRange(s.Node.FirstUnit, s.Node.EndUnit)
	}
	return written, generated
}

// searchedDeclarations yields the declarations that a bug may be in.
func (m *Model) searchedDeclarations(yield func(*codetree.Symbol) bool) {
	for _, p := range m.Tree.Packages {
		for s := range p.Symbols() {
			if !p.Selected || s.Node == nil {
				break
			}
			if !m.doubles.IsScaffolding(s) && !yield(s) {
				return
			}
		}
	}
}

// within returns the part of the state that bears on n. Its candidates are appended to buffer.
func (outer inherited) within(n *codetree.Node, buffer []coveringTest) inherited {
	s := inherited{above: outer.above, candidates: buffer}
	for _, c := range outer.candidates {
		if c.covers.Any(n.FirstUnit, n.EndUnit) {
			s.candidates = append(s.candidates, coveringTest{c.PricedTest, c.covers.Near(n.FirstUnit, n.EndUnit)})
		}
	}
	s.noCoverage = sift.Where(outer.noCoverage, func(t *PricedTest) bool { return n.Contains(t.Home) })
	s.spares = sift.Where(outer.spares, func(c coveringTest) bool {
		return c.covers.Any(n.FirstUnit, n.EndUnit) || !c.HasCoverage && n.Contains(c.Home)
	})
	s.components = sift.Where(outer.components, func(c *component) bool { return c.isReplacedIn(n) })
	return s
}

func (p *prober) visit(n *codetree.Node, outer inherited) {
	bottom := len(p.stack)
	defer func() { p.stack = p.stack[:bottom] }()
	s := outer.within(n, p.stack)
	p.stack, s.candidates = s.candidates, s.candidates[bottom:]
	steering := len(s.candidates) + len(s.noCoverage)
	if steering+len(s.spares) == 0 {
		return
	}
	if !n.Kind.IsNested() || len(s.candidates) < len(outer.candidates) {
		node := &PricedNode{Node: n}
		if steering == 0 {
			node.Probe = NewProbe([]*PricedTest{slices.MinFunc(s.spares, bySpareness).PricedTest})
		} else if node.Probe = NewProbe(choose(n, s)); !n.IsGenerated() {
			node.Weight = 1
		}
		s.above, p.byCode[n.Index] = node, node
	}
	if !n.IsGenerated() && (n.File != nil || !p.delegate(n, s)) {
		p.visitChildren(n, s)
	}
}

// bySpareness puts the tests that are set aside last, and otherwise the quickest first.
func bySpareness(a, b coveringTest) int {
	return cmp.Or(compareBools(a.SetAside, b.SetAside), bySeconds(a.PricedTest, b.PricedTest))
}

func (p *prober) visitChildren(n *codetree.Node, s inherited) {
	for _, child := range n.Children {
		p.visit(child, s)
	}
}

// delegate leaves a node's children to another goroutine, if one is free.
func (p *prober) delegate(n *codetree.Node, s inherited) bool {
	s.candidates = slices.Clone(s.candidates)
	return p.workers.TryGo(func() error {
		(&prober{Model: p.Model, workers: p.workers}).visitChildren(n, s)
		return nil
	})
}

// choose returns the tests of a node's probe.
func choose(n *codetree.Node, s inherited) []*PricedTest {
	if len(s.candidates) == 1 && len(s.noCoverage) == 0 {
		return []*PricedTest{s.candidates[0].PricedTest}
	}
	need := coverage.NewWindow(n.FirstUnit, n.EndUnit)
	for _, c := range s.candidates {
		need.Add(c.covers)
	}
	leftOut := map[*PricedTest]bool{}
	for _, c := range s.components {
		for _, decl := range c.code {
			need.RemoveRange(decl.FirstUnit, decl.EndUnit)
		}
		for _, t := range c.ownTests {
			leftOut[t] = true
		}
	}
	noCoverage := sift.Where(s.noCoverage, func(t *PricedTest) bool { return !leftOut[t] })
	price := pricing{
		seconds:   func(t *PricedTest) float64 { return t.Seconds },
		preferred: func(t *PricedTest) bool { return n.Contains(t.Home) || n.Kind.IsNested() && t.Home == n.Declaration() },
	}
	tests := append(cheapCover(need, s.candidates, noCoverage, price), noCoverage...)
	if len(tests) == 0 { // The replaced components are all that is tested here.
		s.components = nil
		return choose(n, s)
	}

	// The greedy method can give a part a costlier probe than the whole. Only mocks should cause that, so
	// try again with just the tests of the parent's probe.
	if s.above != nil && Seconds(tests) > s.above.Probe.Seconds {
		parents := sift.Where(s.candidates, func(c coveringTest) bool { return c.isAmong(s.above.Probe.Tests) })
		left := need.Clone()
		for _, c := range parents {
			left.Remove(c.covers)
		}
		other := append(cheapCover(need, parents, noCoverage, price), noCoverage...)
		if left.IsEmpty() && Seconds(other) < Seconds(tests) {
			return other
		}
	}
	return tests
}

// NewProbe prices some tests together. It sorts them, and keeps them.
func NewProbe(tests []*PricedTest) Probe {
	slices.SortFunc(tests, byOrder)
	probe := Probe{Tests: tests, Seconds: Seconds(tests)}
	started := map[*Duration]bool{}
	for _, t := range tests {
		probe.Estimated = probe.Estimated || t.Estimated
		for _, mock := range t.Mocks {
			probe.Saving += mock.Saving
			if mock.startup != nil && !started[mock.startup] {
				started[mock.startup] = true
				probe.Saving += max(0, mock.startup.Seconds-t.Startup.Seconds)
			}
		}
	}
	return probe
}

// findUntested lists what no test runs, in the packages where coverage can tell.
func (m *Model) findUntested() {
	run := coverage.NewWindow(0, len(m.Tree.Owners))
	recorded, unrecorded := map[*codetree.Package]bool{}, map[*codetree.Package]bool{}
	for _, t := range m.Tests {
		if run.Add(t.Covers); t.HasCoverage {
			recorded[t.Package] = true
		} else {
			unrecorded[t.Package] = true
		}
	}
	ran := run.Set()
	var visit func(n *codetree.Node)
	visit = func(n *codetree.Node) {
		if ran.Any(n.FirstUnit, n.EndUnit) {
			for _, child := range n.Children {
				visit(child)
			}
		} else if n.FirstUnit < n.EndUnit && m.byCode[n.Index] == nil {
			m.Untested = append(m.Untested, n)
		}
	}
	for s := range m.searchedDeclarations {
		if p := s.File.Package; !s.File.Generated && (recorded[p] || !unrecorded[p] && len(recorded) > 0) {
			visit(s.Node)
		}
	}
}
