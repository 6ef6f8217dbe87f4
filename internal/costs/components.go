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

	tests    []*Test // that run it
	ownTests []*Test // those of them that are about it
	// replacedBy are the tests that use a double instead, and are faster for it.
	replacedBy []*Test
}

func newComponent(typ *codetree.Symbol, tests []*Test) *component {
	c := &component{typ: typ, within: typ.File.Node}
	c.methods = filter(typ.Members, func(m *codetree.Symbol) bool { return m.Node != nil })
	for _, m := range c.methods {
		c.within = codetree.CommonAncestor(c.within, m.Node)
	}
	c.tests = filter(tests, c.isRunBy)
	c.code = c.gatherCode(filter(tests, func(t *Test) bool { return !slices.Contains(c.tests, t) }))
	c.ownTests = filter(c.tests, func(t *Test) bool {
		if t.Home.Kind.IsDeclaration() {
			return slices.Contains(c.code, t.Home)
		}
		if t.Home.Kind == codetree.KindFile {
			return slices.ContainsFunc(c.code, t.Home.Contains)
		}
		return t.Package == typ.File.Package
	})
	return c
}

func (c *component) isRunBy(t *Test) bool {
	if t.HasCoverage {
		return slices.ContainsFunc(c.methods, func(m *codetree.Symbol) bool { return t.Runs(m.Node) })
	}
	return slices.ContainsFunc(c.methods, func(m *codetree.Symbol) bool { return m.Node == t.Home }) ||
		slices.ContainsFunc(t.Mentions, func(s *codetree.Symbol) bool { return s == c.typ || c.isMadeBy(s) })
}

// isMadeBy reports whether a declaration looks like the type's constructor.
func (c *component) isMadeBy(s *codetree.Symbol) bool {
	return s.Kind == codetree.KindFunction && s.File.Package == c.typ.File.Package &&
		slices.Contains(s.Uses, codetree.Ref{Name: c.typ.Name()}) && len(s.Gives) > 0
}

// gatherCode returns the methods and constructors, and what they lead to that
// none of the other tests runs.
func (c *component) gatherCode(others []*Test) []*codetree.Node {
	found := slices.Clone(c.methods)
	for s := range c.typ.File.Package.Symbols() {
		if s.Node != nil && c.isMadeBy(s) {
			found = append(found, s)
		}
	}
	seen := map[*codetree.Symbol]bool{nil: true}
	for _, s := range found {
		seen[s] = true
	}
	consider := func(s *codetree.Symbol) {
		if seen[s] || s.Node == nil {
			return
		}
		seen[s] = true
		if !slices.ContainsFunc(others, func(t *Test) bool { return t.Home == s.Node || t.Runs(s.Node) }) {
			found = append(found, s)
		}
	}
	var code []*codetree.Node
	for i := 0; i < len(found); i++ {
		s := found[i]
		if s.Node.FirstUnit < s.Node.EndUnit {
			code = append(code, s.Node)
		}
		for _, r := range s.Uses {
			consider(s.File.Resolve(r))
		}
		for _, m := range s.Members {
			consider(m)
		}
	}
	return code
}

// isReplacedIn reports whether n holds both the component and a test that replaces it.
func (c *component) isReplacedIn(n *codetree.Node) bool {
	return n.Contains(c.within) && slices.ContainsFunc(c.replacedBy, func(t *Test) bool { return n.Contains(t.Home) })
}
