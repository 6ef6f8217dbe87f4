package costs

import (
	"slices"

	"testsearch/internal/codetree"
)

// A component is a real implementation that some double stands for.
type component struct {
	typ     *codetree.Symbol
	methods []*codetree.Symbol
	within  *codetree.Node   // the smallest file or package that holds its methods
	code    []*codetree.Node // its methods, and the declarations that only serve them

	tests    []*PricedTest // that run it, in order
	ownTests []*PricedTest // those of them that are about it
	// measured and measuredOwn are the tests and ownTests that have a history.
	measured, measuredOwn []*PricedTest
	// replacedBy are the tests that use a double instead, and are faster for it.
	replacedBy []*PricedTest
}

func newComponent(typ *codetree.Symbol, x *testIndex) *component {
	c := &component{typ: typ, within: typ.File.Node}
	c.methods = filter(typ.Members, func(m *codetree.Symbol) bool { return m.Node != nil })
	for _, m := range c.methods {
		c.within = codetree.CommonAncestor(c.within, m.Node)
	}
	constructors := constructorsOf(typ)
	c.tests = c.findTests(constructors, x)
	c.code = c.gatherCode(constructors, x)
	c.ownTests = filter(c.tests, func(t *PricedTest) bool {
		if t.Home.Kind.IsDeclaration() {
			return slices.Contains(c.code, t.Home)
		}
		if t.Home.Kind == codetree.KindFile {
			return slices.ContainsFunc(c.code, t.Home.Contains)
		}
		return t.Package == typ.File.Package
	})
	isMeasured := func(t *PricedTest) bool { return !t.Estimated && !t.SetAside }
	c.measured, c.measuredOwn = filter(c.tests, isMeasured), filter(c.ownTests, isMeasured)
	return c
}

// constructorsOf returns the functions that look as if they make the type.
func constructorsOf(typ *codetree.Symbol) []*codetree.Symbol {
	var found []*codetree.Symbol
	name := codetree.Ref{Name: typ.Name()}
	for s := range typ.File.Package.Symbols() {
		if s.Node != nil && len(s.Gives) > 0 && s.Kind == codetree.KindFunction && slices.Contains(s.Uses, name) {
			found = append(found, s)
		}
	}
	return found
}

// findTests returns, in order, the tests that run a method. Without coverage
// those are the ones that are homed in a method, or name the type or a constructor.
func (c *component) findTests(constructors []*codetree.Symbol, x *testIndex) []*PricedTest {
	tests := slices.Clone(x.mentionedBy[c.typ])
	for _, s := range constructors {
		tests = append(tests, x.mentionedBy[s]...)
	}
	for _, m := range c.methods {
		tests = slices.AppendSeq(tests, x.reaching(m.Node))
	}
	slices.SortFunc(tests, byOrder)
	return slices.Compact(tests)
}

// gatherCode returns the methods and constructors, and the declarations reachable from them that only
// the component's tests run.
func (c *component) gatherCode(constructors []*codetree.Symbol, x *testIndex) []*codetree.Node {
	found := slices.Concat(c.methods, constructors)
	seen := map[*codetree.Symbol]bool{}
	for _, s := range found {
		seen[s] = true
	}
	var code []*codetree.Node
	for i := 0; i < len(found); i++ {
		s := found[i]
		if s.Node.FirstUnit < s.Node.EndUnit {
			code = append(code, s.Node)
		}
		for _, next := range x.leadsTo(s) {
			if !seen[next] && next.Node != nil && c.isExclusive(next.Node, x) {
				found = append(found, next)
			}
			seen[next] = true
		}
	}
	return code
}

// isExclusive reports whether no test but the component's reaches a declaration.
func (c *component) isExclusive(decl *codetree.Node, x *testIndex) bool {
	for t := range x.reaching(decl) {
		if !t.isAmong(c.tests) {
			return false
		}
	}
	return true
}

// isReplacedIn reports whether n holds both the component and a test that replaces it.
func (c *component) isReplacedIn(n *codetree.Node) bool {
	homedInside := func(t *PricedTest) bool { return n.Contains(t.Home) }
	return n.Contains(c.within) && slices.ContainsFunc(c.replacedBy, homedInside)
}
