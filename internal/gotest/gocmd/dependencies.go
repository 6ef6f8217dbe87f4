package gocmd

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"
)

// A ModuleCache reads what the go command has downloaded.
type ModuleCache struct {
	dir   func() string
	fetch func(module.Version)
}

// ModuleCache returns the user's. It runs no command until it is used.
func (g *Go) ModuleCache(ctx context.Context) *ModuleCache {
	c := &ModuleCache{dir: sync.OnceValue(func() string {
		out, _ := g.Output(ctx, "env", "GOMODCACHE")
		return strings.TrimSpace(string(out))
	})}
	// Outside any module, this gets a go.mod alone and writes no go.sum.
	outside := *g
	outside.Root, outside.Env = os.TempDir(), append(slices.Clip(g.Env), "GOWORK=off")
	patience := 20 * time.Second // for all downloads together; one that fails ends them
	c.fetch = func(m module.Version) {
		start := time.Now()
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		_, err := outside.Output(ctx, "list", "-m", "-mod=mod", "-json=GoMod,GoVersion", "--", m.String())
		if patience -= time.Since(start); err != nil {
			patience = 0
		}
	}
	return c
}

// Dir returns where the source of a version would be, or "".
func (c *ModuleCache) Dir(m module.Version) string { return c.place("", m, "@") }

// GoMod returns the go.mod of a version, or nil. A build from a vendor folder
// leaves none in the cache, so it may have the go command download one.
func (c *ModuleCache) GoMod(m module.Version) []byte {
	name := c.place("cache/download", m, "/@v/") + ".mod"
	data, err := os.ReadFile(name)
	if err != nil {
		c.fetch(m)
		data, _ = os.ReadFile(name)
	}
	return data
}

func (c *ModuleCache) place(folder string, m module.Version, separator string) string {
	path, pathErr := module.EscapePath(m.Path)
	version, versionErr := module.EscapeVersion(m.Version)
	if pathErr != nil || versionErr != nil || c.dir() == "" {
		return ""
	}
	return filepath.Join(c.dir(), folder, filepath.FromSlash(path+separator+version))
}

// UsesVendor reports whether a vendor folder, if there is one, is what the go command builds from.
func (g *Go) UsesVendor() bool {
	return !slices.Contains(g.Flags.Build, "-mod=mod") && !slices.Contains(g.Flags.Build, "-mod=readonly")
}

// Replacing returns a copy that takes a module from a folder. It writes a go.mod or a go.work into scratch.
func (g *Go) Replacing(modulePath, folder, scratch string) (*Go, error) {
	name, sums, rewrite := g.GOMOD, "go.sum", replaceInGoMod
	if g.GOWORK != "" {
		name, sums, rewrite = g.GOWORK, "go.work.sum", replaceInGoWork
	}
	data, err := os.ReadFile(name)
	if err == nil {
		data, err = rewrite(name, data, modulePath, folder)
	}
	if err != nil {
		return nil, err
	}
	copied := filepath.Join(scratch, filepath.Base(name))
	known, _ := os.ReadFile(filepath.Join(filepath.Dir(name), sums)) // There may be none.
	err = errors.Join(os.WriteFile(copied, data, 0o644), os.WriteFile(filepath.Join(scratch, sums), known, 0o644))
	if g.GOWORK == "" {
		return g.With("-modfile=" + copied), err
	}
	g = new(*g)
	g.GOWORK, g.Env = copied, append(slices.Clip(g.Env), "GOWORK="+copied)
	return g, err
}

func replaceInGoMod(name string, data []byte, modulePath, folder string) ([]byte, error) {
	file, err := modfile.Parse(name, data, nil)
	if err == nil {
		err = file.AddReplace(modulePath, "", folder, "") // It drops the module's other replacements.
	}
	if err != nil {
		return nil, err
	}
	file.Cleanup()
	return file.Format()
}

// replaceInGoWork also makes the file's folders absolute, since it is to lie elsewhere.
func replaceInGoWork(name string, data []byte, modulePath, folder string) ([]byte, error) {
	file, err := modfile.ParseWork(name, data, nil)
	if err != nil {
		return nil, err
	}
	anchor := func(line *modfile.Line, dir string) {
		if !filepath.IsAbs(dir) {
			line.Token[len(line.Token)-1] = modfile.AutoQuote(filepath.Join(filepath.Dir(name), dir))
		}
	}
	for _, use := range file.Use {
		anchor(use.Syntax, use.Path)
	}
	for _, r := range file.Replace {
		if r.New.Version == "" {
			anchor(r.Syntax, r.New.Path)
		}
	}
	err = file.AddReplace(modulePath, "", folder, "")
	file.Cleanup()
	return modfile.Format(file.Syntax), err
}
