package impact

import (
	"bytes"
	"go/parser"
	"go/token"
	"slices"
	"sort"

	"testsearch/internal/codetree"
)

// A source is a file's syntax, and its lexemes.
type source struct {
	*codetree.Source
	file    *codetree.File
	lexemes []codetree.Lexeme
	// imports has the path behind each qualifier, and context what else bears on every line.
	imports map[string]string
	context string
	// bodies has the offset of each block's first statement, or 0 if it has none.
	bodies  []int
	writes  map[int][]write // by block; see Analysis.writesOf
	leaves  map[int]bool    // the blocks that may leave a mark outside the process; set with writes
	touches map[int][]touch // by block; see Analysis.touchesOf
}

func newSource(f *codetree.File, text []byte) *source {
	mode := parser.SkipObjectResolution
	if f.IsTest() { // for the variables that closures share
		mode = 0
	}
	src := &source{
		Source: codetree.Parse(f.Path, text, mode), file: f, lexemes: codetree.Scan(text),
		imports: map[string]string{}, bodies: make([]int, len(f.Blocks)),
	}
	src.context = src.Syntax.GoVersion
	for _, imp := range f.Imports {
		name := qualifierOf(imp)
		if bytes.Contains(text, []byte(name+".")) && token.IsIdentifier(name) && src.imports[name] == "" {
			src.imports[name] = imp.Path
		} else if name != "_" {
			src.context += " " + imp.Path
		}
	}
	for _, u := range slices.Backward(f.Units) {
		if u.Start > 0 {
			src.bodies[u.Block] = u.Start
		}
	}
	return src
}

// own returns a block's text less the bodies of the blocks in it, which count only for the tests that ran them.
func (src *source) own(block int) []byte {
	blocks := src.file.Blocks
	text, from := []byte(src.context), blocks[block].Start
	for i := block + 1; i < len(blocks) && blocks[i].Start < blocks[block].End; i++ {
		if blocks[i].Parent == block && src.bodies[i] > 0 {
			text, from = append(src.between(from, src.bodies[i], text), "…"...), blocks[i].End
		}
	}
	return src.between(from, blocks[block].End, text)
}

// signature returns a function's text up to its body, and nothing of another declaration.
func (src *source) signature(s *codetree.Symbol) []byte {
	if !isFunction(s) {
		return nil
	}
	end := s.Span().End
	if body := src.bodies[s.Block]; body > 0 {
		end = body
	}
	return src.between(s.Span().Start, end, []byte(src.context))
}

func (src *source) text(s *codetree.Symbol) []byte { return src.Text[s.Span().Start:s.Span().End] }

// between appends the lexemes in a range of offsets, with the path of each import that they name.
func (src *source) between(from, to int, text []byte) []byte {
	for i := src.lexemeFrom(from); i < len(src.lexemes) && src.lexemes[i].Offset < to; i++ {
		l := src.lexemes[i]
		if text = append(append(text, l.Text...), 0); l.Kind == token.PERIOD {
			text = append(text, src.imports[src.lexemes[i-1].Text]...)
		}
	}
	return text
}

func (src *source) lexemeFrom(offset int) int {
	return sort.Search(len(src.lexemes), func(i int) bool { return src.lexemes[i].Offset >= offset })
}

// symbolFrom returns the declaration that holds an offset, or else the next one, or nil.
func (src *source) symbolFrom(offset int) *codetree.Symbol {
	symbols := src.file.Symbols
	if i := sort.Search(len(symbols), func(i int) bool { return symbols[i].Span().End > offset }); i < len(symbols) {
		return &symbols[i]
	}
	return nil
}

func (src *source) isAlias(t *codetree.Symbol) bool {
	lexemes := src.lexemes[src.lexemeFrom(t.Span().Start):src.lexemeFrom(t.Span().End)]
	return slices.ContainsFunc(lexemes, func(l codetree.Lexeme) bool { return l.Kind == token.ASSIGN })
}
