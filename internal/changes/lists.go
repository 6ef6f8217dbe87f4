package changes

import (
	"bytes"
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"testsearch/internal/codetree"
)

// mostWrappers bounds the look ahead in wrapperOf, which would be quadratic.
const mostWrappers = 20

type listKind int

const (
	statements listKind = iota
	functionBody
	clauses // of a switch or select
	specs   // of a declaration in parentheses
)

// A list is a sequence of nodes that can be added and removed one by one.
type list struct {
	kind         listKind
	items        []ast.Node
	inner, outer Range // without and with its brackets
	parameters   []string
	returns      bool
}

func nodesOf[N ast.Node](items []N) []ast.Node {
	var nodes []ast.Node
	for _, item := range items {
		if _, empty := ast.Node(item).(*ast.EmptyStmt); !empty {
			nodes = append(nodes, item)
		}
	}
	return nodes
}

func (s *source) specs(group *ast.GenDecl) list {
	return list{kind: specs, items: nodesOf(group.Specs), inner: s.between(group.Lparen+1, group.Rparen)}
}

func (s *source) block(kind listKind, b *ast.BlockStmt) list {
	return list{kind: kind, items: nodesOf(b.List), inner: s.between(b.Lbrace+1, b.Rbrace), outer: s.rangeOf(b)}
}

func (s *source) function(receiver *ast.FieldList, signature *ast.FuncType, body *ast.BlockStmt) list {
	l := s.block(functionBody, body)
	l.parameters, l.returns = parameters(receiver, signature), signature.Results.NumFields() > 0
	return l
}

// clause returns the body of a case, up to the end of its last line.
func (s *source) clause(colon token.Pos, body []ast.Stmt, end token.Pos) list {
	extent := s.between(colon+1, end)
	extent.End, _ = s.lineEnd(extent.End)
	return list{kind: statements, items: nodesOf(body), inner: extent, outer: extent}
}

// listsIn returns the outermost lists in a node, in order, but not its else.
func (s *source) listsIn(root ast.Node) []list {
	var lists []list
	ast.PreorderStack(root, nil, func(n ast.Node, stack []ast.Node) bool {
		var parent ast.Node
		if len(stack) > 0 {
			parent = stack[len(stack)-1]
		}
		if chain, ok := root.(*ast.IfStmt); ok && n == chain.Else {
			return false
		}
		block, ok := n.(*ast.BlockStmt)
		if !ok {
			return !inClauseBody(root, n)
		}
		switch parent := parent.(type) {
		case *ast.FuncDecl:
			lists = append(lists, s.function(parent.Recv, parent.Type, block))
		case *ast.FuncLit:
			lists = append(lists, s.function(nil, parent.Type, block))
		case *ast.SwitchStmt, *ast.TypeSwitchStmt, *ast.SelectStmt:
			lists = append(lists, s.block(clauses, block))
		case *ast.CaseClause, *ast.CommClause: // a bare block in the body, which is added below
		default:
			lists = append(lists, s.block(statements, block))
		}
		return false
	})
	switch root := root.(type) {
	case *ast.CaseClause:
		lists = append(lists, s.clause(root.Colon, root.Body, root.End()))
	case *ast.CommClause:
		lists = append(lists, s.clause(root.Colon, root.Body, root.End()))
	}
	return lists
}

func inClauseBody(root, n ast.Node) bool {
	switch root := root.(type) {
	case *ast.CaseClause:
		return n.Pos() > root.Colon
	case *ast.CommClause:
		return n.Pos() > root.Colon
	}
	return false
}

// lists compares two versions of a list.
func (c *comparer) lists(old, now list, at enclosing) {
	at = c.enter(old, now, at)
	var i, j int
	for _, pair := range append(c.align(old.items, now.items), [2]int{len(old.items), len(now.items)}) {
		// What is put back keeps its order among the new items that wrap or unwrap it.
		wrapper, before := j, j
		for _, run := range c.old.runs(old.items[i:pair[0]]) {
			if n := c.wrapperOf(run, now.items[wrapper:pair[1]]); n >= 0 {
				wrapper += n
				c.deleted(old, now, run, wrapper, at)
				before = wrapper + 1
			} else {
				c.deleted(old, now, run, before, at)
			}
		}
		for _, run := range c.now.runs(now.items[j:pair[1]]) {
			c.inserted(old, now, run, at)
		}
		if i, j = pair[0], pair[1]; j < len(now.items) {
			inner := at
			inner.single = c.site(old, now, old.items[i:i+1], now.items[j:j+1], c.now.rangeOf(now.items[j]), at)
			c.nodes(old.items[i], now.items[j], inner)
			i, j = i+1, j+1
		}
	}
}

// wrapperOf returns the first of the new items that holds an old run or lies in it, or -1.
func (c *comparer) wrapperOf(run, items []ast.Node) int {
	was := " " + c.old.meaning(c.old.extent(run))
	return slices.IndexFunc(items[:min(len(items), mostWrappers)], func(item ast.Node) bool {
		is := " " + c.now.meaning(c.now.rangeOf(item))
		return strings.Contains(is, was) || strings.Contains(was, is)
	})
}

