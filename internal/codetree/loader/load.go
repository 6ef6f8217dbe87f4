// Package loader reads a module from disk into a [codetree.Tree], and caches what it learns.
package loader

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/sys/cache"
)

// Load reads the whole module, since tests and mocks reach across packages,
// and marks as selected the packages that the patterns match in g.Dir. No
// pattern means "./...".
func Load(ctx context.Context, g *gocmd.Go, patterns []string) (*codetree.Tree, error) {
	return LoadCached(ctx, g, patterns, "")
}

// LoadCached returns what Load would, and keeps what it learns in a folder for the next time. With "" it keeps nothing.
func LoadCached(ctx context.Context, g *gocmd.Go, patterns []string, cacheDir string) (*codetree.Tree, error) {
	if len(patterns) == 0 {
		patterns = []string{gocmd.All}
	}
	var (
		l      codetree.Listing
		nested []string
		r      *outlineReader
	)
	group, groupCtx := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		l, err = list(groupCtx, g, patterns, cache.In(cacheDir, "packages of "+g.Root+g.Settings+fmt.Sprint(g.Flags.Build)))
		return err
	})
	group.Go(func() error {
		r, nested = newReader(groupCtx, g, outlineSlot(g, cacheDir)), nestedModules(g, patterns)
		return nil
	})
	if err := group.Wait(); err != nil {
		return nil, err
	}

	var names []string
	for _, p := range l.Packages {
		names = append(names, p.Files...)
	}
	if r.read(ctx, names); ctx.Err() != nil {
		return nil, ctx.Err()
	}
	var saving sync.WaitGroup
	saving.Go(func() { r.save(names) })
	defer saving.Wait()

	l.Outlines = make(map[string]*codetree.Outline, len(names))
	for _, p := range l.Packages {
		for _, name := range p.Files {
			s := r.done[name]
			if l.Outlines[name] = s.outline; s.failure == nil {
				continue
			}
			l.Warnings = append(l.Warnings, fmt.Sprintf("%s is left out: %v", name, s.failure))
			if p.Refusal = s.failure.Error(); p.Selected {
				l.Refused = append(l.Refused, p)
			}
		}
	}
	left := slices.DeleteFunc(nested, func(dir string) bool {
		return slices.ContainsFunc(l.Packages, func(p codetree.ListedPackage) bool { return p.ModuleDir == dir })
	})
	if len(left) > 0 {
		l.Warnings = append(l.Warnings, nestedWarning(left))
	}
	return codetree.Build(l), nil
}

// nestedModules finds the modules that "./..." passes over without a word.
func nestedModules(g *gocmd.Go, patterns []string) []string {
	if !slices.Contains(patterns, gocmd.All) {
		return nil
	}
	var found []string
	_ = filepath.WalkDir(g.Dir, func(dir string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() || dir == g.Dir {
			return nil
		}
		name := entry.Name()
		if name[0] == '.' || name[0] == '_' || name == "testdata" || name == "vendor" || name == "node_modules" {
			return fs.SkipDir
		}
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err != nil {
			return nil
		}
		found = append(found, g.Rel(dir))
		return fs.SkipDir
	})
	return found
}

func nestedWarning(dirs []string) string {
	const most = 3
	names := strings.Join(dirs[:min(most, len(dirs))], ", ")
	if len(dirs) > most {
		names += fmt.Sprintf(" and %d more", len(dirs)-most)
	}
	return fmt.Sprintf("nested modules are left out (%s); name one with -C DIR", names)
}
