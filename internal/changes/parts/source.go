package parts

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/codetree"
)

// Source divides the difference between two versions of a Go file.
func Source(old, now []byte) *Division {
	d := &Division{now: string(now)}
	was, is := readSource(old), readSource(now)
	if was.Err != nil || is.Err != nil || len(was.Syntax.Decls) != len(is.Syntax.Decls) {
		return d
	}
	c := &comparer{Division: d, old: was.document, now: is.document, name: func(path []string) (name string) {
		for _, step := range path {
			name = within(step, name)
		}
		return name
	}}
	for i, decl := range is.Syntax.Decls {
		earlier := was.Syntax.Decls[i]
		if c.old.slice(was.spanOf(earlier)) == c.now.slice(is.spanOf(decl)) {
			continue
		}
		old, now := was.item(earlier), is.item(decl)
		if _, isFunction := decl.(*ast.FuncDecl); !isFunction {
			leaveUnnamed(&now, slices.Equal(codetree.Declared(earlier), codetree.Declared(decl)))
		}
		c.items(old, now, nil)
	}
	d.joinIota()
	return d
}

// leaveUnnamed drops the names that a declaration's block has already. If a group
// kept its members and their order, each is a block of its own.
func leaveUnnamed(decl *item, sameMembers bool) {
	for i, l := range decl.lists {
		if decl.lists[i].name = ""; l.kind == groupKind && sameMembers {
			for j := range l.items {
				l.items[j].name = ""
			}
		}
	}
}

var usesIota = regexp.MustCompile(`\biota\b`)

// joinIota joins the parts that hand iota from one constant to another.
func (d *Division) joinIota() {
	var movers []Part
	rest := slices.DeleteFunc(slices.Clone(d.Parts), func(p Part) bool {
		for _, e := range p.Edits {
			if usesIota.MatchString(e.New + " " + d.now[e.Start:e.End]) {
				movers = append(movers, p)
				return true
			}
		}
		return false
	})
	if len(movers) > 1 {
		d.Parts = slices.Concat(rest, []Part{join(movers...)})
	}
}

const groupKind = "group"

// A source reads Go as items.
type source struct {
	*codetree.Source
	*document
}

func readSource(text []byte) source {
	s := source{codetree.Parse("", text, parser.SkipObjectResolution), &document{text: string(text)}}
	for _, w := range codetree.Scan(text) {
		end := min(w.Offset+len(w.Text), len(text))
		if strings.HasPrefix(w.Text, "`") { // The scanner drops its carriage returns.
			end = w.Offset + 2 + strings.IndexByte(s.text[w.Offset+1:], '`')
		}
		s.words = append(s.words, span{w.Offset, end})
	}
	return s
}

func (s source) between(from, to token.Pos) span { return span{s.Offset(from), s.Offset(to)} }

func (s source) spanOf(n ast.Node) span { return s.between(n.Pos(), n.End()) }

func (s source) item(root ast.Node) item {
	it := item{span: s.spanOf(root)}
	ast.PreorderStack(root, nil, func(n ast.Node, stack []ast.Node) bool {
		l, ok := s.list(n)
		if !ok {
			return true
		}
		if _, isDecl := root.(ast.Decl); isDecl && l.kind != groupKind && len(stack) > 0 {
			l.name = nameOf(n, stack[len(stack)-1])
		}
		if literal, ok := n.(*ast.CompositeLit); ok && literal.Type != nil { // A table has the fields of its rows first.
			it.lists = append(it.lists, s.item(literal.Type).lists...)
		}
		it.lists = append(it.lists, l)
		return false
	})
	return it
}

// nameOf returns the name that a list is given where it stands, or else its type's.
func nameOf(n, parent ast.Node) string {
	if names := codetree.Declared(parent); len(names) == 1 {
		return names[0]
	}
	if literal, ok := n.(*ast.CompositeLit); ok {
		switch literal.Type.(type) {
		case *ast.Ident, *ast.SelectorExpr:
			return types.ExprString(literal.Type)
		}
	}
	return ""
}

// list returns a node's own list, if it has one.
func (s source) list(n ast.Node) (list, bool) {
	switch n := n.(type) {
	case *ast.StructType:
		return s.fields("field", n.Fields), true
	case *ast.InterfaceType:
		return s.fields("method", n.Methods), true
	case *ast.CompositeLit:
		return s.literal(n), true
	case *ast.BasicLit:
		if n.Value[0] == '`' && (strings.Contains(n.Value, "\n") || isJSON(strings.Trim(n.Value, "`"))) {
			return list{span: s.spanOf(n), kind: textKind, text: s.between(n.Pos()+1, n.End()-1)}, true
		}
	case *ast.GenDecl:
		if n.Lparen.IsValid() {
			return s.group(n), true
		}
	case *ast.ValueSpec:
		if len(n.Names) > 1 && len(n.Names) == len(n.Values) {
			return s.values(n), true
		}
	case *ast.CallExpr:
		if s.isTable(n) {
			return s.rows("call", s.between(n.Lparen+1, n.Rparen), n.Args), true
		}
	}
	return list{}, false
}

