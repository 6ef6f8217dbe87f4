// Package changes splits the difference between two revisions into small changes
// that can be put back one by one, and says which block each lies in.
//
// Lines are the wrong unit: half of a line diff rarely parses, and a moved
// function looks like two large edits. So declarations are matched by name across
// the files of a package, and then compared statement by statement, ignoring
// layout, comments and renames. Imports are not changes, but follow the code
// that needs them. Whatever is not Go source changes as a whole file. Once a change
// is known to matter, [Set.Split] divides it further: into fields, rows, keys or modules.
//
// It does no I/O, and knows no types: a set of changes may not compile without
// others, which [Set.Repair] finds from the compiler's errors.
package changes

import (
	"path"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes/modules"
	"testsearch/internal/changes/patch"
	"testsearch/internal/codetree"
)

// ChangeKind says what sort of thing changed.
type ChangeKind string

// The kinds of change.
const (
	Statement   ChangeKind = "statement"   // inside a function's body
	Declaration ChangeKind = "declaration" // a signature, type, constant or variable
	Added       ChangeKind = "added"       // a declaration that the base lacks
	Removed     ChangeKind = "removed"     // a declaration that only the base has
	Import      ChangeKind = "import"      // one that has an effect of its own
	WholeFile   ChangeKind = "file"
	Modules     ChangeKind = "modules" // go.mod, with the go.sum and vendor that must follow it
)

// A Set is all that differs between the base and the current files. Its changes
// are named by their index in Changes. The parts that Split makes come last there.
type Set struct {
	Files   []*ChangedFile
	Changes []*Change
	// Renames are not among the Changes: old text is rewritten to use the new names.
	Renames []Rename
	// GoModOf, if set, tells Split what the versions of other modules require.
	GoModOf modules.Reader

	builds func(path string, src []byte) bool
}

// A ChangedFile is one that differs: From is the base's version and To the current one.
type ChangedFile struct {
	patch.FileDiff
	old, now *source // nil unless it is compared as Go source
}

// A Range is a stretch of a current file, in bytes. End is exclusive.
type Range struct{ Start, End int }

// Contains reports whether other lies within r.
func (r Range) Contains(other Range) bool { return r.Start <= other.Start && other.End <= r.End }

// A Change is the smallest thing that is put back.
type Change struct {
	Kind ChangeKind
	File *ChangedFile
	// Block is the smallest that holds the change; its Key is empty for a whole
	// file or an import. If it is gone, its span is where it would be put back.
	Block codetree.Block
	Gone  bool
	// Edits put the change back in the current file. A whole file has none.
	Edits []udiff.Edit
	// Inert marks an added or removed declaration that does nothing unless
	// changed code refers to it.
	Inert bool
	// Site is set for a Statement.
	Site *Site
	// Piece is set if it is only so much of its block.
	Piece *Piece

	// Defines holds the package-level names whose declarations it changes, and
	// Declares the local ones.
	Defines, Declares []string
	// Retypes means that what it declares may have had another type.
	Retypes bool
	// Formerly is the name that its declaration seems to have had, if that was another.
	Formerly string
	// Was and Is hold the identifiers of the base's text and the current one.
	Was, Is Names

	followers     []*ChangedFile // go back with File
	origin        *source        // the base's file, whose imports the old text may need
	at            Range          // what Block must hold
	was           Range          // in origin
	breaksCallers bool           // it is a signature whose types changed
	declaredThen  []string
	declaredSince []string

	inPlace  bool      // it is the other version of one statement or declaration
	whole    *Change   // that it is a part of
	division *division // once it has been split
}

// A Site is the smallest run of whole statements around a change that means the
// same when it is put in braces, and so can be chosen by an if.
type Site struct {
	Range
	Function Range // the declaration around it
	// Closer is the offset of the closing brace of the innermost function around
	// it, if that must end in a return; otherwise zero.
	Closer int
	// Parameters is set if the site is a function's whole body: the names that a
	// := there would assign, and in braces would shadow.
	Parameters []string
}

// Names is a set of identifiers.
type Names map[string]bool

// HasAny reports whether the set holds one of names.
func (n Names) HasAny(names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return n[name] })
}

// Diff compares Go files declaration by declaration, if builds reports that both
// versions are compiled, and all others as a whole.
func Diff(files []patch.FileDiff, builds func(path string, src []byte) bool) *Set {
	return diff(files, builds, func(Rename) bool { return true })
}

func diff(files []patch.FileDiff, builds func(path string, src []byte) bool, follow func(Rename) bool) *Set {
	s := &Set{builds: builds}
	var sources, moduleFiles []*ChangedFile
	for _, f := range files {
		s.Files = append(s.Files, &ChangedFile{FileDiff: f})
	}
	rest := s.addReplacedFolders()
	parseAll(rest, builds)
	for _, f := range rest {
		switch {
		case IsModuleFile(f.Path):
			moduleFiles = append(moduleFiles, f)
		case f.now != nil:
			sources = append(sources, f)
		default:
			s.addWhole(WholeFile, f)
		}
	}
	s.addModules(moduleFiles)
	s.addSources(sources, follow)
	return s
}

// Literal returns the same difference with its renames as changes, since a name
// can matter: to encoding/json, or to an interface.
func (s *Set) Literal() *Set { return s.again(s.builds, nil) }

