package codetree

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
	"golang.org/x/tools/go/packages"

	"testsearch/internal/gocmd"
)

// list asks the go command for the packages of the module and of the patterns.
func list(ctx context.Context, g *gocmd.Go, patterns []string) (listing, error) {
	everything := "./..."
	if g.GOMOD == "" {
		everything = "work" // "./..." fails at the top of a workspace that is no module.
	}
	var all map[string]listedPackage
	matched := make([]map[string]listedPackage, len(patterns))
	isEverything := func(pattern string) bool { return pattern == "./..." && g.Dir == g.Root }

	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(4)
	group.Go(func() (err error) {
		all, err = listPattern(groupCtx, g, g.Root, everything)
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

// listPattern returns the main modules' packages that match, with their test
// variants folded in.
func listPattern(ctx context.Context, g *gocmd.Go, dir, pattern string) (map[string]listedPackage, error) {
	if strings.HasSuffix(pattern, ".go") {
		return nil, fmt.Errorf("%s is a file: name its package instead, such as ./%s", pattern, filepath.ToSlash(filepath.Dir(pattern)))
	}
	loaded, err := packages.Load(&packages.Config{
		Context: ctx, Dir: dir, Env: append(g.Environ(dir), "GOPACKAGESDRIVER=off"), BuildFlags: g.Flags.Build, Tests: true,
		Mode: packages.NeedName | packages.NeedFiles | packages.NeedModule | packages.NeedForTest,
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
		importPath := cmp.Or(pkg.ForTest, pkg.PkgPath)
		p := found[importPath]
		for _, name := range pkg.GoFiles {
			if filepath.Dir(name) == pkg.Dir { // A test's generated main lies in the build cache.
				p.files = append(p.files, g.Rel(name))
			}
		}
		if len(p.files) == 0 {
			continue
		}
		slices.Sort(p.files)
		p.files = slices.Compact(p.files)
		p.importPath, p.dir = importPath, g.Rel(pkg.Dir)
		p.module, p.moduleDir = pkg.Module.Path, g.Rel(pkg.Module.Dir)
		if pkg.PkgPath == importPath {
			p.name = pkg.Name
		} else if p.name == "" {
			p.name = strings.TrimSuffix(pkg.Name, "_test")
		}
		found[importPath] = p
	}
	if len(found) == 0 && problem != "" {
		if g.GOWORK != "" && strings.Contains(problem, "go.work") {
			return nil, fmt.Errorf("%s leaves this module out: add it with \"go work use\", or set GOWORK=off", g.GOWORK)
		}
		return nil, noMatch(pattern, problem)
	}
	return found, nil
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
