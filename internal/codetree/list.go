package codetree

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
	"golang.org/x/tools/go/packages"

	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/sys/cache"
)

// list asks the go command for the packages of the module and of the patterns.
func list(ctx context.Context, g *gocmd.Go, patterns []string, slot cache.Slot) (listing, error) {
	var all map[string]listedPackage
	matched := make([]map[string]listedPackage, len(patterns))
	isEverything := func(pattern string) bool { return pattern == "./..." && g.Dir == g.Root }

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
		return listing{}, cmp.Or(ctx.Err(), err)
	}

	for i, pattern := range patterns {
		if isEverything(pattern) {
			matched[i] = maps.Clone(all)
		}
		if len(matched[i]) == 0 {
			return listing{}, noMatch(pattern, "")
		}
		for importPath, p := range matched[i] {
			p.selected = true
			all[importPath] = p
		}
	}
	sorted := slices.SortedFunc(maps.Values(all), func(a, b listedPackage) int { return cmp.Compare(a.importPath, b.importPath) })
	return listing{rootName: filepath.Base(g.Root), packages: sorted}, nil
}

// listAll returns every package of the module or the workspace. It spares the
// go command if nothing that it would read has changed.
func listAll(ctx context.Context, g *gocmd.Go, slot cache.Slot) (map[string]listedPackage, error) {
	everything := "./..."
	if g.GOMOD == "" {
		everything = "work" // "./..." fails at the top of a workspace that is no module.
	}
	before, known := "", false
	if slot != (cache.Slot{}) {
		before, known = listInputs(g)
	}
	if encoded, same := strings.CutPrefix(slot.Read(), before); known && same {
		return decodePackages(encoded), nil
	}
	all, err := listPattern(ctx, g, g.Root, everything)
	if known && err == nil {
		// The answer is of no one state if files changed while the go command ran.
		if after, _ := listInputs(g); after == before {
			slot.Write(before, encodePackages(all))
		}
	}
	return all, err
}

// listPattern returns the main modules' packages that match.
func listPattern(ctx context.Context, g *gocmd.Go, dir, pattern string) (map[string]listedPackage, error) {
	if strings.HasSuffix(pattern, ".go") {
		return nil, fmt.Errorf("%s is a file: name its package instead, such as ./%s", pattern, filepath.ToSlash(filepath.Dir(pattern)))
	}
	loaded, err := packages.Load(&packages.Config{
		Context: ctx, Dir: dir, Env: append(g.Environ(dir), "GOPACKAGESDRIVER=off"), BuildFlags: g.Flags.Build,
		Mode: packages.NeedName | packages.NeedFiles | packages.NeedModule,
	}, "pattern="+pattern)
	if err != nil {
		return nil, goCommandError(err)
	}

	found := map[string]listedPackage{}
	var problem string
	for _, pkg := range loaded {
		if pkg.Module == nil || !pkg.Module.Main || pkg.Dir == "" {
			if len(pkg.Errors) > 0 {
				problem = pkg.Errors[0].Msg
			}
			continue
		}
		if files := filesOf(g, pkg); len(files) > 0 {
			found[pkg.PkgPath] = listedPackage{
				importPath: pkg.PkgPath, name: pkg.Name, dir: g.Rel(pkg.Dir),
				module: pkg.Module.Path, moduleDir: g.Rel(pkg.Module.Dir), files: files,
			}
		}
	}
	if len(found) == 0 && problem != "" {
		if g.GOWORK != "" && strings.Contains(problem, "cannot load module") {
			return nil, fmt.Errorf("%s: mend %s, or set GOWORK=off", strings.TrimSpace(problem), g.GOWORK)
		}
		if g.GOWORK != "" && strings.Contains(problem, "go.work") {
			return nil, fmt.Errorf("%s leaves this module out: add it with \"go work use\", or set GOWORK=off", g.GOWORK)
		}
		return nil, noMatch(pattern, problem)
	}
	return found, nil
}

// filesOf returns a package's files with its tests, which are the _test.go
// files that the build does not ignore. To name them itself, go/packages would
// load every dependency of every test, at several times the cost.
func filesOf(g *gocmd.Go, pkg *packages.Package) []string {
	paths := slices.Clone(pkg.GoFiles)
	entries, _ := os.ReadDir(pkg.Dir) // The go command has just read it.
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasSuffix(name, "_test.go") || name[0] == '.' || name[0] == '_' {
			continue
		}
		if path := filepath.Join(pkg.Dir, name); !isDir(path, entry) && !slices.Contains(pkg.IgnoredFiles, path) {
			paths = append(paths, path)
		}
	}
	var files []string
	for _, file := range paths {
		if filepath.Dir(file) == pkg.Dir {
			files = append(files, g.Rel(file))
		}
	}
	slices.Sort(files)
	return slices.Compact(files)
}

func isDir(path string, entry fs.DirEntry) bool {
	if entry.Type()&fs.ModeSymlink == 0 {
		return entry.IsDir()
	}
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func noMatch(pattern, problem string) error {
	if problem != "" {
		problem, _, _ = strings.Cut(problem, "\n")
		problem = " (" + problem + ")"
	}
	return fmt.Errorf("%s matches no package of this module%s: check it with \"go list\", or pass build tags after --", pattern, problem)
}

// goCommandError strips what go/packages wraps around the go command's own message.
func goCommandError(err error) error {
	if _, stderr, ok := strings.Cut(err.Error(), "stderr: "); ok {
		return errors.New("the go command cannot load the module; fix this first:\n" + strings.TrimSpace(stderr))
	}
	return err
}