// LiteralIn is Literal for one rename alone.
func (s *Set) LiteralIn(r Rename) *Set {
	return s.again(s.builds, func(other Rename) bool { return other != r })
}

// ByFile returns the same difference with each file as one change. Putting them
// all back gives the base, byte for byte.
func (s *Set) ByFile() *Set { return s.again(func(string, []byte) bool { return false }, nil) }

// again compares the same files in another way.
func (s *Set) again(builds func(path string, src []byte) bool, follow func(Rename) bool) *Set {
	other := diff(plain(s.Files), builds, follow)
	other.GoModOf = s.GoModOf
	return other
}

func plain(files []*ChangedFile) []patch.FileDiff {
	return mapped(files, func(f *ChangedFile) patch.FileDiff { return f.FileDiff })
}

func (s *Set) addWhole(kind ChangeKind, f *ChangedFile) *Change {
	c := &Change{Kind: kind, File: f, Gone: !f.To.Exists()}
	c.Block = codetree.Block{Name: path.Base(f.Path), Kind: codetree.KindFile, Span: codetree.Span{Line: 1, EndLine: 1}}
	if f.To.Exists() && f.From.IsText() && f.To.IsText() {
		if edits := udiff.Lines(string(f.To.Data), string(f.From.Data)); len(edits) > 0 {
			c.Block.Span = spanOf(f.To.Data, Range{edits[0].Start, edits[len(edits)-1].End})
		}
	}
	s.Changes = append(s.Changes, c)
	return c
}

// addReplacedFolders makes one change of a file or link and the folder that it takes the place
// of, or gives it to: neither can go back while the other is there. It returns the other files.
func (s *Set) addReplacedFolders() (rest []*ChangedFile) {
	byPath, inside := map[string]*ChangedFile{}, map[*ChangedFile][]*ChangedFile{}
	for _, f := range s.Files {
		byPath[f.Path] = f
	}
	for _, f := range s.Files {
		dir := f.Dir()
		for dir != "." && byPath[dir] == nil {
			dir = path.Dir(dir)
		}
		inside[byPath[dir]] = append(inside[byPath[dir]], f) // under nil if it is in no such folder
	}
	for _, f := range inside[nil] {
		if inside[f] == nil {
			rest = append(rest, f)
		} else {
			s.addWhole(WholeFile, f).followers = inside[f]
		}
	}
	return rest
}

// IsModuleFile reports whether a file says which modules go into a build.
func IsModuleFile(name string) bool {
	_, vendored := vendoredBy(name)
	return !strings.Contains("/"+name, "/testdata/") &&
		(vendored || slices.Contains([]string{"go.mod", "go.sum", "go.work", "go.work.sum"}, path.Base(name)))
}

// vendoredBy returns the folder of the module that vendors a file. To the go command,
// the files right in a folder named vendor are an ordinary package.
func vendoredBy(name string) (module string, ok bool) {
	dir, rest, _ := strings.Cut("/"+name, "/vendor/")
	return path.Clean("." + dir), strings.Contains(rest, "/") || rest == "modules.txt"
}

// addModules makes one change of each module's go.mod, go.sum and vendor folder.
func (s *Set) addModules(files []*ChangedFile) {
	moduleOf := func(f *ChangedFile) string {
		if module, ok := vendoredBy(f.Path); ok {
			return module
		}
		return f.Dir()
	}
	changeOf := map[string]*Change{}
	for _, f := range files {
		if c := changeOf[moduleOf(f)]; c != nil {
			c.followers = append(c.followers, f)
		} else {
			changeOf[moduleOf(f)] = s.addWhole(Modules, f) // by name, go.mod is the first
		}
	}
}

// IsGo reports whether the file is Go source that tests do not read as data.
func (f *ChangedFile) IsGo() bool {
	return strings.HasSuffix(f.Path, ".go") && !strings.Contains("/"+f.Path, "/testdata/") &&
		f.From.Mode != patch.Symlink && f.To.Mode != patch.Symlink
}

// IsTest reports whether the file holds tests.
func (f *ChangedFile) IsTest() bool { return f.IsGo() && strings.HasSuffix(f.Path, "_test.go") }

// Declaration returns the key of the declaration that holds the change.
func (c *Change) Declaration() string {
	key, _, _ := strings.Cut(c.Block.Key, "/")
	return key
}

// IsInFunction reports whether the change is to a function or a method, or to a part of one.
func (c *Change) IsInFunction() bool {
	return c.Kind == Statement || c.Block.Kind == codetree.KindFunction || c.Block.Kind == codetree.KindMethod
}

// name returns that of the declaration, without a method's receiver.
func (c *Change) name() string {
	key := c.Declaration()
	return key[strings.LastIndexByte(key, '.')+1:]
}

// RenameOf returns the rename that a change's block took part in, if there is one.
func (s *Set) RenameOf(c *Change) (Rename, bool) {
	if i := slices.IndexFunc(s.Renames, func(r Rename) bool { return !r.Local && r.From == c.name() }); i >= 0 && c.Gone {
		return s.Renames[i], true
	}
	return Rename{From: c.Formerly, To: c.Declaration()}, c.Formerly != ""
}
