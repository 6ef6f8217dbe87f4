package changes

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"runtime"
	"slices"
	"sort"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/codetree"
)

// A source is one version of a Go file.
type source struct {
	text    []byte
	syntax  *ast.File
	file    *token.File
	words   func() []lexeme
	outline func() *codetree.Outline
}

// A lexeme is a token that means something: no comment, and no punctuation that
// depends on where the lines break.
type lexeme struct {
	offset int
	kind   token.Token
	text   string
}

func parse(name string, text []byte) *source {
	fset := token.NewFileSet()
	syntax, err := parser.ParseFile(fset, name, text, parser.ParseComments)
	if err != nil {
		return nil
	}
	return &source{
		text: text, syntax: syntax, file: fset.File(syntax.FileStart),
		words:   sync.OnceValue(func() []lexeme { return scan(text) }),
		outline: sync.OnceValue(func() *codetree.Outline { return codetree.ParseFile(name, text) }),
	}
}

func parseAll(files []*ChangedFile, builds func(string, []byte) bool) {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, f := range files {
		if f.IsGo() && !isModuleFile(f.Path) {
			group.Go(func() error {
				f.parse(builds)
				return nil
			})
		}
	}
	_ = group.Wait()
}

// parse leaves old and now nil where only the whole file can be put back. A file
// that one side lacks stands there as an empty file of the same package.
func (f *ChangedFile) parse(builds func(string, []byte) bool) {
	var old, now *source
	if f.From.Exists() && builds(f.Path, f.From.Data) {
		text := f.From.Data
		if crlf := []byte("\r\n"); bytes.Contains(f.To.Data, crlf) && !bytes.Contains(text, crlf) {
			text = bytes.ReplaceAll(text, []byte("\n"), crlf)
		}
		old = parse(f.Path, text)
	}
	if f.To.Exists() && builds(f.Path, f.To.Data) {
		now = parse(f.Path, f.To.Data)
	}
	switch {
	case !f.From.Exists() && now != nil:
		old = now.emptied(f.Path)
	case !f.To.Exists() && old != nil:
		now = old.emptied(f.Path)
	}
	if old != nil && now != nil && old.header() == now.header() {
		f.old, f.now = old, now
		old.words()
		now.words()
		now.outline()
	}
}

func (s *source) emptied(name string) *source {
	return parse(name, append(slices.Clip(s.text[:s.offset(s.syntax.Name.End())]), '\n'))
}

// header is what bears on the whole file: its package, //go:debug settings and C code.
func (s *source) header() string {
	header := []string{s.syntax.Name.Name}
	for _, group := range s.syntax.Comments {
		if group.End() < s.syntax.Package && strings.Contains(directives(group), "//go:debug") {
			header = append(header, directives(group))
		}
	}
	for _, decl := range s.importDecls() {
		for _, spec := range decl.Specs {
			if spec := spec.(*ast.ImportSpec); spec.Path.Value == `"C"` {
				header = append(header, "C", decl.Doc.Text(), spec.Doc.Text())
			}
		}
	}
	return strings.Join(header, "")
}

// directives returns the comments that the compiler reads.
func directives(doc *ast.CommentGroup) string {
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

func scan(text []byte) []lexeme {
	file := token.NewFileSet().AddFile("", -1, len(text))
	var s scanner.Scanner
	s.Init(file, text, nil, 0)
	words := make([]lexeme, 0, len(text)/6)
	for {
		pos, kind, literal := s.Scan()
		switch n := len(words) - 1; {
		case kind == token.EOF:
			return words
		case kind == token.SEMICOLON || literal == "":
			literal = kind.String()
			closes := kind == token.RPAREN || kind == token.RBRACE || kind == token.RBRACK
			if closes && n >= 0 && (words[n].kind == token.COMMA || words[n].kind == token.SEMICOLON) {
				words = words[:n]
			}
		}
		words = append(words, lexeme{file.Offset(pos), kind, literal})
	}
}

func (s *source) offset(p token.Pos) int { return s.file.Offset(p) }

func (s *source) between(from, to token.Pos) Range { return Range{s.offset(from), s.offset(to)} }

func (s *source) rangeOf(n ast.Node) Range { return s.between(n.Pos(), n.End()) }

func (s *source) slice(r Range) string { return string(s.text[r.Start:r.End]) }

func (s *source) wordsIn(r Range) []lexeme {
	words := s.words()
	from := func(offset int) int {
		return sort.Search(len(words), func(i int) bool { return words[i].offset >= offset })
	}
	return words[from(r.Start):from(r.End)]
}

// meaning is equal for two stretches that differ only in layout and comments.
func (s *source) meaning(r Range) string {
	var out strings.Builder
	for _, w := range s.wordsIn(r) {
		out.WriteString(w.text)
		out.WriteByte(' ')
	}
	return out.String()
}

func (s *source) names(r Range) Names {
	names := Names{}
	for _, w := range s.wordsIn(r) {
		if w.kind == token.IDENT {
			names[w.text] = true
		}
	}
	return names
}

func (s *source) literalKinds(r Range) []token.Token {
	var kinds []token.Token
	for _, w := range s.wordsIn(r) {
		if w.kind.IsLiteral() && w.kind != token.IDENT {
			kinds = append(kinds, w.kind)
		}
	}
	slices.Sort(kinds)
	return slices.Compact(kinds)
}

func (s *source) has(r Range, kind token.Token) bool {
	return slices.ContainsFunc(s.wordsIn(r), func(w lexeme) bool { return w.kind == kind })
}

func (s *source) lineStart(offset int) int { return bytes.LastIndexByte(s.text[:offset], '\n') + 1 }

// lineEnd returns the start of the next line, if only a comment stands before it.
func (s *source) lineEnd(offset int) (int, bool) {
	rest, _, ok := bytes.Cut(s.text[offset:], []byte("\n"))
	if trimmed := bytes.TrimSpace(rest); !ok || len(trimmed) > 0 && !bytes.HasPrefix(trimmed, []byte("//")) {
		return offset, false
	}
	return offset + len(rest) + 1, true
}

// lines widens r to whole lines, if it has them to itself. It takes in the
// comments above that the other version lacks, but none before limit.
func (s *source) lines(r Range, limit int, other *source) (Range, bool) {
	start := s.lineStart(r.Start)
	end, ok := s.lineEnd(r.End)
	if !ok || len(bytes.TrimSpace(s.text[start:r.Start])) > 0 {
		return r, false
	}
	for start > limit {
		above := s.lineStart(start - 1)
		line := bytes.TrimSpace(s.text[above:start])
		if above < limit || !bytes.HasPrefix(line, []byte("//")) || bytes.Contains(line, []byte("*/")) ||
			other != nil && !bytes.HasPrefix(line, []byte("//go:")) && bytes.Contains(other.text, line) {
			break
		}
		start = above
	}
	return Range{start, end}, true
}

func (s *source) newline() string {
	if bytes.Contains(s.text, []byte("\r\n")) {
		return "\r\n"
	}
	return "\n"
}

func spanOf(text []byte, r Range) codetree.Span {
	line := func(offset int) int {
		return 1 + bytes.Count(text[:max(min(offset, len(text)-1), 0)], []byte("\n"))
	}
	return codetree.Span{Line: line(r.Start), EndLine: line(max(r.Start, r.End-1)), Start: r.Start, End: r.End}
}
