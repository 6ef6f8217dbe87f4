package codetree

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"regexp"
	"strconv"
	"strings"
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

// A Lexeme is a token that means something: no comment, and no punctuation that
// depends on where the lines break.
type Lexeme struct {
	Offset int
	Kind   token.Token
	Text   string
}

// Scan splits Go source into its lexemes.
func Scan(text []byte) []Lexeme {
	file := token.NewFileSet().AddFile("", -1, len(text))
	var s scanner.Scanner
	s.Init(file, text, nil, 0)
	lexemes := make([]Lexeme, 0, len(text)/6)
	for {
		pos, kind, literal := s.Scan()
		switch n := len(lexemes) - 1; {
		case kind == token.EOF:
			return lexemes
		case kind == token.SEMICOLON || literal == "":
			literal = kind.String()
			closes := kind == token.RPAREN || kind == token.RBRACE || kind == token.RBRACK
			if closes && n >= 0 && (lexemes[n].Kind == token.COMMA || lexemes[n].Kind == token.SEMICOLON) {
				lexemes = lexemes[:n]
			}
		}
		lexemes = append(lexemes, Lexeme{file.Offset(pos), kind, literal})
	}
}

// Directives returns the comments that the compiler reads.
func Directives(doc *ast.CommentGroup) string {
	var found strings.Builder
	if doc != nil {
		for _, c := range doc.List {
			forCompiler := strings.HasPrefix(c.Text, "//go:") && !strings.HasPrefix(c.Text, "//go:generate")
			if forCompiler || strings.HasPrefix(c.Text, "//export ") {
				found.WriteString(strings.TrimSpace(c.Text) + "\n")
			}
		}
	}
	return found.String()
}

var embedWord = regexp.MustCompile("\"(?:\\\\.|[^\"])*\"|`[^`]*`|\\S+")

// EmbedPatterns returns the patterns of the //go:embed lines in some source.
func EmbedPatterns(text []byte) (patterns []string) {
	for {
		var found bool
		if _, text, found = bytes.Cut(text, []byte("//go:embed")); !found {
			return patterns
		}
		line, _, _ := bytes.Cut(text, []byte("\n"))
		for _, word := range embedWord.FindAllString(string(line), -1) {
			if unquoted, err := strconv.Unquote(word); err == nil {
				word = unquoted
			}
			patterns = append(patterns, strings.TrimPrefix(word, "all:"))
		}
	}
}

// DocOf returns a declaration's doc comment, or nil.
func DocOf(d ast.Decl) *ast.CommentGroup {
	if fn, ok := d.(*ast.FuncDecl); ok {
		return fn.Doc
	}
	return d.(*ast.GenDecl).Doc
}
