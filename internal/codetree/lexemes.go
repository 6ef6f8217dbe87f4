package codetree

import (
	"go/ast"
	"go/scanner"
	"go/token"
	"strings"
)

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
			if strings.HasPrefix(c.Text, "//go:") && !strings.HasPrefix(c.Text, "//go:generate") || strings.HasPrefix(c.Text, "//export ") {
				found.WriteString(strings.TrimSpace(c.Text) + "\n")
			}
		}
	}
	return found.String()
}

// DocOf returns a declaration's doc comment, or nil.
func DocOf(d ast.Decl) *ast.CommentGroup {
	if fn, ok := d.(*ast.FuncDecl); ok {
		return fn.Doc
	}
	return d.(*ast.GenDecl).Doc
}
