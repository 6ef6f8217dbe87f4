package loader

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/sys/cache"
)

// list asks the go command for the packages of the module and of the patterns.
func list(ctx context.Context, g *gocmd.Go, patterns []string, slot cache.Slot) (codetree.Listing, error) {
	var all map[string]codetree.ListedPackage
	matched := make([]map[string]codetree.ListedPackage, len(patterns))
	isEverything := func(pattern string) bool { return pattern == gocmd.All && g.Dir == g.Root }

	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(4)
	group.Go(func() (err error) {
		all, err = listAll(groupCtx, g, slot)
		return err
	})
	for i, pattern := range patterns {
		if !isEverything(pattern) {
			group.Go(func() (err error) {
				matched[i], err = listPattern(groupCtx, g, g.Dir, pattern)
				return err
			})
		}
	}
	if err := group.Wait(); err != nil {
		return codetree.Listing{}, cmp.Or(ctx.Err(), err)
	}

	for i, pattern := range patterns {
		if isEverything(pattern) {
			matched[i] = maps.Clone(all)
		}
		if len(matched[i]) == 0 {
			return codetree.Listing{}, g.NoMatch(pattern, "")
		}
		for importPath, p := range matched[i] {
			p.Selected = true
			all[importPath] = p
		}
	}
	l := codetree.Listing{RootName: filepath.Base(g.Root)}
	for _, importPath := range slices.Sorted(maps.Keys(all)) {
		if p := all[importPath]; p.Refusal == "" {
			l.Packages = append(l.Packages, p)
		} else if p.Selected {
			l.Refused = append(l.Refused, p)
		}
	}
	return l, nil
}

// listAll returns every package of the module or the workspace. It spares the
// go command if nothing that it would read has changed.
func listAll(ctx context.Context, g *gocmd.Go, slot cache.Slot) (map[string]codetree.ListedPackage, error) {
	before, known := "", false
	if slot != (cache.Slot{}) {
		before, known = listInputs(g)
	}
	if encoded, same := strings.CutPrefix(slot.Read(), before); known && same {
		return decodePackages(encoded), nil
	}
	all, err := listPattern(ctx, g, g.Root, gocmd.All)
	if known && err == nil {
		// If files changed while the go command ran, its answer may mix two states.
		if after, _ := listInputs(g); after == before {
			slot.Write(before, encodePackages(all))
		}
	}
	return all, err
}

// listPattern returns the main modules' packages that match.
func listPattern(ctx context.Context, g *gocmd.Go, dir, pattern string) (map[string]codetree.ListedPackage, error) {
	if strings.HasSuffix(pattern, ".go") {
		return nil, fmt.Errorf("%s is a file: name its package instead, such as ./%s",
			pattern, filepath.ToSlash(filepath.Dir(pattern)))
	}
	all, err := g.List(ctx, dir, gocmd.FilesOnly, pattern)
	found, refused := map[string]codetree.ListedPackage{}, map[string]codetree.ListedPackage{}
	var problem string
	for _, l := range all {
		var files []string
		for _, name := range slices.Concat(l.GoFiles, l.CgoFiles, l.InvalidGoFiles, l.TestGoFiles, l.XTestGoFiles) {
			files = append(files, g.Rel(filepath.Join(l.Dir, name)))
		}
		if slices.Sort(files); l.InModule() && len(files) > 0 {
			found[l.ImportPath] = codetree.ListedPackage{
				ImportPath: l.ImportPath, Name: l.Name, Dir: g.Rel(l.Dir),
				Module: l.Module.Path, ModuleDir: g.Rel(l.Module.Dir), Files: slices.Compact(files),
			}
		} else if !l.InModule() && l.Error != nil {
			problem = l.Error.Err
			refused[l.ImportPath] = codetree.ListedPackage{ImportPath: l.ImportPath, Refusal: problem}
		}
	}
	if len(found) == 0 && problem != "" {
		return nil, g.NoMatch(pattern, problem)
	}
	maps.Copy(found, refused)
	return found, err
}
