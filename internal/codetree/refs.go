package codetree

import (
	"go/ast"
	"go/types"
	"regexp"
	"slices"
	"strings"
)

// A Ref is a name as the source spells it: Name alone, or Qualifier.Name,
// where the qualifier may be an import or a variable. A name selected from
// any other expression has the qualifier ".".
type Ref struct{ Qualifier, Name string }

// refs returns the names that the nodes mention, each once.
func (o *outliner) refs(nodes ...ast.Node) []Ref {
	var found []Ref
	add := func(r Ref) {
		if !o.mentioned[r] {
			o.mentioned[r] = true
			found = append(found, r)
		}
	}
	var visit func(ast.Node) bool
	visit = func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Ident:
			add(Ref{Name: n.Name})
		case *ast.SelectorExpr:
			qualifier := "."
			if x, ok := n.X.(*ast.Ident); ok {
				qualifier = x.Name
			}
			add(Ref{qualifier, n.Sel.Name})
			ast.Inspect(n.X, visit)
			return false
		case *ast.Field: // Its names are declared, not used.
			if n.Type != nil {
				ast.Inspect(n.Type, visit)
			}
			return false
		case *ast.FuncDecl:
			if n.Recv != nil {
				ast.Inspect(n.Recv, visit)
			}
			ast.Inspect(n.Type, visit)
			if n.Body != nil {
				ast.Inspect(n.Body, visit)
			}
			return false
		}
		return true
	}
	for _, n := range nodes {
		ast.Inspect(n, visit)
	}
	for _, r := range found {
		delete(o.mentioned, r)
	}
	return slices.Clip(found)
}

func (o *outliner) fieldRefs(fields *ast.FieldList) []Ref {
	if fields == nil {
		return nil
	}
	return o.refs(fields)
}

// typeName returns the named type of T, *T, p.T or T[A].
func typeName(e ast.Expr) Ref {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		return Ref{Name: e.Name}
	case *ast.SelectorExpr:
		return Ref{typeName(e.X).Name, e.Sel.Name}
	case *ast.StarExpr:
		return typeName(e.X)
	case *ast.IndexExpr:
		return typeName(e.X)
	case *ast.IndexListExpr:
		return typeName(e.X)
	}
	return Ref{}
}

// A Shape is a signature without parameter names or package qualifiers, so
// that it reads the same in every file.
type Shape struct {
	Params, Results int
	Types           string
}

func shapeOf(fn *ast.FuncType) Shape {
	var b strings.Builder
	writeSignature(&b, fn)
	return Shape{fn.Params.NumFields(), fn.Results.NumFields(), b.String()}
}

func writeSignature(b *strings.Builder, fn *ast.FuncType) {
	for _, fields := range []*ast.FieldList{fn.Params, fn.Results} {
		b.WriteByte('(')
		for i := 0; fields != nil && i < len(fields.List); i++ {
			for range max(1, len(fields.List[i].Names)) {
				writeType(b, fields.List[i].Type)
				b.WriteByte(',')
			}
		}
		b.WriteByte(')')
	}
}

var qualifiers = regexp.MustCompile(`[\pL\pN_]+\.`)

func writeType(b *strings.Builder, e ast.Expr) {
	switch e := e.(type) {
	case *ast.Ident:
		b.WriteString(e.Name)
	case *ast.SelectorExpr:
		b.WriteString(e.Sel.Name)
	case *ast.StarExpr:
		b.WriteByte('*')
		writeType(b, e.X)
	case *ast.FuncType:
		writeSignature(b, e)
	default:
		text := strings.ReplaceAll(types.ExprString(e), "interface{}", "any")
		if strings.Contains(text, ".") {
			text = qualifiers.ReplaceAllString(text, "")
		}
		b.WriteString(text)
	}
}
