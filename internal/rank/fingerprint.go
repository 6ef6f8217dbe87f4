package rank

import (
	"fmt"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/costs/coverage"
)

// Fingerprint sums up a test's own code, the code that it ran, and the
// declarations that these use. The test may be nil.
func Fingerprint(tree *codetree.Tree, ran coverage.UnitSet, test *costs.PricedTest) string {
	symbols := Dependencies(tree, ran, test)
	if test != nil {
		symbols = append(symbols, test.Own...)
	}
	return Sum(symbols)
}

// Sum sums up declarations, in any order. A type counts with the names of its
// methods, since a new String or Error is called without being named.
func Sum(symbols []*codetree.Symbol) string {
	var lines []string
	for _, symbol := range symbols {
		lines = append(lines, fmt.Sprintf("%s %x", symbol.ID(), symbol.Sum))
		for _, method := range symbol.Members {
			lines = append(lines, method.Name())
		}
	}
	slices.Sort(lines)
	return codetree.Hash([]byte(strings.Join(lines, "\n")))
}
