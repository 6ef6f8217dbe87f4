package changes

import (
	"bytes"
	"cmp"
	"go/ast"
	"go/token"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/codetree"
)

// A namedImport is an import, and the name by which its file refers to it.
type namedImport struct {
	name, path string // name is "_", "." or, if it cannot be told, empty
	spec       *ast.ImportSpec
}

// follows reports whether the import is there only because code names it.
func (i namedImport) follows() bool { return i.name != "" && i.name != "_" && i.name != "." }

func (s *source) importDecls() []*ast.GenDecl {
	var decls []*ast.GenDecl
	for _, d := range s.Syntax.Decls {
		if group, ok := d.(*ast.GenDecl); ok && group.Tok == token.IMPORT {
			decls = append(decls, group)
		}
	}
	return decls
}

// qualifiers returns the names before a dot that the file does not declare.
func (s *source) qualifiers() Names {
	names := Names{}
	for name := range s.qualifying {
		names[name.Name] = true
	}
	return names
}

func (s *source) qualifying(yield func(*ast.Ident) bool) {
	for n := range ast.Preorder(s.Syntax) {
		if selector, ok := n.(*ast.SelectorExpr); ok {
			if name, ok := selector.X.(*ast.Ident); ok && name.Obj == nil && !yield(name) {
				return
			}
		}
	}
}

var versionSuffix = regexp.MustCompile(`[./]v\d+$`)

// imports tells a package's name from its path and from what the file uses, as
// asking the go command would take longer than all the rest.
func (s *source) imports() []namedImport {
	used := s.qualifiers()
	unclaimed := maps.Clone(used)
	var all []namedImport
	for _, spec := range s.Syntax.Imports {
		i := namedImport{spec: spec}
		i.path, _ = strconv.Unquote(spec.Path.Value)
		if short := path.Base(versionSuffix.ReplaceAllString(i.path, "")); spec.Name != nil {
			i.name = spec.Name.Name
		} else if used[path.Base(i.path)] {
			i.name = path.Base(i.path)
		} else if used[short] {
			i.name = short
		}
		delete(unclaimed, i.name)
		all = append(all, i)
	}
	for n, i := range all {
		if i.name != "" {
			continue
		}
		last := strings.ToLower(strings.ReplaceAll(path.Base(versionSuffix.ReplaceAllString(i.path, "")), "-", ""))
		for _, name := range slices.Sorted(maps.Keys(unclaimed)) { // such as yaml, for go-yaml
			if len(name) > max(len(all[n].name), 1) && strings.Contains(last, name) {
				all[n].name = name
			}
		}
	}
	return all
}

// addImports notes the imports that changed and do not simply follow the code:
// those made for their effects, and names that now mean another package.
func (s *Set) addImports(f *ChangedFile) {
	olds, nows := f.old.imports(), f.now.imports()
	add := func(i namedImport, edit udiff.Edit, at Range) {
		block := codetree.Block{Name: "import " + i.spec.Path.Value, Kind: "import", Span: spanOf(f.now.Text, at)}
		s.Changes = append(s.Changes, &Change{
			Kind: Import, File: f, Block: block, Gone: at.Start == at.End,
			Edits: []udiff.Edit{edit}, Defines: []string{i.name}, origin: f.old,
		})
	}
	lacks := func(all []namedImport, i namedImport) bool {
		return !slices.ContainsFunc(all, func(other namedImport) bool { return other.path == i.path })
	}
	for _, now := range nows {
		at := f.now.rangeOf(now.spec)
		if !lacks(olds, now) {
			continue
		}
		if n := slices.IndexFunc(olds, func(old namedImport) bool { return old.name == now.name }); !now.follows() {
			add(now, f.now.dropImport(now.spec), at)
		} else if n >= 0 {
			add(now, udiff.Edit{Start: at.Start, End: at.End, New: f.old.slice(f.old.rangeOf(olds[n].spec))}, at)
		}
	}
	for _, old := range olds {
		if !old.follows() && lacks(nows, old) {
			edit := f.now.addImport(f.old.slice(f.old.rangeOf(old.spec)), old.path)
			add(old, edit, Range{edit.Start, edit.Start})
		}
	}
}

