package codetree

import (
	"go/ast"
	"go/parser"
	"go/token"
)

// A Source is one version of a Go file, parsed. All code that reads Go starts from one.
type Source struct {
	Name   string
	Text   []byte
	Syntax *ast.File // partial if Err is set
	Err    error
	file   *token.File
}

// Parse parses a file, with its comments and whatever else mode asks for.
func Parse(name string, text []byte, mode parser.Mode) *Source {
	fset := token.NewFileSet()
	syntax, err := parser.ParseFile(fset, name, text, mode|parser.ParseComments)
	return &Source{Name: name, Text: text, Syntax: syntax, Err: err, file: fset.File(syntax.FileStart)}
}

// Offset returns the byte offset of a position.
func (s *Source) Offset(p token.Pos) int { return s.file.Offset(p) }

// Position returns where p is in the file itself, whatever //line directives say.
func (s *Source) Position(p token.Pos) token.Position {
	// Offset clamps what the parser made up for broken source.
	return s.file.PositionFor(s.file.Pos(s.Offset(p)), false)
}

// Between returns the text from one position up to another.
func (s *Source) Between(from, to token.Pos) []byte {
	return s.Text[s.Offset(from):s.Offset(max(from, to))]
}

// ReceiverOf returns the name of a method's type, or "" for a function.
func ReceiverOf(fn *ast.FuncDecl) string {
	if fn.Recv.NumFields() == 0 {
		return ""
	}
	return typeName(fn.Recv.List[0].Type).Name
}

// Declared returns the names that a node adds to the scope that it stands in.
func Declared(n ast.Node) []string {
	var names []string
	switch n := n.(type) {
	case *ast.FuncDecl:
		return []string{n.Name.Name}
	case *ast.TypeSpec:
		return []string{n.Name.Name}
	case *ast.DeclStmt:
		return Declared(n.Decl)
	case *ast.LabeledStmt:
		return Declared(n.Stmt)
	case *ast.GenDecl:
		for _, spec := range n.Specs {
			names = append(names, Declared(spec)...)
		}
	case *ast.ValueSpec:
		for _, name := range n.Names {
			names = append(names, name.Name)
		}
	case *ast.AssignStmt:
		for _, target := range n.Lhs {
			if name, ok := target.(*ast.Ident); ok && n.Tok == token.DEFINE {
				names = append(names, name.Name)
			}
		}
	}
	return names
}
