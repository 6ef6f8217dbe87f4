package workspace

import (
	"go/parser"
	"go/token"
	"slices"
	"sync"

	"testsearch/internal/codetree"
)

// A Document is one version of a file, as the editor has it.
type Document struct {
	Path string // as the editor spells it
	Text *Text

	real string // Path, with the links among its folders resolved

	mu     sync.Mutex
	parsed bool
	good   *parsedText // the latest version known to parse; once parsed, never nil
	drift  drift       // from good to Text

	comparedWith *stamp // of the file, when unsaved was worked out
	unsaved      drift

	scanned sync.Once
	sites   codetree.PartSites
}

type parsedText struct {
	text    *Text
	outline *codetree.Outline
}

// An OpenBlock is a declaration or a nested block, where it now stands in a document.
type OpenBlock struct {
	*codetree.Block
	Header int    // its first line, from 0
	Test   string // its name, if it is a test
}

// Lines returns those of the whole block.
func (b OpenBlock) Lines() Lines { return Lines{b.Header, b.Header + b.EndLine - b.Line + 1} }

// edit returns the next version. Nothing is parsed until someone asks.
func (d *Document) edit(text *Text) *Document {
	d.mu.Lock()
	defer d.mu.Unlock()
	return &Document{Path: d.Path, Text: text, real: d.real, good: d.good}
}

// outline returns the document's outline or, while it does not parse, the
// last good one and how its lines have moved since.
func (d *Document) outline() (*codetree.Outline, drift) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.parsed {
		return d.good.outline, d.drift
	}
	now := d.parse(d.Text)
	if now.outline.Problem != "" && (d.good == nil || d.good.outline.Problem != "") {
		d.good = d.parse(readText(d.real))
	}
	if now.outline.Problem == "" || d.good.outline.Problem != "" {
		d.good = now
	}
	d.parsed, d.drift = true, newDrift(d.good.text, d.Text)
	return d.good.outline, d.drift
}

func (d *Document) parse(text *Text) *parsedText {
	return &parsedText{text, codetree.ParseFile(d.real, text.src)}
}

// Blocks returns the document's blocks, in preorder.
func (d *Document) Blocks() []OpenBlock {
	outline, drift := d.outline()
	blocks := make([]OpenBlock, len(outline.Blocks))
	for i := range blocks {
		if header, kept := drift.line(outline.Blocks[i].Line - 1); kept {
			blocks[i] = OpenBlock{Block: &outline.Blocks[i], Header: header}
		}
	}
	for _, decl := range outline.Decls {
		if decl.IsTest {
			blocks[decl.Block].Test = decl.Names[0]
		}
	}
	return slices.DeleteFunc(blocks, func(b OpenBlock) bool { return b.Block == nil })
}

// UnsavedLines returns the stretches in which the document differs from its file. It looks at the disk.
func (d *Document) UnsavedLines() (lines []Lines) {
	stamp := stampOf(d.real)
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.comparedWith == nil || *d.comparedWith != stamp {
		d.comparedWith, d.unsaved = &stamp, newDrift(readText(d.real), d.Text)
	}
	for _, c := range d.unsaved {
		lines = append(lines, c.new)
	}
	return lines
}

// LineOfPart returns the line of a spec, a suite's method or a case, from 0, or else -1.
func (d *Document) LineOfPart(name string) int {
	d.scanned.Do(func() { d.sites = codetree.FindPartSites(d.Text.src) })
	return d.sites.Line(name) - 1
}

// PackageLine returns the line of the package clause, from 0.
func (d *Document) PackageLine() int {
	fset := token.NewFileSet()
	syntax, _ := parser.ParseFile(fset, "", d.Text.src, parser.PackageClauseOnly)
	return max(0, fset.PositionFor(syntax.Package, false).Line-1)
}

// changesBlocks reports whether the document has other blocks than a tree's file.
func (d *Document) changesBlocks(f *codetree.File) bool {
	outline, _ := d.outline()
	sameKey := func(a, b codetree.Block) bool { return a.Key == b.Key }
	return outline.Problem == "" && !slices.EqualFunc(outline.Blocks, f.Blocks, sameKey)
}
