// Package flip lists the small changes, such as < for <=, that can be made to a piece of code.
//
// If one makes a failing test pass and breaks no other, the fault is very likely
// on that line. Mutation testing calls these mutants.
package flip

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"sort"

	"testsearch/internal/codetree"
)

// A Flip is one small change to the code, such as < for <=.
type Flip struct {
	Unit int // of the tree
	Line int
	Text string // what it does, as in "changing < to <="
	// Blunt marks a change that forces a path or drops a statement. It can hide
	// a fault that lies elsewhere more easily than a swapped operator can.
	Blunt bool
}

// A Mutation is a flip, with what it takes to make it.
type Mutation struct {
	Flip
	src      *codetree.Source
	body     *ast.BlockStmt // of the innermost function around it
	results  *ast.FieldList // of that function
	from, to token.Pos
	with     string
}

// Function returns the span of the body of the innermost function around the flip.
func (e Mutation) Function() codetree.Span {
	start, end := e.src.Position(e.body.Pos()), e.src.Position(e.body.End())
	return codetree.Span{Line: start.Line, EndLine: end.Line, Start: start.Offset, End: end.Offset}
}

// Call returns statements that run a flipped copy of that body, and return. The
// copy is a closure, so no types need be known, and the compiler's errors
// about it cannot be mistaken for another flip's.
func (e Mutation) Call() string {
	body := fmt.Sprintf("%s%s%s", e.src.Between(e.body.Pos(), e.from), e.with, e.src.Between(e.to, e.body.End()))
	if e.results.NumFields() == 0 {
		return "func() " + body + "(); return"
	}
	return fmt.Sprintf("return func() %s %s()", e.src.Between(e.results.Pos(), e.results.End()), body)
}

// In returns the flips of a file, by the tree's number for their unit.
func In(f *codetree.File, text []byte) map[int][]Mutation {
	src := codetree.Parse(f.Path, text, parser.SkipObjectResolution)
	// After //line, the compiler's errors could not be traced to a flip.
	if src.Err != nil || f.LineDirectives {
		return nil
	}
	e := &editor{src: src}
	ast.Inspect(src.Syntax, e.visit)
	byUnit := map[int][]Mutation{}
	for _, edit := range e.edits {
		at := src.Position(edit.from)
		if unit := unitAt(f, at); unit >= 0 {
			edit.Unit, edit.Line = f.Node.FirstUnit+unit, at.Line
			byUnit[edit.Unit] = append(byUnit[edit.Unit], edit)
		}
	}
	return byUnit
}

// unitAt returns the file's unit that evaluates the code at a position, or -1.
// That is the last unit before it in a block around it: the header of an if or
// a case is evaluated by the block that holds the statement.
func unitAt(f *codetree.File, at token.Position) int {
	after := sort.Search(len(f.Units), func(i int) bool {
		return cmp.Or(f.Units[i].Line-at.Line, f.Units[i].Column-at.Column) > 0
	})
	for unit := after - 1; unit >= 0; unit-- {
		if b := f.Blocks[f.Units[unit].Block]; b.Start <= at.Offset && at.Offset < b.End {
			return unit
		}
	}
	return -1
}
