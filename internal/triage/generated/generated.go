// Package generated finds what a generated file is made from, and the command that makes it. It
// goes by the file's header, and by the module's go:generate lines, makefiles and generators' settings.
package generated

import (
	"cmp"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/doubles"
)

// A Recipe says how a file is made. Any part may be unknown, and so empty. Paths start at the module's root.
type Recipe struct {
	Tool   string
	Source string // or, if it is not in the module, as the header names it
	// Command is run in Dir.
	Command []string
	Dir     string
}

// A Finder looks for recipes among the files of a module. It reads nothing until one is generated.
type Finder struct {
	fsys  fs.FS
	files func() []string
	tree  func() *codetree.Tree
	// Mocks returns the module's generated mocks.
	Mocks func() []doubles.GeneratedMock

	directives func() []directive
}

// In returns the finder for the module at the root of fsys. tree is called at most once, and may return nil.
func In(fsys fs.FS, tree func() *codetree.Tree) *Finder {
	f := &Finder{fsys: fsys, tree: sync.OnceValue(tree)}
	f.files, f.directives = sync.OnceValue(f.list), sync.OnceValue(f.readDirectives)
	f.Mocks = sync.OnceValue(func() []doubles.GeneratedMock {
		if f.tree() == nil {
			return nil
		}
		return doubles.GeneratedMocks(f.tree())
	})
	return f
}

func (f *Finder) list() (files []string) {
	_ = fs.WalkDir(f.fsys, ".", func(name string, entry fs.DirEntry, err error) error {
		switch base := path.Base(name); {
		case err != nil: // What cannot be read says nothing.
		case entry.Type().IsRegular():
			files = append(files, name)
		case entry.IsDir() && name != "." && (base[0] == '.' || slices.Contains(foreignFolders, base)):
			return fs.SkipDir
		}
		return nil
	})
	return files
}

var foreignFolders = []string{"vendor", "node_modules", "testdata"}

// PackageName returns the name of a file's package or, if that is not known, its folder.
func (f *Finder) PackageName(file string) string {
	if tree := f.tree(); tree != nil && tree.File(file) != nil {
		return tree.File(file).PackageName
	}
	return path.Dir(file)
}

// RecipeOf returns the recipe of a file, or nil if no program wrote it. The line picks one of several mocks.
func (f *Finder) RecipeOf(file string, line int) *Recipe {
	if path.Ext(file) != ".go" {
		return nil
	}
	text, err := fs.ReadFile(f.fsys, file)
	if err != nil {
		return nil
	}
	source := codetree.Parse(file, text, 0)
	outline, header := source.Outline(), source.Header()
	if !outline.Generated {
		return nil
	}
	r := &Recipe{Dir: "."}
	if outline.Generator != "" {
		r.Tool = toolName(outline.Generator)
	}
	stated := statedCommand(header)
	r.Source = cmp.Or(f.mockedFile(file, line), f.namedSource(file, header), f.typeFile(file, stated))
	f.findCommand(r, file, stated)
	return r
}

var majorVersion = regexp.MustCompile(`(/v\d+)?(@.*)?$`)

// toolName returns the program that a word of a command runs, be it a path or a module at some version.
func toolName(word string) string {
	return strings.ToLower(path.Base(majorVersion.ReplaceAllString(word, "")))
}

// mockedFile returns the file that declares what the mock at a line stands for.
func (f *Finder) mockedFile(file string, line int) (source string) {
	for _, mock := range f.Mocks() {
		if mock.Type.File.Path == file && mock.Interface != nil && (source == "" || mock.Type.Span().Line <= line) {
			source = mock.Interface.File.Path
		}
	}
	return source
}

var sourceLine = regexp.MustCompile(`(?im)^source: (\S+)|^Code generated .*\bfrom (\S+\.\w+)`)

// namedSource returns the file that a header names. That name starts at some folder that the generator was
// given, so it is looked for beside the file, at the root, and then anywhere.
func (f *Finder) namedSource(file, header string) string {
	match := sourceLine.FindStringSubmatch(header)
	if match == nil {
		return ""
	}
	name := match[1] + match[2]
	for _, exact := range []string{path.Join(path.Dir(file), name), path.Clean(name)} {
		if exact != file && slices.Contains(f.files(), exact) {
			return exact
		}
	}
	isNamed := func(other string) bool { return other != file && strings.HasSuffix(other, "/"+name) }
	return cmp.Or(nearest(file, f.where(isNamed)), name)
}

// typeFile returns the file that declares the type of a command such as "stringer -type=Pill".
func (f *Finder) typeFile(file string, command []string) string {
	name, _, _ := strings.Cut(flagValue(command, "type"), ",")
	if name == "" || f.tree() == nil || f.tree().File(file) == nil {
		return ""
	}
	if s := f.tree().File(file).Resolve(codetree.Ref{Name: name}); s != nil {
		return s.File.Path
	}
	return ""
}

func (f *Finder) where(keep func(file string) bool) []string {
	return slices.DeleteFunc(slices.Clone(f.files()), func(file string) bool { return !keep(file) })
}

// nearest returns the one candidate that shares most folders with a file, or "".
func nearest(file string, candidates []string) (best string) {
	most, own := -1, strings.Split(path.Dir(file), "/")
	for _, candidate := range slices.Compact(candidates) {
		shared, parts := 0, strings.Split(candidate, "/")
		for shared < min(len(own), len(parts)) && own[shared] == parts[shared] {
			shared++
		}
		if shared > most {
			best, most = candidate, shared
		} else if shared == most {
			best = ""
		}
	}
	return best
}
