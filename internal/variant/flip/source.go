package flip

import (
	"bytes"
	"cmp"
	"fmt"
	"go/parser"
	"go/token"
	"slices"
	"sort"

	"testsearch/internal/codetree"
)

// A source is one file and the edits that can be made in it.
type source struct {
	*codetree.File
	src    []byte
	file   *token.File
	byUnit map[int][]edit // by the tree's number for the unit
}

func newSource(f *codetree.File, src []byte) *source {
	s := &source{File: f, src: src, byUnit: map[int][]edit{}}
	fset := token.NewFileSet()
	syntax, err := parser.ParseFile(fset, f.Path, src, parser.SkipObjectResolution)
	// After //line, the compiler's complaints could not be traced to a flip.
	if err != nil || f.LineDirectives {
		return s
	}
	s.file = fset.File(syntax.FileStart)
	for _, e := range editsOf(s.file, syntax, src) {
		if unit := s.unitAt(e.from); unit >= 0 {
			s.byUnit[f.Node.FirstUnit+unit] = append(s.byUnit[f.Node.FirstUnit+unit], e)
		}
	}
	return s
}

// unitAt returns the file's unit that evaluates the code at a position, or -1.
// That is the last unit before it in a block around it: the header of an if or
// a case is evaluated by the block that holds the statement.
func (s *source) unitAt(pos token.Pos) int {
	at := s.file.PositionFor(pos, false)
	after := sort.Search(len(s.Units), func(i int) bool {
		return cmp.Or(s.Units[i].Line-at.Line, s.Units[i].Column-at.Column) > 0
	})
	for unit := after - 1; unit >= 0; unit-- {
		if b := s.Blocks[s.Units[unit].Block]; b.Start <= at.Offset && at.Offset < b.End {
			return unit
		}
	}
	return -1
}

func (s *source) line(pos token.Pos) int { return s.file.PositionFor(pos, false).Line }

func (s *source) slice(from, to token.Pos) []byte {
	return s.src[s.file.Offset(from):s.file.Offset(to)]
}

// A variant is an edit with the number that switches it on.
type variant struct {
	edit
	in                  *source
	unit, number        int
	firstLine, lastLine int // of its copy, in the file as last rendered
}

// render returns the file with each variant's copy of its function at the top
// of that function. A copy is a closure, so it needs no types to be known,
// and the compiler's complaints about it cannot be mistaken for another's.
func (s *source) render(variants []*variant) []byte {
	slices.SortStableFunc(variants, func(a, b *variant) int { return cmp.Compare(a.fn.Lbrace, b.fn.Lbrace) })
	var out bytes.Buffer
	copied, line := 0, 1
	write := func(text []byte) {
		out.Write(text)
		line += bytes.Count(text, []byte("\n"))
	}
	for _, v := range variants {
		top := s.file.Offset(v.fn.Lbrace) + 1
		write(s.src[copied:top])
		copied = top

		var results []byte
		call, leave := "", "; return"
		if v.results != nil && len(v.results.List) > 0 {
			results, call, leave = s.slice(v.results.Pos(), v.results.End()), "return ", ""
		}
		v.firstLine = line + 1
		write(fmt.Appendf(nil, "\nif %s == \"%d\" { %sfunc() %s %s%s%s()%s }",
			switchName, v.number, call, results, s.slice(v.fn.Lbrace, v.from), v.with, s.slice(v.to, v.fn.End()), leave))
		v.lastLine = line
		write([]byte("\n"))
	}
	write(s.src[copied:])
	return out.Bytes()
}