func (s source) fields(word string, fields *ast.FieldList) list {
	l := list{span: s.between(fields.Opening+1, fields.Closing), kind: word}
	for _, field := range fields.List {
		it := s.item(field)
		for _, name := range field.Names {
			it.key += ", " + name.Name
		}
		if it.key = strings.TrimPrefix(it.key, ", "); it.key != "" {
			it.name = word + " " + it.key
		} else {
			it.key = s.slice(s.spanOf(field.Type))
			it.name = "embedded " + brief(it.key)
		}
		l.items = append(l.items, it)
	}
	return s.withLines(l)
}

var specWords = map[token.Token]string{token.CONST: "constant ", token.VAR: "variable ", token.TYPE: "type "}

func (s source) group(decl *ast.GenDecl) list {
	l := list{span: s.between(decl.Lparen+1, decl.Rparen), kind: groupKind}
	for _, spec := range decl.Specs {
		it := s.item(spec)
		it.key = strings.Join(codetree.Declared(spec), ", ")
		it.name = specWords[decl.Tok] + it.key
		l.items = append(l.items, it)
	}
	return s.withLines(l)
}

// values is for "a, b = 1, 2".
func (s source) values(spec *ast.ValueSpec) list {
	l := list{span: s.between(spec.Values[0].Pos(), spec.Values[len(spec.Values)-1].End())}
	l.kind = strings.Join(codetree.Declared(spec), ", ")
	for i, value := range spec.Values {
		it := s.item(value)
		it.key, it.name = spec.Names[i].Name, "the value of "+spec.Names[i].Name
		l.items = append(l.items, it)
	}
	return l
}

func (s source) literal(n *ast.CompositeLit) list {
	kind := "literal"
	switch n.Type.(type) {
	case *ast.Ident, *ast.SelectorExpr:
		kind = types.ExprString(n.Type)
	}
	l := s.rows(kind, s.between(n.Lbrace+1, n.Rbrace), n.Elts)
	_, isMap := n.Type.(*ast.MapType)
	_, isArray := n.Type.(*ast.ArrayType)
	for i, element := range n.Elts {
		if pair, ok := element.(*ast.KeyValueExpr); ok {
			word := "key "
			if _, isName := pair.Key.(*ast.Ident); isName && !isMap && !isArray {
				word = "field "
			}
			l.items[i].key, l.unordered = s.slice(s.spanOf(pair.Key)), !isArray
			l.items[i].name = word + brief(l.items[i].key)
		}
	}
	return l
}

// rows names each row by its first string, as a table of tests does, or else by its number.
func (s source) rows(kind string, inner span, rows []ast.Expr) list {
	l := list{span: inner, kind: kind}
	for i, row := range rows {
		it := s.item(row)
		it.name = fmt.Sprint("element ", i+1)
		var cells []ast.Expr
		switch row := withoutAddress(row).(type) {
		case *ast.CompositeLit:
			cells = row.Elts
		case *ast.CallExpr:
			cells = row.Args
		}
		if cells != nil {
			it.name = "row " + cmp.Or(brief(firstString(cells)), fmt.Sprint(i+1))
		}
		l.items = append(l.items, it)
	}
	return s.withLines(l)
}

func withoutAddress(e ast.Expr) ast.Expr {
	if address, ok := e.(*ast.UnaryExpr); ok {
		return address.X
	}
	return e
}

func firstString(cells []ast.Expr) string {
	for _, cell := range cells {
		if pair, ok := cell.(*ast.KeyValueExpr); ok {
			cell = pair.Value
		}
		if text, ok := cell.(*ast.BasicLit); ok && text.Kind == token.STRING {
			return text.Value
		}
	}
	return ""
}

// isTable reports whether a call ends in rows that one function makes, as with Ginkgo's Entry.
func (s source) isTable(call *ast.CallExpr) bool {
	n := len(call.Args)
	if n < 2 || s.Position(call.Args[n-2].Pos()).Line == s.Position(call.Args[n-1].Pos()).Line {
		return false
	}
	a, aIsCall := call.Args[n-2].(*ast.CallExpr)
	b, bIsCall := call.Args[n-1].(*ast.CallExpr)
	return aIsCall && bIsCall && types.ExprString(a.Fun) == types.ExprString(b.Fun)
}

var restOfLine = regexp.MustCompile(`\A[ \t]*,?[ \t]*(//.*)?\r?\n`)

// withLines gives the items their lines, if each has some to itself.
func (s source) withLines(l list) list {
	end := l.start + len(restOfLine.FindString(s.text[l.start:l.end]))
	if end == l.start && len(l.items) > 0 {
		return l
	}
	for i, it := range l.items {
		rest := restOfLine.FindString(s.text[it.end:l.end])
		if rest == "" {
			return l
		}
		l.items[i].lines, end = span{end, it.end + len(rest)}, it.end+len(rest)
	}
	l.byLine = true
	return l
}
