package triage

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

	"golang.org/x/mod/module"

	"testsearch/internal/changes/modules"
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/gocmd"
)

// goModReader reads the go.mod files of the module cache, and of folders.
func (c comparison) goModReader(ctx context.Context, g *gocmd.Go) modules.Reader {
	cache := g.ModuleCache(ctx)
	return func(m module.Version) []byte {
		if m.Version != "" {
			return cache.GoMod(m)
		}
		data, _ := os.ReadFile(filepath.Join(c.folder(m), "go.mod"))
		return data
	}
}

// folder returns the folder that a module is replaced by.
func (c comparison) folder(m module.Version) string {
	if filepath.IsAbs(m.Path) {
		return m.Path
	}
	return c.absolute(m.Path)
}

// A dependencySource is the new version of a dependency, where an overlay can change it.
type dependencySource struct {
	root  string
	goCmd *gocmd.Go        // builds the user's code with it
	files []patch.FileDiff // that differ from the old version, by their paths from root
}

// openDependency finds both versions of a dependency. It downloads neither: the proof has built with both.
func (l *goLab) openDependency(ctx context.Context, d *Dependency, scratch string) (s dependencySource, err error) {
	if dir, files := d.update.Vendored(d.bump); len(files) > 0 && l.Go.UsesVendor() {
		return dependencySource{l.absolute(dir), l.Go, files}, nil
	}
	cache := l.Go.ModuleCache(ctx)
	var versions [2]map[string]patch.Content
	for i, m := range []module.Version{d.bump.Old, d.bump.Now} {
		dir := cache.Dir(m)
		if m.Version == "" {
			dir = l.folder(m)
		}
		if versions[i], err = readModule(dir); err != nil {
			return s, fmt.Errorf("the source of %s is not on this machine", m)
		}
	}
	old, now := versions[0], versions[1]
	both := maps.Clone(old)
	maps.Copy(both, now)
	for _, name := range slices.Sorted(maps.Keys(both)) {
		if !old[name].Equal(now[name]) {
			s.files = append(s.files, patch.FileDiff{Path: name, From: old[name], To: now[name]})
		}
	}

	// The go command takes no overlay for a file of its cache, so it builds from a copy.
	if s.root, err = filepath.EvalSymlinks(scratch); err != nil {
		return s, err
	}
	s.root = filepath.Join(s.root, "module")
	if !now["go.mod"].Exists() {
		now["go.mod"] = patch.Content{Data: fmt.Appendf(nil, "module %q\n", d.Module)}
	}
	for name, content := range now {
		name = filepath.Join(s.root, filepath.FromSlash(name))
		if err := cmp.Or(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, content.Data, 0o644)); err != nil {
			return s, err
		}
	}
	s.goCmd, err = l.Go.Replacing(d.Module, s.root, scratch)
	return s, err
}

// readModule returns the files of a module that an importer's build may need.
func readModule(dir string) (map[string]patch.Content, error) {
	if dir == "" {
		return nil, errors.New("no folder")
	}
	files, root := map[string]patch.Content{}, os.DirFS(dir)
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
		case entry.IsDir() && (entry.Name() == "testdata" || entry.Name() == ".git"):
			return fs.SkipDir
		case entry.Type().IsRegular() && !strings.HasSuffix(name, "_test.go"):
			data, err := fs.ReadFile(root, name)
			files[name] = patch.Content{Data: data, Mode: patch.Regular}
			return err
		}
		return err
	})
	return files, err
}
