// Package variant builds and runs versions of the user's code that exist nowhere
// on their disk: the current files with some changes put back.
//
// A plain version is real source, handed to the go command as an overlay, or
// written to a scratch copy of the tree where an overlay cannot reach. A switched
// version holds the old and the new text of many changes at once, and picks among
// them when it starts, so that a trial costs a run and not a build. It can differ
// subtly from real source (less is inlined, more escapes), so it guides a search
// and proves nothing.
package variant

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"

	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/gocmd"
)

// A Builder makes versions of one module, and never writes to it.
type Builder struct {
	goCmd   *gocmd.Go
	root    string // that files' paths start from
	scratch string
	changed []string // every path that a version may alter

	versions map[[sha256.Size]byte]*Version
	mirror   func() (*mirror, error)
	builds   atomic.Int64
}

// NewBuilder returns a workshop that works in the scratch folder. Versions may
// differ from the disk in the changed paths, which are relative to root.
func NewBuilder(g *gocmd.Go, root, scratch string, changed []string) *Builder {
	w := &Builder{goCmd: g, root: root, scratch: scratch, changed: changed, versions: map[[sha256.Size]byte]*Version{}}
	w.mirror = sync.OnceValues(w.newMirror)
	return w
}

// Builds returns how many times a version has been compiled, with success or not.
func (w *Builder) Builds() int { return int(w.builds.Load()) }

// A Version is the code with some files altered. It builds each package once.
// Runs may overlap, but nothing may overlap with the use of a version on disk.
type Version struct {
	// OnDisk means that it lives in a scratch copy of the tree, where tests that
	// read files see it too.
	OnDisk bool

	shop     *Builder
	files    []patch.FileDiff
	binaries map[string]*gotest.Binary // by import path
	switches *Switches                 // nil for plain source
	choice   []byte                    // of each site's variant
}

// Plain returns the version in which each file has its To content.
func (w *Builder) Plain(files []patch.FileDiff, onDisk bool) *Version {
	sum := sha256.New()
	fmt.Fprint(sum, onDisk)
	for _, f := range files {
		fmt.Fprintf(sum, "%q %s %d %s", f.Path, f.To.Mode, len(f.To.Data), f.To.Data)
	}
	key := [sha256.Size]byte(sum.Sum(nil))
	if w.versions[key] == nil {
		w.versions[key] = &Version{OnDisk: onDisk, shop: w, files: files, binaries: map[string]*gotest.Binary{}}
	}
	return w.versions[key]
}

// Build builds the packages that have not been built. One that does not compile
// is no error here: see Err.
func (v *Version) Build(ctx context.Context, packages ...gotest.Target) error {
	packages = slices.DeleteFunc(slices.Clone(packages), func(p gotest.Target) bool { return v.binaries[p.ImportPath] != nil })
	if len(packages) == 0 {
		return nil
	}
	g, opts := v.shop.goCmd, gotest.BuildOptions{Dir: v.shop.scratch, Overlay: map[string][]byte{}}
	if v.OnDisk {
		m, err := v.show()
		if err != nil {
			return err
		}
		g = m.goCmd
		for i := range packages {
			packages[i].Dir = m.place(packages[i].Dir)
		}
	} else {
		for _, f := range v.files {
			opts.Overlay[filepath.Join(v.shop.root, filepath.FromSlash(f.Path))] = overlaid(f.To)
		}
	}
	opts.AllErrors = v.switches != nil // plain source shares its cache entries with the user's builds
	v.shop.builds.Add(1)
	return gotest.Build(ctx, g, packages, opts, func(b *gotest.Binary) error {
		v.binaries[b.ImportPath] = b
		return nil
	})
}

func overlaid(c patch.Content) []byte {
	if c.Exists() && c.Data == nil {
		return []byte{}
	}
	return c.Data
}

// show makes the scratch tree hold this version.
func (v *Version) show() (*mirror, error) {
	m, err := v.shop.mirror()
	if err == nil {
		err = m.show(v.files)
	}
	if err != nil {
		return nil, fmt.Errorf("no scratch copy of the tree: %w; free some space, or set GOTMPDIR to a folder with more", err)
	}
	return m, nil
}

// Err returns why a package that Build was given has no binary:
// gotest.ErrNoTests or a *gotest.BuildError.
func (v *Version) Err(pkg gotest.Target) error { return v.binaries[pkg.ImportPath].Err }

// A Run is the result of running a version.
type Run struct {
	*gotest.Execution
	// Reached holds the changes whose place the process came to, put back or
	// not. It is nil for a plain version.
	Reached map[int]bool
}

// Run runs the tests of a package that has been built.
func (v *Version) Run(ctx context.Context, pkg gotest.Target, opts gotest.RunOptions) (Run, error) {
	if v.OnDisk {
		if _, err := v.show(); err != nil {
			return Run{}, err
		}
	}
	if v.switches == nil {
		result, err := v.binaries[pkg.ImportPath].Run(ctx, opts)
		return Run{Execution: result}, err
	}
	trace, err := os.CreateTemp(v.shop.scratch, "reached")
	if err != nil {
		return Run{}, err
	}
	defer os.Remove(trace.Name())
	if err := trace.Close(); err != nil {
		return Run{}, err
	}
	opts.Env = append(slices.Clip(opts.Env), choiceVariable+"="+string(v.choice), traceVariable+"="+trace.Name())
	result, err := v.binaries[pkg.ImportPath].Run(ctx, opts)
	if err != nil {
		return Run{}, err
	}
	sites, err := os.ReadFile(trace.Name())
	return Run{result, v.switches.reached(sites)}, err
}

// Locate returns the path, from the workshop's root, of a file that the compiler named.
func (w *Builder) Locate(d gotest.Diagnostic) string {
	name := filepath.FromSlash(d.File)
	if !filepath.IsAbs(name) {
		name = filepath.Join(w.goCmd.Root, name)
	}
	if short, err := filepath.Rel(w.root, name); err == nil {
		name = short
	}
	return filepath.ToSlash(name)
}
