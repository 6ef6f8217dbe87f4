package changes

import (
	"go/ast"
	"reflect"
	"slices"
	"sync"

	"testsearch/internal/changes/align"
	"testsearch/internal/codetree"
)

// align pairs the indexes of items that are the same or alike, in order.
func (c *comparer) align(old, now []ast.Node) [][2]int {
	meanings := func(s *source, items []ast.Node) []string {
		return mapped(items, func(item ast.Node) string { return s.meaning(s.rangeOf(item)) })
	}
	bags := func(s *source, items []ast.Node) func() [][]string {
		return sync.OnceValue(func() [][]string { return mapped(items, s.bag) })
	}
	oldBags, nowBags := bags(c.old, old), bags(c.now, now)
	return align.Pairs(meanings(c.old, old), meanings(c.now, now), func(i, j int) float64 {
		return likeness(old[i], now[j], oldBags()[i], nowBags()[j])
	})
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
	return align.Dice(a, b)
}

func isCompound(n ast.Node) bool {
	switch n.(type) {
	case *ast.IfStmt, *ast.SwitchStmt, *ast.TypeSwitchStmt, *ast.SelectStmt, *ast.BlockStmt:
		return true
	}
	return false
}