func (s *source) dropImport(spec *ast.ImportSpec) udiff.Edit {
	extent := s.rangeOf(spec)
	for _, group := range s.importDecls() {
		if len(group.Specs) == 1 && group.Specs[0] == spec {
			extent = s.rangeOf(group)
		}
	}
	extent, whole := s.lines(extent, len(s.Text), nil)
	if nl := s.newline(); !whole {
		extent = s.withSemicolon(extent)
	} else if bytes.HasSuffix(s.Text[:extent.Start], []byte(nl+nl)) && bytes.HasPrefix(s.Text[extent.End:], []byte(nl)) {
		extent.End += len(nl)
	}
	return udiff.Edit{Start: extent.Start, End: extent.End}
}

// addImport puts an import in its sorted place, if there is a list to put it in.
func (s *source) addImport(spec, importPath string) udiff.Edit {
	isStandard := func(p string) bool { return !strings.Contains(strings.Split(p, "/")[0], ".") }
	at, text := s.Offset(s.Syntax.Name.End()), "; import "+spec
	if end, ok := s.lineEnd(at); ok {
		at, text = end, s.newline()+"import "+spec+s.newline()
	}
	for _, group := range s.importDecls() {
		if !group.Lparen.IsValid() || len(group.Specs) < 2 {
			continue
		}
		if end, ok := s.lineEnd(s.Offset(group.Lparen + 1)); ok {
			at, text = end, "\t"+spec+s.newline()
			for _, other := range group.Specs {
				otherPath, _ := strconv.Unquote(other.(*ast.ImportSpec).Path.Value)
				before := isStandard(otherPath) && !isStandard(importPath) ||
					isStandard(otherPath) == isStandard(importPath) && otherPath < importPath
				if end, ok := s.lineEnd(s.Offset(other.End())); ok && before {
					at = end
				}
			}
			break
		}
	}
	return udiff.Edit{Start: at, End: at, New: text}
}

// missingImports returns the wanted imports that the changes' old text uses and the
// file lacks, each as the base spells it.
func missingImports(changes []*Change, present []namedImport, wanted func(name string) bool) (specs, paths []string) {
	have := Names{}
	for _, i := range present {
		have[i.name] = true
	}
	known := map[*source][]namedImport{}
	for _, c := range changes {
		if known[c.origin] == nil {
			known[c.origin] = c.origin.imports()
		}
		for _, i := range known[c.origin] {
			if i.follows() && !have[i.name] && c.Was[i.name] && wanted(i.name) {
				have[i.name] = true
				specs, paths = append(specs, c.origin.slice(c.origin.rangeOf(i.spec))), append(paths, i.path)
			}
		}
	}
	return specs, paths
}

// fixImports makes the imports of text, which is f with changes put back, follow its code.
func (f *ChangedFile) fixImports(text []byte, changes []*Change) []byte {
	s := parse(f.Path, text)
	if s == nil {
		return text
	}
	used, before := s.qualifiers(), f.now.imports()
	var edits []udiff.Edit
	specs, paths := missingImports(changes, before, func(name string) bool { return used[name] })
	for n, spec := range specs {
		edits = append(edits, s.addImport(spec, paths[n]))
	}
	for _, i := range s.imports() {
		if n := slices.IndexFunc(before, func(b namedImport) bool { return b.path == i.path }); i.name == "" && n >= 0 {
			i.name = before[n].name
		}
		if i.follows() && !used[i.name] && i.path != "C" {
			edits = append(edits, s.dropImport(i.spec))
		}
	}
	return Apply(text, edits)
}

// Imports returns an edit that adds to the current file, without moving a line,
// the imports that the old text of changes needs. It reports false if the file
// seems to have an import that it does not use, which that text could hide.
func (f *ChangedFile) Imports(changes []*Change) (udiff.Edit, bool) {
	present, used := f.now.imports(), f.now.qualifiers()
	specs, _ := missingImports(changes, present, func(name string) bool {
		return slices.ContainsFunc(changes, func(c *Change) bool {
			return slices.ContainsFunc(c.Edits, func(e udiff.Edit) bool { return strings.Contains(e.New, name+".") })
		})
	})
	at := f.now.Offset(f.now.Syntax.Name.End())
	edit := udiff.Edit{Start: at, End: at}
	for _, spec := range specs {
		edit.New += "; import " + spec
	}
	return edit, !slices.ContainsFunc(present, func(i namedImport) bool {
		name := cmp.Or(i.name, path.Base(i.path))
		return !used[name] && name != "_" && slices.ContainsFunc(changes, func(c *Change) bool { return c.Was[name] })
	})
}
