package changes

import (
	"go/ast"
	"path"
	"slices"
	"strconv"
	"strings"

	"testsearch/internal/codetree"

	"github.com/aymanbagabas/go-udiff"
)

// A packageFolder is a package as the changed files show it.
type packageFolder struct {
	dir, name string // name has no _test
	declares  Names
}

// A move takes a package to another folder, and perhaps another name.
type move struct{ from, to packageFolder }

// findMoves pairs each folder that only lost files with one that only gained
// files, and declares most of the same names.
func findMoves(files []*ChangedFile) []move {
	gone := foldersOf(files, func(f *ChangedFile) (*source, bool) { return f.old, f.To.Exists() })
	come := foldersOf(files, func(f *ChangedFile) (*source, bool) { return f.now, f.From.Exists() })
	var moves []move
	for _, from := range gone {
		best, most := -1, 0
		for i, to := range come {
			kept := 0
			for name := range from.declares {
				if to.declares[name] {
					kept++
				}
			}
			if kept > most && (2*kept >= len(from.declares) || to.name == from.name) {
				best, most = i, kept
			}
		}
		if best >= 0 {
			moves = append(moves, move{from, come[best]})
			come = slices.Delete(come, best, best+1)
		}
	}
	return moves
}

// foldersOf returns the folders in which no changed file has another version than the given one.
func foldersOf(files []*ChangedFile, version func(*ChangedFile) (_ *source, hasOther bool)) []packageFolder {
	var folders []packageFolder
	stays := map[string]bool{}
	for _, f := range files {
		s, hasOther := version(f)
		dir := f.Dir()
		if stays[dir] = stays[dir] || hasOther; hasOther {
			continue
		}
		i := slices.IndexFunc(folders, func(other packageFolder) bool { return other.dir == dir })
		if i < 0 {
			name := strings.TrimSuffix(s.Syntax.Name.Name, "_test")
			i, folders = len(folders), append(folders, packageFolder{dir, name, Names{}})
		}
		for _, d := range s.Syntax.Decls {
			for _, name := range codetree.Declared(d) {
				folders[i].declares[name] = true
			}
		}
	}
	return slices.DeleteFunc(folders, func(f packageFolder) bool { return stays[f.dir] })
}

// packageOf returns a key for a file's package: its folder and its name, after the moves.
func packageOf(f *ChangedFile, s *source, moves []move) string {
	dir, name := f.Dir(), s.Syntax.Name.Name
	if i := slices.IndexFunc(moves, func(m move) bool { return m.from.dir == dir }); i >= 0 {
		dir, name = moves[i].to.dir, moves[i].to.name+strings.TrimPrefix(name, moves[i].from.name)
	}
	return dir + " " + name
}

// follow makes the base's version of a file import the package from where it is now.
func (m move) follow(f *ChangedFile) {
	from, to := strings.Split(m.from.dir, "/"), strings.Split(m.to.dir, "/")
	for len(from) > 1 && len(to) > 1 && from[0] == to[0] { // The module may start in one of these.
		from, to = from[1:], to[1:]
	}
	var edits []udiff.Edit
	replace := func(n ast.Node, text string) {
		at := f.old.rangeOf(n)
		edits = append(edits, udiff.Edit{Start: at.Start, End: at.End, New: text})
	}
	for _, spec := range f.old.Syntax.Imports {
		importPath, _ := strconv.Unquote(spec.Path.Value)
		parent, ok := strings.CutSuffix(importPath, "/"+path.Join(from...))
		isKept := func(now *ast.ImportSpec) bool { return now.Path.Value == spec.Path.Value }
		if !ok || slices.ContainsFunc(f.now.Syntax.Imports, isKept) {
			continue
		}
		replace(spec.Path, strconv.Quote(parent+"/"+path.Join(to...)))
		if spec.Name != nil || f.now.qualifiers()[m.from.name] {
			continue
		}
		for name := range f.old.qualifying {
			if name.Name == m.from.name {
				replace(name, m.to.name)
			}
		}
	}
	if len(edits) > 0 {
		f.old = parse(f.Path, Apply(f.old.Text, edits))
	}
}
