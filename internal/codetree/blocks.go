package codetree

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/token"
	"hash/fnv"
	"strconv"
	"strings"
	"unicode/utf8"
)

// maxHeader is how many characters of a nested block's first line its name shows.
const maxHeader = 40

// block adds b, and inside it whatever fill adds.
func (o *outliner) block(b Block, fill func(index int)) {
	o.keys[b.Key]++
	if n := o.keys[b.Key]; n > 1 {
		b.Key += "." + strconv.Itoa(n)
	}
	index := len(o.out.Blocks)
	b.FirstUnit = len(o.out.Units)
	o.out.Blocks = append(o.out.Blocks, b)
	outer := o.current
	fill(index)
	o.current = outer
	o.out.Blocks[index].EndUnit = len(o.out.Units)
}

// nested adds a block below parent. Its key comes from its header and from
// context, which tells apart blocks such as "else" whose headers are all alike.
func (o *outliner) nested(parent int, kind Kind, span Span, header string, context []byte, fill func(index int)) {
	sum := fnv.New32a()
	for _, word := range append(bytes.Fields(context), bytes.Fields([]byte(header))...) {
		sum.Write(word)
	}
	decl := parent
	for o.out.Blocks[decl].Parent >= 0 {
		decl = o.out.Blocks[decl].Parent
	}
	o.block(Block{
		Key:  fmt.Sprintf("%s/%s-%04x", o.out.Blocks[parent].Key, kind, uint16(sum.Sum32()>>16^sum.Sum32())),
		Name: o.out.Blocks[decl].Name + ": " + shorten(header),
		Kind: kind, Parent: parent, Span: span,
	}, fill)
}

// firstLine returns the source between two positions, up to its first line break.
func (o *outliner) firstLine(from, to token.Pos) []byte {
	line, _, _ := bytes.Cut(o.Between(from, to), []byte("\n"))
	return bytes.TrimSpace(line)
}

func shorten(header string) string {
	if utf8.RuneCountInString(header) <= maxHeader {
		return header
	}
	return strings.TrimSpace(string([]rune(header)[:maxHeader-1])) + "…"
}

// body adds a function's statements. Even an empty function can be run.
func (o *outliner) body(block int, body *ast.BlockStmt) {
	if len(body.List) == 0 && body.Rbrace.IsValid() {
		o.unit(block, body.Rbrace, body.Rbrace)
	}
	o.statements(block, body.List)
}

func (o *outliner) unit(block int, start, at token.Pos) int {
	p := o.Position(at)
	u := Unit{Block: block, Line: p.Line, Column: p.Column, EndLine: p.Line, Start: o.Offset(start)}
	o.out.Units = append(o.out.Units, u)
	return len(o.out.Units) - 1
}

func (o *outliner) statements(block int, list []ast.Stmt) {
	open := -1 // the unit that the next statement continues
	for _, stmt := range list {
		start := stmt.Pos() // A label must stay on its loop.
		for label, ok := stmt.(*ast.LabeledStmt); ok; label, ok = stmt.(*ast.LabeledStmt) {
			stmt, open = label.Stmt, -1
		}
		switch stmt := stmt.(type) {
		case *ast.EmptyStmt:
			continue
		case *ast.BlockStmt:
			o.statements(block, stmt.List)
			open = -1
			continue
		}
		if open < 0 {
			open = o.unit(block, start, stmt.Pos())
		}
		o.current = open
		blocks := len(o.out.Blocks)
		end := o.statement(block, stmt)
		o.out.Units[open].EndLine = max(o.out.Units[open].EndLine, o.Position(end).Line)
		if len(o.out.Blocks) > blocks {
			open = -1
		}
	}
}

