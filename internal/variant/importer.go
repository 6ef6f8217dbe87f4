package variant

import (
	"context"
	"errors"
	"go/ast"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"

	"testsearch/internal/gotest/gocmd"
)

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
