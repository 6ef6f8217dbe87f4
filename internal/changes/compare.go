package changes

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"reflect"
	"slices"
	"strings"

	"testsearch/internal/codetree"

	"github.com/aymanbagabas/go-udiff"
)

// A comparer finds the changes between two versions of one declaration.
type comparer struct {
	file     *ChangedFile
	old, now *source
	decl     Range
	defines  []string // of the declaration or spec that is being compared
	hasGoto  bool
	found    []*Change
	unpaired []unpairedRun
}

// An enclosing holds the sites around the code that is being compared. It is the
// zero value outside any function's body.
type enclosing struct {
	body   *Site // the innermost function's
	list   *Site // the innermost list of statements
	single *Site // the statement of that list that is being compared
}

func newComparer(old, now *decl) *comparer {
	was, is := old.source.rangeOf(old.syntax), now.source.rangeOf(now.syntax)
	return &comparer{
		file: now.file, old: old.source, now: now.source, decl: is,
		defines: slices.Concat(codetree.Declared(old.syntax), codetree.Declared(now.syntax)),
		hasGoto: old.source.has(was, token.GOTO) || now.source.has(is, token.GOTO),
	}
}

func compareDecls(old, now *decl) []*Change {
	c := newComparer(old, now)
	oldGroup, nowGroup := parenthesised(old.syntax), parenthesised(now.syntax)
	switch {
	case old.source.significantComments(old.syntax) != now.source.significantComments(now.syntax):
		c.replace(old.withDoc(), now.withDoc(), nil).at = c.decl
	case oldGroup != nil && nowGroup != nil && oldGroup.Tok == nowGroup.Tok && !isReordered(oldGroup, nowGroup):
		c.lists(c.old.specs(oldGroup), c.now.specs(nowGroup), enclosing{})
	default:
		c.nodes(old.syntax, now.syntax, enclosing{})
	}
	return c.finish()
}

// finish merges the changes that belong together, and passes Retypes on to those that use a retyped variable.
func (c *comparer) finish() []*Change {
	c.mergeMoved()
	found := mergeInterdependent(c.found)
	var retyped []string
	for _, change := range found {
		if change.Retypes = change.Retypes || change.Was.HasAny(retyped) || change.Is.HasAny(retyped); change.Retypes {
			retyped = append(retyped, change.Declares...)
		}
	}
	return found
}

// isReordered reports whether constants changed places. Under iota, no part of that makes sense alone.
func isReordered(old, now *ast.GenDecl) bool {
	was, is := codetree.Declared(old), codetree.Declared(now)
	only := func(names, others []string) []string {
		return slices.DeleteFunc(slices.Clone(names), func(n string) bool { return n == "_" || !slices.Contains(others, n) })
	}
	return now.Tok == token.CONST && !slices.Equal(only(was, is), only(is, was)) &&
		slices.ContainsFunc(now.Specs, func(spec ast.Spec) bool { return len(spec.(*ast.ValueSpec).Values) == 0 })
}

func parenthesised(d ast.Decl) *ast.GenDecl {
	if group, ok := d.(*ast.GenDecl); ok && group.Lparen.IsValid() {
		return group
	}
	return nil
}

// replace records a change from the old text in was to the current text in is.
func (c *comparer) replace(was, is Range, site *Site) *Change {
	change := &Change{
		Kind: Statement, File: c.file, Site: site,
		Edits: []udiff.Edit{{Start: is.Start, End: is.End, New: c.old.slice(was)}},
		Was:   c.old.names(was), Is: c.now.names(is), origin: c.old, at: is, was: was,
	}
	change.Retypes = !maps.Equal(change.Was, change.Is) || !slices.Equal(c.old.literalKinds(was), c.now.literalKinds(is))
	if site == nil {
		change.Kind, change.Defines = Declaration, c.defines
	}
	c.found = append(c.found, change)
	return change
}