// statement adds the blocks inside stmt, and returns where the part of it
// that always runs ends.
func (o *outliner) statement(parent int, stmt ast.Stmt) token.Pos {
	switch stmt := stmt.(type) {
	case *ast.IfStmt:
		o.ifChain(parent, stmt, "")
		return stmt.Body.Lbrace
	case *ast.ForStmt:
		o.headed(parent, KindLoop, "", stmt, stmt.Body, stmt.Init, stmt.Cond, stmt.Post)
		return stmt.Body.Lbrace
	case *ast.RangeStmt:
		o.headed(parent, KindLoop, "", stmt, stmt.Body, stmt.X)
		return stmt.Body.Lbrace
	case *ast.SwitchStmt:
		o.cases(parent, stmt, stmt.Body, stmt.Init, stmt.Tag)
		return stmt.Body.Lbrace
	case *ast.TypeSwitchStmt:
		o.cases(parent, stmt, stmt.Body, stmt.Init, stmt.Assign)
		return stmt.Body.Lbrace
	case *ast.SelectStmt:
		o.cases(parent, stmt, stmt.Body)
		return stmt.Body.Lbrace
	}
	o.expressions(parent, stmt)
	return stmt.End() - 1
}

// ifChain adds the branches of an if and its else ifs side by side.
func (o *outliner) ifChain(parent int, stmt *ast.IfStmt, prefix string) {
	o.headed(parent, KindIf, prefix, stmt, stmt.Body, stmt.Init, stmt.Cond)
	switch other := stmt.Else.(type) {
	case *ast.IfStmt:
		o.current = o.unit(parent, token.NoPos, other.Pos())
		o.ifChain(parent, other, "else ")
	case *ast.BlockStmt:
		o.nested(parent, KindElse, o.span(other.Pos(), other.End()), "else", o.firstLine(stmt.Pos(), stmt.Body.Lbrace),
			func(b int) { o.statements(b, other.List) })
	}
}

// headed adds a block that spans a header, made of parts, and its body.
func (o *outliner) headed(parent int, kind Kind, prefix string, stmt ast.Stmt, body *ast.BlockStmt, parts ...ast.Node) {
	header := prefix + string(o.firstLine(stmt.Pos(), body.Lbrace))
	o.nested(parent, kind, o.span(stmt.Pos(), body.End()), header, nil, func(b int) {
		o.expressions(b, parts...)
		o.statements(b, body.List)
	})
}

func (o *outliner) cases(parent int, stmt ast.Stmt, body *ast.BlockStmt, parts ...ast.Node) {
	o.expressions(parent, parts...)
	context := o.firstLine(stmt.Pos(), body.Lbrace)
	for _, clause := range body.List {
		var colon token.Pos
		var list []ast.Stmt
		var labels []ast.Node
		switch clause := clause.(type) {
		case *ast.CaseClause:
			colon, list = clause.Colon, clause.Body
			for _, label := range clause.List {
				labels = append(labels, label)
			}
		case *ast.CommClause:
			colon, list, labels = clause.Colon, clause.Body, []ast.Node{clause.Comm}
		}
		header := string(o.firstLine(clause.Pos(), colon))
		o.nested(parent, KindCase, o.span(clause.Pos(), clause.End()), header, context, func(b int) {
			o.expressions(b, labels...)
			o.statements(b, list)
		})
	}
}

// expressions reads each part that is not nil, and adds its outermost function literals.
func (o *outliner) expressions(parent int, parts ...ast.Node) {
	for _, part := range parts {
		if part == nil {
			continue
		}
		ast.Inspect(part, func(n ast.Node) bool {
			if name := calledName(n); name != "" && o.current >= 0 {
				unit := &o.out.Units[o.current]
				unit.Calls = append(unit.Calls, name)
			}
			lit, ok := n.(*ast.FuncLit)
			if !ok {
				return true
			}
			// What stands before it on its line, such as "defer" or a field's name, identifies it best.
			lineStart := o.file.LineStart(o.Position(lit.Pos()).Line)
			context := o.Between(max(lineStart, part.Pos()), lit.Pos())
			header := string(o.firstLine(lit.Pos(), lit.Body.Lbrace))
			o.nested(parent, KindClosure, o.span(lit.Pos(), lit.End()), header, context, func(b int) { o.body(b, lit.Body) })
			return false
		})
	}
}

// calledName returns the f of f(), or the m of x.m, which may be called later.
func calledName(n ast.Node) string {
	switch n := n.(type) {
	case *ast.SelectorExpr:
		return n.Sel.Name
	case *ast.CallExpr:
		if name, ok := n.Fun.(*ast.Ident); ok {
			return name.Name
		}
	}
	return ""
}
