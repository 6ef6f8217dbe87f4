package lsp

import (
	"bytes"
	"slices"
	"unicode/utf16"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/lsp/workspace"
)

// pointAt converts a position, whose column counts UTF-16 units.
func pointAt(text *workspace.Text, p protocol.Position) workspace.Point {
	line, units := text.Line(int(p.Line)), 0
	for column, r := range string(line) {
		if units >= int(p.Character) {
			return workspace.Point{Line: int(p.Line), Column: column}
		}
		units += utf16.RuneLen(r)
	}
	return workspace.Point{Line: int(p.Line), Column: len(line)}
}

// positionAt undoes pointAt.
func positionAt(text *workspace.Text, line, column int) protocol.Position {
	if last := text.LineCount() - 1; line > last {
		line, column = last, len(text.Line(last))
	}
	content, units := text.Line(line), 0
	for _, r := range string(content[:min(column, len(content))]) {
		units += utf16.RuneLen(r)
	}
	return protocol.Position{Line: uint32(line), Character: uint32(units)}
}

// rangeOf covers the lines from first to last, without the first one's indent.
func rangeOf(text *workspace.Text, first, last int) protocol.Range {
	indent := len(text.Line(first)) - len(bytes.TrimLeft(text.Line(first), " \t"))
	last = max(first, last)
	return protocol.Range{Start: positionAt(text, first, indent), End: positionAt(text, last, len(text.Line(last)))}
}

// anchorFile returns the file that stands for a node: its own, or the first below it.
func anchorFile(n *codetree.Node) *codetree.File {
	f := n.File
	for i := 0; f == nil && i < len(n.Children); i++ {
		f = anchorFile(n.Children[i])
	}
	return f
}

// nodeLocation returns the line on which a node's lens or hint stands, or nil.
func nodeLocation(s *workspace.Snapshot, n *codetree.Node) *protocol.Location {
	f := anchorFile(n)
	if f == nil {
		return nil
	}
	d := s.Module.Document(f.Path)
	return blockLocation(d, func(b workspace.OpenBlock) bool { return n.ID == f.Path+":"+b.Key })
}

// nextLocation returns where the search's next step stands, or nil.
func nextLocation(s *workspace.Snapshot) *protocol.Location {
	if t := s.FirstTest(); t != nil {
		return testLocation(s, t)
	}
	if block := s.Search.Next.Block; block != nil {
		return nodeLocation(s, block)
	}
	return nil
}

// testLocation returns where a test is declared. Of a spec or a method, only the text can tell.
func testLocation(s *workspace.Snapshot, t *costs.PricedTest) *protocol.Location {
	if t.Whole != nil {
		return partLocation(s, t.Whole, t.Name)
	}
	d := s.Module.Document(t.Symbols[0].File.Path)
	return blockLocation(d, func(b workspace.OpenBlock) bool { return b.Test == t.Name })
}

// partLocation returns where a subtest of t is declared, or else t.
func partLocation(s *workspace.Snapshot, t *costs.PricedTest, name string) *protocol.Location {
	files := []*codetree.File{t.Symbols[0].File}
	if testid.IsOfFramework(name) {
		files = append(files, t.Package.TestFiles...)
	}
	for _, f := range files {
		d := s.Module.Document(f.Path)
		if line := d.LineOfPart(name); line >= 0 {
			return lineLocation(d, line)
		}
	}
	return testLocation(s, t)
}

// blockLocation returns the header of the first block that matches, or else the package clause.
func blockLocation(d *workspace.Document, matches func(workspace.OpenBlock) bool) *protocol.Location {
	blocks, line := d.Blocks(), d.PackageLine()
	if i := slices.IndexFunc(blocks, matches); i >= 0 {
		line = blocks[i].Header
	}
	return lineLocation(d, line)
}

func lineLocation(d *workspace.Document, line int) *protocol.Location {
	return &protocol.Location{URI: uri.File(d.Path), Range: rangeOf(d.Text, line, line)}
}

func markLocation(m workspace.Mark) *protocol.Location {
	at := rangeOf(m.Document.Text, m.Lines.Start, m.Lines.End-1)
	return &protocol.Location{URI: uri.File(m.Document.Path), Range: at}
}