// nodes compares two versions of a statement or declaration. The lists of
// statements inside them are compared on their own; the rest is one change.
func (c *comparer) nodes(old, now ast.Node, at enclosing) {
	was, is := c.old.rangeOf(old), c.now.rangeOf(now)
	if c.old.meaning(was) == c.now.meaning(is) {
		return
	}
	oldLists, nowLists := c.old.listsIn(old), c.now.listsIn(now)
	oldIf, _ := old.(*ast.IfStmt)
	nowIf, _ := now.(*ast.IfStmt)
	if oldIf != nil && nowIf != nil {
		was.End, is.End = c.old.Offset(oldIf.Body.End()), c.now.Offset(nowIf.Body.End())
		defer c.elses(oldIf, nowIf, at)
	}
	sameKind := func(a, b list) bool { return a.kind == b.kind }
	if reflect.TypeOf(old) != reflect.TypeOf(now) || !slices.EqualFunc(oldLists, nowLists, sameKind) {
		oldLists, nowLists = nil, nil
	}
	var frame *Change
	for i := 0; i <= len(nowLists); i++ {
		oldPart, nowPart := partBefore(was, oldLists, i), partBefore(is, nowLists, i)
		if c.old.meaning(oldPart) != c.now.meaning(nowPart) {
			part := c.replace(oldPart, nowPart, at.single)
			if frame == nil {
				frame, part.inPlace = part, true
				frame.declare(bound(old), bound(now))
				frame.breaksCallers = signature(old) != signature(now)
			} else {
				frame.absorb(part)
				c.found = c.found[:len(c.found)-1]
			}
		}
		if i < len(nowLists) {
			c.lists(oldLists[i], nowLists[i], at)
		}
	}
}

// partBefore returns the text of whole that lies just before the ith list.
func partBefore(whole Range, lists []list, i int) Range {
	if i > 0 {
		whole.Start = min(lists[i-1].outer.End, whole.End)
	}
	if i < len(lists) {
		whole.End = lists[i].outer.Start
	}
	return whole
}

func (c *comparer) elses(old, now *ast.IfStmt, at enclosing) {
	if old.Else != nil && now.Else != nil {
		c.nodes(old.Else, now.Else, at)
	} else if old.Else != nil || now.Else != nil {
		change := c.replace(c.old.between(old.Body.End(), old.End()), c.now.between(now.Body.End(), now.End()), at.single)
		if now.Else != nil {
			change.at = c.now.rangeOf(now.Else)
		}
	}
}

// bound returns the names that a node declares, for what follows or for its own body.
func bound(n ast.Node) []string {
	switch n := n.(type) {
	case *ast.FuncDecl:
		return parameters(n.Recv, n.Type)
	case *ast.IfStmt:
		return codetree.Declared(n.Init)
	case *ast.ForStmt:
		return codetree.Declared(n.Init)
	case *ast.SwitchStmt:
		return codetree.Declared(n.Init)
	case *ast.TypeSwitchStmt:
		return append(codetree.Declared(n.Init), codetree.Declared(n.Assign)...)
	case *ast.CommClause:
		return codetree.Declared(n.Comm)
	case *ast.RangeStmt:
		return codetree.Declared(&ast.AssignStmt{Lhs: []ast.Expr{n.Key, n.Value}, Tok: n.Tok})
	case *ast.LabeledStmt:
		return append(bound(n.Stmt), n.Label.Name)
	}
	names := codetree.Declared(n)
	for inner := range ast.Preorder(n) {
		if literal, ok := inner.(*ast.FuncLit); ok {
			names = append(names, parameters(nil, literal.Type)...)
		}
	}
	return names
}

// signature returns what the callers of a function rely on, or "" for another node.
func signature(n ast.Node) string {
	fn, ok := n.(*ast.FuncDecl)
	if !ok {
		return ""
	}
	var all []string
	for _, fields := range []*ast.FieldList{fn.Type.Params, fn.Type.Results} {
		if all = append(all, "|"); fields != nil {
			for _, field := range fields.List {
				all = append(all, slices.Repeat([]string{types.ExprString(field.Type)}, max(len(field.Names), 1))...)
			}
		}
	}
	return strings.Join(all, " ")
}

func parameters(receiver *ast.FieldList, signature *ast.FuncType) []string {
	return fieldNames(receiver, signature.Params, signature.Results)
}
