package costs

import (
	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
)

// Fingerprint sums up a test's own code, the code that it ran, and the
// declarations that these use. The test may be nil.
func Fingerprint(tree *codetree.Tree, ran coverage.UnitSet, test *PricedTest) string {
	symbols := Dependencies(tree, ran, test)
	if test != nil {
		symbols = append(symbols, test.Own...)
	}
	return codetree.Sum(symbols)
}

// Dependencies returns the declarations on which a test's result rests: those
// that it ran, and the constants, variables and types that these or the test
// itself use. The test may be nil.
func Dependencies(tree *codetree.Tree, ran coverage.UnitSet, test *PricedTest) []*codetree.Symbol {
	var found []*codetree.Symbol
	seen := map[*codetree.Symbol]bool{nil: true}
	add := func(s *codetree.Symbol, isRun bool) {
		if !seen[s] && (isRun || s.Kind != codetree.KindFunction && s.Kind != codetree.KindMethod) {
			seen[s], found = true, append(found, s)
		}
	}
	end := 0
	for unit := range ran.All() {
		if unit >= end {
			s := tree.Owners[unit].Symbol()
			add(s, true)
			end = s.Node.EndUnit
		}
	}
	if test != nil {
		for _, s := range test.Mentions {
			add(s, false)
		}
	}
	for next := 0; next < len(found); {
		s := found[next]
		next++
		for _, r := range s.Uses {
			add(s.File.Resolve(r), false)
		}
	}
	return found
}
