package changes

import (
	"bytes"
	"go/ast"
	"go/token"
	"runtime"
	"slices"
	"sort"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/codetree"
)

// A source is a [codetree.Source], with its words and outline made on first use.
type source struct {
	*codetree.Source
	words   func() []codetree.Lexeme
	outline func() *codetree.Outline
}

// parse returns nil for broken source.
func parse(name string, text []byte) *source {
	parsed := codetree.Parse(name, text, 0)
	if parsed.Err != nil {
		return nil
	}
	scan := func() []codetree.Lexeme { return codetree.Scan(text) }
	return &source{parsed, sync.OnceValue(scan), sync.OnceValue(parsed.Outline)}
}

func parseAll(files []*ChangedFile, builds func(string, []byte) bool) {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, f := range files {
		if f.IsGo() && !IsModuleFile(f.Path) {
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
		} else if f.To.Exists() && !bytes.Contains(f.To.Data, crlf) {
			text = bytes.ReplaceAll(text, crlf, []byte("\n"))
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
	return parse(name, append(slices.Clip(s.Text[:s.Offset(s.Syntax.Name.End())]), '\n'))
}

// header is what bears on the whole file: its package, //go:debug settings and C code.
func (s *source) header() string {
	header := []string{s.Syntax.Name.Name}
	for _, group := range s.Syntax.Comments {
		if group.End() < s.Syntax.Package && strings.Contains(codetree.Directives(group), "//go:debug") {
			header = append(header, codetree.Directives(group))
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

func (s *source) between(from, to token.Pos) Range { return Range{s.Offset(from), s.Offset(to)} }

func (s *source) rangeOf(n ast.Node) Range { return s.between(n.Pos(), n.End()) }

func (s *source) slice(r Range) string { return string(s.Text[r.Start:r.End]) }

func (s *source) wordsIn(r Range) []codetree.Lexeme {
	words := s.words()
	from := func(offset int) int {
		return sort.Search(len(words), func(i int) bool { return words[i].Offset >= offset })
	}
	return words[from(r.Start):from(r.End)]
}

// meaning is equal for two stretches that differ only in layout and comments.
func (s *source) meaning(r Range) string {
	var out strings.Builder
	for _, w := range s.wordsIn(r) {
		out.WriteString(w.Text)
		out.WriteByte(' ')
	}
	return out.String()
}

func (s *source) names(r Range) Names {
	names := Names{}
	for _, w := range s.wordsIn(r) {
		if w.Kind == token.IDENT {
			names[w.Text] = true
		}
	}
	return names
}

func (s *source) literalKinds(r Range) []token.Token {
	var kinds []token.Token
	for _, w := range s.wordsIn(r) {
		if w.Kind.IsLiteral() && w.Kind != token.IDENT {
			kinds = append(kinds, w.Kind)
		}
	}
	slices.Sort(kinds)
	return slices.Compact(kinds)
}

func (s *source) has(r Range, kind token.Token) bool {
	return slices.ContainsFunc(s.wordsIn(r), func(w codetree.Lexeme) bool { return w.Kind == kind })
}

func (s *source) lineStart(offset int) int { return bytes.LastIndexByte(s.Text[:offset], '\n') + 1 }

// lineEnd returns the start of the next line, if only a comment stands before it.
func (s *source) lineEnd(offset int) (int, bool) {
	rest, _, ok := bytes.Cut(s.Text[offset:], []byte("\n"))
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
	if !ok || len(bytes.TrimSpace(s.Text[start:r.Start])) > 0 {
		return r, false
	}
	for start > limit {
		above := s.lineStart(start - 1)
		line := bytes.TrimSpace(s.Text[above:start])
		if above < limit || !bytes.HasPrefix(line, []byte("//")) || bytes.Contains(line, []byte("*/")) ||
			other != nil && !bytes.HasPrefix(line, []byte("//go:")) && bytes.Contains(other.Text, line) {
			break
		}
		start = above
	}
	return Range{start, end}, true
}

func (s *source) newline() string {
	if bytes.Contains(s.Text, []byte("\r\n")) {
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
