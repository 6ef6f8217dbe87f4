package codetree

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/gocmd"
)

// Load reads the whole module, since tests and mocks reach across packages,
// and marks as selected the packages that the patterns match in g.Dir. No
// pattern means "./...".
func Load(ctx context.Context, g *gocmd.Go, patterns []string) (*Tree, error) {
	if len(patterns) == 0 {
		patterns = []string{"./..."}
	}
	nested := make(chan []string, 1)
	go func() { nested <- nestedModules(g, patterns) }()

	l, err := list(ctx, g, patterns)
	if err != nil {
		return nil, err
	}
	if err := l.parse(ctx, g); err != nil {
		return nil, err
	}
	left := slices.DeleteFunc(<-nested, func(dir string) bool {
		return slices.ContainsFunc(l.packages, func(p listedPackage) bool { return p.moduleDir == dir })
	})
	if len(left) > 0 {
		l.warnings = append(l.warnings, nestedWarning(left))
	}
	return build(l), nil
}

// parse outlines every listed file, in parallel.
func (l *listing) parse(ctx context.Context, g *gocmd.Go) error {
	var names []string
	for _, p := range l.packages {
		names = append(names, p.files...)
	}
	outlines, failures := make([]*Outline, len(names)), make([]error, len(names))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, name := range names {
		group.Go(func() error {
			src, err := os.ReadFile(g.Abs(name))
			if failures[i] = err; err == nil {
				outlines[i] = ParseFile(name, src)
			}
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	l.outlines = make(map[string]*Outline, len(names))
	for i, name := range names {
		if l.outlines[name] = outlines[i]; failures[i] != nil {
			l.warnings = append(l.warnings, fmt.Sprintf("%s is left out: %v", name, failures[i]))
		}
	}
	return nil
}

// nestedModules finds the modules that "./..." passes over without a word.
func nestedModules(g *gocmd.Go, patterns []string) []string {
	if !slices.Contains(patterns, "./...") {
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
