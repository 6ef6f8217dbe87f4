package costs

import (
	"maps"
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/costs/doubles"
	"testsearch/internal/sys/sift"
)

// A component is a real implementation that some double stands for.
type component struct {
	*doubles.RealType
	typ     *codetree.Symbol
	methods []*codetree.Symbol // its own, and the promoted ones that a double stands in for
	within  *codetree.Node     // the smallest file or package that holds its methods
	code    []*codetree.Node   // its methods, and the declarations that only serve them

	tests    []*PricedTest // that run it, in order
	ownTests []*PricedTest // those of them that are about it
	// measured and measuredOwn are the tests and ownTests that have a history.
	measured, measuredOwn []*PricedTest
	// replacedBy are the tests that use a double instead, and are faster for it.
	replacedBy []*PricedTest

	times callTimes
}

func newComponent(typ *codetree.Symbol, replaced *doubles.RealType, x *testIndex) *component {
	c := &component{RealType: replaced, typ: typ, within: typ.File.Node}
	c.methods = sift.Where(typ.Members, func(m *codetree.Symbol) bool { return m.Node != nil })
	for _, name := range slices.Sorted(maps.Keys(c.Methods)) {
		if m := c.Methods[name]; m.Owner != typ {
			c.methods = append(c.methods, m)
		}
	}
	for _, m := range c.methods {
		c.within = codetree.CommonAncestor(c.within, m.Node)
	}
	constructors := constructorsOf(typ)
	c.tests = c.findTests(constructors, x)
	c.code = c.gatherCode(constructors, x)
	c.ownTests = sift.Where(c.tests, func(t *PricedTest) bool {
		if t.Home.Kind.IsDeclaration() {
			return slices.Contains(c.code, t.Home)
		}
		if t.Home.Kind == codetree.KindFile {
			return slices.ContainsFunc(c.code, t.Home.Contains)
		}
		return t.Package == typ.File.Package
	})
	isMeasured := func(t *PricedTest) bool { return !t.Estimated && !t.SetAside }
	c.measured, c.measuredOwn = sift.Where(c.tests, isMeasured), sift.Where(c.ownTests, isMeasured)
	c.times = c.timeCalls()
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

// samples returns the tests whose durations say most about the component.
func (c *component) samples() []*PricedTest {
	if len(c.measuredOwn) > 0 {
		return c.measuredOwn
	}
	return c.measured
}

// testSeconds returns the seconds of the cheapest samples that run the named methods. Without coverage, each
// method takes the slowest sample that is homed in it. If none has one, all of them take a typical sample.
func (c *component) testSeconds(names []string, seconds func(*PricedTest) float64) (total float64) {
	samples, paths := c.samples(), coverage.NewWindow(c.within.FirstUnit, c.within.EndUnit)
	for _, name := range names {
		method, homed := c.Methods[name], 0.0
		if method == nil {
			continue
		}
		if unit := mainPath(method, samples); unit >= 0 {
			paths.Put(unit)
			continue
		}
		for _, r := range sift.Where(samples, func(r *PricedTest) bool { return r.Home == method.Node }) {
			homed = max(homed, seconds(r))
		}
		total += homed
	}
	candidates, typical := make([]coveringTest, len(samples)), make([]float64, len(samples))
	for i, r := range samples {
		candidates[i], typical[i] = coveringTest{r, r.Covers}, seconds(r)
	}
	if total == 0 && paths.IsEmpty() && len(names) > 0 {
		total = median(typical, 0)
	}
	for _, r := range cheapCover(paths, candidates, samples, pricing{seconds, func(*PricedTest) bool { return false }}) {
		total += seconds(r)
	}
	return aboveNoise(total, minSaving)
}

// mainPath returns the last of a method's own units that any of the tests reaches, or -1. A
// test that makes the method return early would miss the slow part.
func mainPath(method *codetree.Symbol, tests []*PricedTest) int {
	for unit := method.Node.EndUnit - 1; unit >= method.Node.FirstUnit; unit-- {
		isOwn := method.File.Units[unit-method.File.Node.FirstUnit].Block == method.Block
		if isOwn && slices.ContainsFunc(tests, func(t *PricedTest) bool { return t.Covers.Has(unit) }) {
			return unit
		}
	}
	return -1
}

// onMainPath returns those of the tests that reach a method's main path.
func onMainPath(method *codetree.Symbol, tests []*PricedTest) []*PricedTest {
	unit := mainPath(method, tests)
	return sift.Where(tests, func(t *PricedTest) bool { return unit >= 0 && t.Covers.Has(unit) })
}
