package variant

import (
	"context"
	"errors"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes"
	"testsearch/internal/gotest/gocmd"
)

// A checkedCopy is a copy of a function with one variant of one site in it.
type checkedCopy struct {
	site    *switchSite
	variant int
	changes.Range
	errors []string // those inside the site
}

// dropIllTyped removes variants that would fail the build, such as old text that
// uses a variable which is gone. Only sites where that is likely are checked, and
// imports are loaded only if a variable may have changed its type, so this costs
// far less than a failed build.
func (b *Builder) dropIllTyped(
	ctx context.Context, set *changes.Set, roots []*switchSite, fixed []*changes.Change, linked func(dir string) bool,
) {
	hasFixedChange := map[string]bool{}
	for _, c := range fixed {
		hasFixedChange[c.File.Dir()] = hasFixedChange[c.File.Dir()] || c.Kind != changes.Added
	}
	doubtful := map[string][]*switchSite{}
	walk(roots, func(s *switchSite) {
		if dir := s.file.Dir(); len(s.own) > 1 || hasFixedChange[dir] {
			doubtful[dir] = append(doubtful[dir], s)
		}
	})
	for dir, sites := range doubtful {
		if !linked(filepath.Join(b.root, dir)) {
			continue
		}
		texts, copies := withCopies(set, sites)
		b.check(ctx, dir, texts, copies, slices.ContainsFunc(sites, func(s *switchSite) bool { return s.mayRetype(set) }))
		for _, inFile := range copies {
			keepWellTyped(inFile)
		}
	}
}

// withCopies appends the copies to the text of their files. Both results are
// keyed by the file's name.
func withCopies(set *changes.Set, sites []*switchSite) (map[string][]byte, map[string][]*checkedCopy) {
	texts, copies := map[string][]byte{}, map[string][]*checkedCopy{}
	own := map[*changes.ChangedFile][]int{}
	for _, s := range sites {
		own[s.file] = append(own[s.file], s.own...)
	}
	for f, ids := range own {
		imports, _ := f.Imports(changesOf(set, ids))
		texts[path.Base(f.Path)] = changes.Apply(f.To.Data, []udiff.Edit{imports})
	}
	for _, s := range sites {
		name, source := path.Base(s.file.Path), s.file.To.Data
		for i, variant := range s.variants {
			text := append(append(texts[name], '\n'), source[s.Function.Start:s.Start]...)
			start := len(text)
			text = append(text, splice(source, s.Range, changes.EditsOf(changesOf(set, variant)))...)
			extent := changes.Range{Start: start, End: len(text)}
			copies[name] = append(copies[name], &checkedCopy{site: s, variant: i, Range: extent})
			texts[name] = append(text, source[s.End:s.Function.End]...)
		}
	}
	return texts, copies
}

// check type-checks the packages of a folder, and files each error with its copy.
func (b *Builder) check(
	ctx context.Context, dir string, texts map[string][]byte, copies map[string][]*checkedCopy, withImports bool,
) {
	fset := token.NewFileSet()
	packages := b.parseDir(fset, dir, texts, copies)
	var imports lenientImporter
	if withImports {
		imports = b.compiledImports(ctx, fset, packages)
	}
	config := types.Config{Importer: imports, FakeImportC: true, Error: func(err error) {
		problem, _ := errors.AsType[types.Error](err)
		at := fset.PositionFor(problem.Pos, false)
		for _, s := range copies[at.Filename] {
			if s.Start <= at.Offset && at.Offset < s.End {
				s.errors = append(s.errors, problem.Msg)
			}
		}
	}}
	for name, files := range packages {
		_, _ = config.Check(name, fset, files, nil) // config.Error has had them all
	}
}

// parseDir returns a folder's files by package, with no function bodies but the copies'.
func (b *Builder) parseDir(
	fset *token.FileSet, dir string, texts map[string][]byte, copies map[string][]*checkedCopy,
) map[string][]*ast.File {
	needsTests := false
	for name := range texts {
		needsTests = needsTests || strings.HasSuffix(name, "_test.go")
	}
	packages := map[string][]*ast.File{}
	builds := Builds(b.goCmd)
	entries, _ := os.ReadDir(filepath.Join(b.root, dir)) // what is missed here, the compiler will find
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") && !needsTests {
			continue
		}
		text := texts[name]
		if text == nil {
			text, _ = os.ReadFile(filepath.Join(b.root, dir, name))
		}
		file, err := parser.ParseFile(fset, name, text, parser.SkipObjectResolution)
		if err != nil || !builds(name, text) {
			continue
		}
		for _, d := range file.Decls {
			isOriginal := copies[name] == nil || int(d.End()-file.FileStart) < copies[name][0].Start
			if fn, ok := d.(*ast.FuncDecl); ok && isOriginal {
				fn.Body = nil
			}
		}
		packages[file.Name.Name] = append(packages[file.Name.Name], file)
	}
	return packages
}

// keepWellTyped drops each variant that has an error which the current text does
// not have. The errors that they share come from unresolved imports.
func keepWellTyped(copies []*checkedCopy) {
	var current *checkedCopy
	var all [][]int
	for _, s := range copies {
		if s.variant == 0 {
			current, all, s.site.variants = s, s.site.variants, nil
		}
		if !slices.ContainsFunc(s.errors, func(message string) bool { return !slices.Contains(current.errors, message) }) {
			s.site.variants = append(s.site.variants, all[s.variant])
		}
	}
}

// A lenientImporter gives what it cannot load a likely name and an error, which
// makes go/types accept any use of it. The zero value loads nothing.
type lenientImporter struct{ compiled types.Importer }

var notInName = regexp.MustCompile(`[./]v\d+$|\bgo-|[-.]go\b`)

func (l lenientImporter) Import(importPath string) (*types.Package, error) {
	if l.compiled != nil {
		if pkg, err := l.load(importPath); err == nil {
			return pkg, nil
		}
	}
	return types.NewPackage(importPath, path.Base(notInName.ReplaceAllString(importPath, ""))), errors.ErrUnsupported
}

func (l lenientImporter) load(importPath string) (_ *types.Package, err error) {
	defer func() {
		if recover() != nil { // export data from a newer Go than ours
			err = errors.ErrUnsupported
		}
	}()
	return l.compiled.Import(importPath)
}

// compiledImports returns an importer of what the packages import, from the build cache.
func (b *Builder) compiledImports(
	ctx context.Context, fset *token.FileSet, packages map[string][]*ast.File,
) lenientImporter {
	var paths []string
	for _, files := range packages {
		for _, file := range files {
			for _, spec := range file.Imports {
				if importPath, _ := strconv.Unquote(spec.Path.Value); importPath != "C" && !slices.Contains(paths, importPath) {
					paths = append(paths, importPath)
				}
			}
		}
	}
	if len(paths) == 0 {
		return lenientImporter{}
	}
	listed, _ := b.goCmd.List(ctx, b.goCmd.Root, gocmd.WithExports, paths...) // The check can do without.
	exports := map[string]string{}
	for _, l := range listed {
		exports[l.ImportPath] = l.Export
	}
	return lenientImporter{importer.ForCompiler(fset, "gc", func(importPath string) (io.ReadCloser, error) {
		return os.Open(exports[importPath])
	})}
}
