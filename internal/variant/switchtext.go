package variant

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"slices"
	"strconv"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes"
)

// render puts the switches into their files. The current text keeps its line
// numbers, so that failures read as they do without them.
func (s *Switched) render(roots []*switchSite) *rewriter {
	out := new(rewriter)
	for _, f := range s.set.Files {
		r := &switchWriter{set: s.set}
		sites := slices.DeleteFunc(slices.Clone(roots), func(at *switchSite) bool { return at.file != f })
		var switched []int
		var functions []changes.Range
		walk(sites, func(at *switchSite) {
			if len(at.variants) > 1 {
				switched = append(switched, slices.Concat(at.variants...)...)
				functions = append(functions, at.Function)
				r.closers = append(r.closers, at.Closer)
			}
		})
		if len(switched) == 0 {
			continue
		}
		r.rewrittenFile = out.open(f.Path, f.To)
		imports, _ := f.Imports(changesOf(s.set, switched))
		s.RestoresImports = s.RestoresImports || imports.New != ""
		r.edits = append(r.edits, r.switchEdits(changes.Range{End: len(f.To.Data)}, []udiff.Edit{imports}, sites)...)
		for _, function := range slices.Compact(functions) {
			r.tail += blankCopy(f.To.Data[function.Start:function.End])
		}
	}
	return out
}

// blankCopy returns a function under the name _, which is checked and not
// compiled. Old text could otherwise hide that a variable is no longer used.
func blankCopy(function []byte) string {
	const prefix = "package p;"
	file, err := parser.ParseFile(token.NewFileSet(), "", prefix+string(function), parser.SkipObjectResolution)
	if err != nil {
		return ""
	}
	fn, ok := file.Decls[0].(*ast.FuncDecl)
	if !ok {
		return ""
	}
	name := int(fn.Name.Pos()-file.FileStart) - len(prefix)
	return string(function[:name]) + "_" + string(function[name+len(fn.Name.Name):]) + "\n"
}

// A switchWriter writes the switches of one file.
type switchWriter struct {
	*rewrittenFile
	set     *changes.Set
	closers []int // the closing braces of its switched functions that return values
	copies  int   // so far, to name their labels apart
}

// text returns a stretch of the file with the edits made, and the sites switched.
func (r *switchWriter) text(extent changes.Range, edits []udiff.Edit, sites []*switchSite) string {
	return splice(r.source.Data, extent, r.switchEdits(extent, edits, sites))
}

// switchEdits adds to edits those that switch the sites.
func (r *switchWriter) switchEdits(extent changes.Range, edits []udiff.Edit, sites []*switchSite) []udiff.Edit {
	var inner []udiff.Edit
	for _, s := range sites {
		inner = append(inner, udiff.Edit{Start: s.Start, End: s.End, New: r.site(s)})
	}
	edits = append(inner, edits...)
	for _, closer := range r.closers {
		covered := slices.ContainsFunc(edits, func(e udiff.Edit) bool { return e.Start <= closer && closer < e.End })
		if closer > 0 && extent.Start <= closer && closer < extent.End && !covered {
			// A return that is behind a switch no longer ends the function.
			edits = append(edits, udiff.Edit{Start: closer, End: closer + 1, New: `;panic("missing return")}`})
		}
	}
	return edits
}

// site returns an if with a branch for each variant, the current text last.
func (r *switchWriter) site(s *switchSite) string {
	current := r.text(s.Range, nil, s.inner)
	if len(s.variants) == 1 {
		return current
	}
	var out strings.Builder
	for i, variant := range s.variants[1:] {
		r.copies++
		old := r.text(s.Range, changes.EditsOf(changesOf(r.set, variant)), s.inner)
		old = renameLabels(keepParameters(old, s.Parameters), "_"+strconv.Itoa(r.copies))
		fmt.Fprintf(&out, "if %s == %d { %s } else ", r.pick(s.number), i+1, oneLine(old))
	}
	return ";" + out.String() + "{" + keepParameters(current, s.Parameters) + "};"
}

// splice returns a stretch of source with the edits, which lie in it, made.
func splice(source []byte, extent changes.Range, edits []udiff.Edit) string {
	moved := make([]udiff.Edit, len(edits))
	for i, e := range edits {
		within := func(offset int) int { return min(max(offset, extent.Start), extent.End) - extent.Start }
		moved[i] = udiff.Edit{Start: within(e.Start), End: within(e.End), New: e.New}
	}
	return string(changes.Apply(source[extent.Start:extent.End], moved))
}
