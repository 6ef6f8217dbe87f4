package faults

import (
	"go/ast"
	"go/token"
	"strings"
)

// Declarations returns edits that change behaviour in no function's body, which coverage alone cannot trace to tests.
func (m *Module) Declarations() []Edit { return m.collect((*editor).declarations) }

// lookalikes are imports that offer some of the same names.
var lookalikes = map[string]string{
	`"text/template"`: `"html/template"`, `"html/template"`: `"text/template"`, `"path/filepath"`: `filepath "path"`,
	`"math/rand"`: `"math/rand/v2"`, `"encoding/json"`: `json "encoding/xml"`, `"crypto/sha256"`: `sha256 "crypto/sha1"`,
}

func (e *editor) declarations(n, parent ast.Node) {
	end := e.syntax.FileEnd
	switch n := n.(type) {
	case *ast.ImportSpec:
		if other := lookalikes[n.Path.Value]; other != "" && n.Name == nil {
			e.replace("import", n, other)
		}
	case *ast.Field:
		if n.Tag != nil && strings.Contains(n.Tag.Value, `:"`) {
			e.replace("tag", n.Tag, strings.Replace(n.Tag.Value, `:"`, `:"x`, 1))
		}
	case *ast.StructType:
		if fields := n.Fields.List; len(fields) > 1 && e.function == "" {
			e.swap("field order", fields[0], fields[1])
		}
	case *ast.GenDecl:
		for i := 1; n.Tok == token.CONST && i+1 < len(n.Specs); i++ {
			if a, b := n.Specs[i].(*ast.ValueSpec), n.Specs[i+1].(*ast.ValueSpec); len(a.Values)+len(b.Values) == 0 {
				e.swap("iota order", a, b)
			}
		}
	case *ast.TypeSpec:
		if _, isInterface := n.Type.(*ast.InterfaceType); !isInterface && e.function == "" && n.TypeParams == nil {
			for _, method := range []string{`String() string { return "x" }`, `Error() string { return "x" }`,
				`MarshalText() ([]byte, error) { return nil, nil }`} {
				e.add("new method", e.splice(end, end, "\nfunc ("+n.Name.Name+") "+method+"\n"))
			}
		}
	case *ast.ValueSpec:
		if name := n.Names[0].Name; e.function == "" && parent.(*ast.GenDecl).Tok == token.VAR && name != "_" {
			zeroed := "\nfunc init() { zeroed(&" + name + ") }\nfunc zeroed[T any](p *T) { *p = *new(T) }\n"
			e.add("new init", e.splice(end, end, zeroed))
		}
	case *ast.FuncDecl:
		if n.Recv != nil && n.Name.IsExported() {
			e.replace("lost method", n.Name, n.Name.Name+"Gone")
		}
		e.add("build constraint", e.splice(e.syntax.FileStart, e.syntax.FileStart, "//go:build never\n\n"))
	}
}

func (e *editor) swap(kind string, a, b ast.Node) {
	e.add(kind, e.splice(a.Pos(), a.End(), e.source(b)), e.splice(b.Pos(), b.End(), e.source(a)))
}