// enter returns the sites that enclose the items of a list.
func (c *comparer) enter(old, now list, at enclosing) enclosing {
	site := &Site{Range: now.inner, Function: c.decl}
	switch {
	case now.kind == functionBody:
		site.Parameters = now.parameters
		if now.returns {
			site.Closer = now.inner.End
		}
		at.body, at.list = site, site
	case now.kind == clauses, c.old.fallsThrough(old.items), c.now.fallsThrough(now.items):
		at.list = at.single // only the whole switch can stand in braces
	case now.kind == statements:
		site.Closer, at.list = at.body.Closer, site
	}
	return at
}

func (s *source) fallsThrough(items []ast.Node) bool {
	return len(items) > 0 && s.meaning(s.rangeOf(items[len(items)-1])) == "fallthrough "
}

// site returns where the items at extent, which were olds, can be switched.
func (c *comparer) site(old, now list, olds, nows []ast.Node, extent Range, at enclosing) *Site {
	switch {
	case now.kind == specs:
		c.defines = declaredBy(slices.Concat(olds, nows))
		return nil
	case c.hasGoto:
		return at.body // a goto cannot jump into braces
	case now.kind == clauses, c.old.needsOuterScope(old, olds), c.now.needsOuterScope(now, nows):
		return at.list
	}
	return &Site{Range: extent, Function: c.decl, Closer: at.body.Closer}
}

// needsOuterScope reports whether putting a run of a list's items in braces would
// change the meaning of the rest.
func (s *source) needsOuterScope(l list, run []ast.Node) bool {
	names := declaredBy(run)
	if len(names) == 0 {
		return s.fallsThrough(run)
	}
	before := s.names(Range{l.inner.Start, s.Offset(run[0].Pos())})
	after := s.names(Range{s.Offset(run[len(run)-1].End()), l.inner.End})
	return before.HasAny(names) || after.HasAny(names) || s.fallsThrough(run) ||
		slices.ContainsFunc(l.parameters, func(name string) bool { return slices.Contains(names, name) })
}

func declaredBy(items []ast.Node) []string {
	var names []string
	for _, item := range items {
		names = append(names, codetree.Declared(item)...)
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "_" })
}

// runs splits added or removed items into the shortest runs that keep each variable with its uses.
func (s *source) runs(items []ast.Node) [][]ast.Node {
	var runs [][]ast.Node
	for start, end := 0, 1; end <= len(items); end++ {
		if end < len(items) {
			_, isSpec := items[end].(ast.Spec)
			if names := declaredBy(items[start:end]); !isSpec && len(names) > 0 && s.names(s.extent(items[end:])).HasAny(names) {
				continue
			}
		}
		runs, start = append(runs, items[start:end]), end
	}
	return runs
}

func (s *source) extent(run []ast.Node) Range { return s.between(run[0].Pos(), run[len(run)-1].End()) }

// after returns the offset at which the item before the nth ends.
func (s *source) after(l list, n int) int {
	if n == 0 {
		return l.inner.Start
	}
	return s.Offset(l.items[n-1].End())
}

func (s *source) withSemicolon(r Range) Range {
	if rest := bytes.TrimLeft(s.Text[r.End:], " \t"); bytes.HasPrefix(rest, []byte(";")) {
		r.End = len(s.Text) - len(rest) + 1
	}
	return r
}

func (c *comparer) inserted(old, now list, run []ast.Node, at enclosing) {
	is := c.now.extent(run)
	extent, whole := c.now.lines(is, c.now.after(now, slices.Index(now.items, run[0])), c.old)
	if !whole && now.kind != statements && now.kind != functionBody {
		extent = c.now.withSemicolon(extent) // only a statement may be empty
	}
	change := c.replace(Range{}, extent, c.site(old, now, nil, run, extent, at))
	change.at = is
	change.declare(nil, declaredBy(run))
	if change.Site != nil {
		c.unpaired = append(c.unpaired, unpairedRun{change, at, c.now.meaning(is), false})
	}
}

// deleted notes a run that the base had before the current list's nth item.
func (c *comparer) deleted(old, now list, run []ast.Node, n int, at enclosing) {
	was := c.old.extent(run)
	extent, whole := c.old.lines(was, c.old.after(old, slices.Index(old.items, run[0])), c.now)
	text := c.old.slice(extent)
	offset, atLineStart := c.now.lineEnd(c.now.after(now, n))
	switch {
	case atLineStart && !whole:
		text += c.now.newline()
	case !atLineStart && n < len(now.items):
		offset, text = c.now.Offset(now.items[n].Pos()), c.old.slice(was)+c.now.newline()
	case !atLineStart:
		offset, text = now.inner.End, c.now.newline()+c.old.slice(was)+c.now.newline()
	}
	point := Range{offset, offset}
	change := c.replace(was, point, c.site(old, now, run, nil, point, at))
	change.Edits[0].New = text
	change.declare(declaredBy(run), nil)
	if change.Gone = now.kind == specs; !change.Gone {
		change.at = Range{now.inner.Start - 1, now.inner.Start} // in the list's own block
		c.unpaired = append(c.unpaired, unpairedRun{change, at, c.old.meaning(was), true})
	}
}
