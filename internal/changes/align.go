package changes

import (
	"go/ast"
	"reflect"
	"slices"

	"testsearch/internal/codetree"

	"github.com/aymanbagabas/go-udiff/lcs"
)

const (
	// leastLikeness is the share of words that two versions of an item have in common.
	leastLikeness = 0.35
	// mostPairs bounds the quadratic search for similar items.
	mostPairs = 250_000
)

// align pairs the indexes of items that are the same or alike, in order.
func (c *comparer) align(old, now []ast.Node) [][2]int {
	meanings := func(s *source, items []ast.Node) []string {
		return mapped(items, func(item ast.Node) string { return s.meaning(s.rangeOf(item)) })
	}
	var pairs [][2]int
	var i, j int
	same := func(end int) {
		for ; i < end; i, j = i+1, j+1 {
			pairs = append(pairs, [2]int{i, j})
		}
	}
	for _, gap := range lcs.DiffLines(meanings(c.old, old), meanings(c.now, now)) {
		same(gap.Start)
		for _, pair := range c.alike(old[gap.Start:gap.End], now[gap.ReplStart:gap.ReplEnd]) {
			pairs = append(pairs, [2]int{i + pair[0], j + pair[1]})
		}
		i, j = gap.End, gap.ReplEnd
	}
	same(len(old))
	return pairs
}

// alike pairs items so that the sum of their likenesses is the greatest.
func (c *comparer) alike(old, now []ast.Node) [][2]int {
	if len(old)*len(now) == 0 || len(old)*len(now) > mostPairs {
		return nil
	}
	oldBags, nowBags := mapped(old, c.old.bag), mapped(now, c.now.bag)
	best := make([][]float64, len(old)+1) // best[i][j] is the sum for old[i:] and now[j:]
	best[len(old)] = make([]float64, len(now)+1)
	for i := len(old) - 1; i >= 0; i-- {
		best[i] = make([]float64, len(now)+1)
		for j := len(now) - 1; j >= 0; j-- {
			best[i][j] = max(best[i+1][j], best[i][j+1])
			if score := likeness(old[i], now[j], oldBags[i], nowBags[j]); score >= leastLikeness {
				best[i][j] = max(best[i][j], score+best[i+1][j+1])
			}
		}
	}
	var pairs [][2]int
	for i, j := 0, 0; i < len(old) && j < len(now); {
		switch best[i][j] {
		case best[i+1][j]:
			i++
		case best[i][j+1]:
			j++
		default:
			pairs = append(pairs, [2]int{i, j})
			i, j = i+1, j+1
		}
	}
	return pairs
}

// bag returns a node's words, sorted.
func (s *source) bag(n ast.Node) []string {
	words := textsOf(s.wordsIn(s.rangeOf(n)))
	slices.Sort(words)
	return words
}

func textsOf(words []codetree.Lexeme) []string {
	return mapped(words, func(w codetree.Lexeme) string { return w.Text })
}

func mapped[T, U any](all []T, f func(T) U) []U {
	out := make([]U, len(all))
	for i, x := range all {
		out[i] = f(x)
	}
	return out
}

// likeness is the share of words that two items have in common, but 1 for two that cannot
// both stand in a list, and 0 for two of different sorts.
func likeness(old, now ast.Node, a, b []string) float64 {
	_, oldReturns := old.(*ast.ReturnStmt)
	_, nowReturns := now.(*ast.ReturnStmt)
	names := codetree.Declared(old)
	if oldReturns && nowReturns || len(names) > 0 && slices.Equal(names, codetree.Declared(now)) {
		return 1
	}
	_, isSpec := old.(ast.Spec)
	if isSpec || reflect.TypeOf(old) != reflect.TypeOf(now) && (isCompound(old) || isCompound(now)) {
		return 0
	}
	return dice(a, b)
}

// dice is the share of their words that two sorted bags have in common.
func dice(a, b []string) float64 {
	shared, total := 0, len(a)+len(b)
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] < b[0]:
			a = a[1:]
		case a[0] > b[0]:
			b = b[1:]
		default:
			shared, a, b = shared+1, a[1:], b[1:]
		}
	}
	return 2 * float64(shared) / float64(total)
}

func isCompound(n ast.Node) bool {
	switch n.(type) {
	case *ast.IfStmt, *ast.SwitchStmt, *ast.TypeSwitchStmt, *ast.SelectStmt, *ast.BlockStmt:
		return true
	}
	return false
}
