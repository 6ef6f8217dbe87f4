// Package variant builds and runs versions of the user's code that are nowhere on their disk.
//
// A plain version is real source with some files replaced. It reaches the go
// command as an overlay or, where an overlay cannot reach, as a scratch copy of
// the tree. The others come from the [rewriter]:
//
//   - a [Switched] version holds the old and the new text of many changes, so
//     that putting some back costs a run and not a build;
//   - a [Traced] one logs each unit that it reaches, even if it then crashes;
//   - a [Flipped] one holds many small changes, of which one is chosen at start-up.
//
// [Observed] code stands apart: it is the daily loop's, and pays a store for each unit where a site costs a call.
//
// Rewritten code can differ subtly from real source (less is inlined, more
// escapes), so it guides a search and proves nothing.
package variant

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/gocmd"
)

// A Builder makes versions of one module, and never writes to it.
type Builder struct {
	// OverlayOnly is for a root that is no tree of the user's, in which tests read no files.
	OverlayOnly bool
	// Shelf, if set, shares the binaries of overlays with other builders.
	Shelf *gotest.Shelf

	goCmd   *gocmd.Go
	root    string // that files' paths start from
	scratch string
	changed []string // every path that a version may alter

	versions map[[sha256.Size]byte]*Version
	mirror   func() (*mirror, error)
	compiled sync.Map // has the binaries of each version that has been built
}

// NewBuilder returns a builder that works in the scratch folder. Versions may
// differ from the disk in the changed paths, which are relative to root.
func NewBuilder(g *gocmd.Go, root, scratch string, changed []string) *Builder {
	b := &Builder{goCmd: g, root: root, scratch: scratch, changed: changed, versions: map[[sha256.Size]byte]*Version{}}
	b.mirror = sync.OnceValues(b.newMirror)
	return b
}

// Builds returns how many versions have been compiled, with success or not.
func (b *Builder) Builds() (n int) {
	for range b.compiled.Range {
		n++
	}
	return n
}

// Scratch returns the folder that the builder works in.
func (b *Builder) Scratch() string { return b.scratch }

// A Version is the code with some files altered. It builds each package once.
// Runs may overlap with each other and with its build, but nothing may overlap with the use of a version on disk.
type Version struct {
	// OnDisk means that it lives in a scratch copy of the tree, where tests that
	// read files see it too.
	OnDisk bool

	builder  *Builder
	files    []patch.FileDiff
	binaries *sync.Map // from an import path to a *gotest.Binary

	offsets   map[scopeID]int // of each picker; nil for plain source
	allErrors bool            // the compiler is to report every error
	choice    []byte          // each site's variant, as the picker reads it
}

// Plain returns the version in which each file has its To content.
func (b *Builder) Plain(files []patch.FileDiff, onDisk bool) *Version {
	onDisk = onDisk && !b.OverlayOnly
	sum := sha256.New()
	fmt.Fprint(sum, onDisk)
	for _, f := range files {
		fmt.Fprintf(sum, "%q %s %d %s", f.Path, f.To.Mode, len(f.To.Data), f.To.Data)
	}
	key := [sha256.Size]byte(sum.Sum(nil))
	if b.versions[key] == nil {
		b.versions[key] = &Version{OnDisk: onDisk, builder: b, files: files, binaries: new(sync.Map)}
	}
	return b.versions[key]
}

// Build builds the packages that have not been built. One that does not compile
// is no error here: see its Binary's Err.
func (v *Version) Build(ctx context.Context, packages ...gotest.Target) error {
	return v.BuildEach(ctx, packages, func(*gotest.Binary) {})
}

// BuildEach is Build, and calls ready as gotest.Build does.
func (v *Version) BuildEach(ctx context.Context, packages []gotest.Target, ready func(*gotest.Binary)) error {
	isBuilt := func(p gotest.Target) bool { return v.Binary(p.ImportPath) != nil }
	packages = slices.DeleteFunc(slices.Clone(packages), isBuilt)
	if len(packages) == 0 {
		return nil
	}
	g := v.builder.goCmd
	opts := gotest.BuildOptions{Dir: v.builder.scratch, Overlay: map[string][]byte{}, AllErrors: v.allErrors}
	if v.OnDisk {
		m, err := v.checkOut()
		if err != nil {
			return err
		}
		g = m.goCmd
		for i := range packages {
			packages[i].Dir = m.place(packages[i].Dir)
		}
	} else {
		opts.Shelf = v.builder.Shelf
		for _, f := range v.files {
			opts.Overlay[filepath.Join(v.builder.root, filepath.FromSlash(f.Path))] = overlaid(f.To)
		}
	}
	v.builder.compiled.Store(v.binaries, true)
	return gotest.Build(ctx, g, packages, opts, func(binary *gotest.Binary) error {
		v.binaries.Store(binary.ImportPath, binary)
		ready(binary)
		return nil
	})
}

// BuildAs takes the binaries of a version that compiles to the same, and builds them if need be.
func (v *Version) BuildAs(ctx context.Context, same *Version, packages ...gotest.Target) error {
	if err := same.Build(ctx, packages...); err != nil || same == v {
		return err
	}
	for _, p := range packages {
		v.binaries.Store(p.ImportPath, same.Binary(p.ImportPath))
	}
	return nil
}

func overlaid(c patch.Content) []byte {
	if c.Exists() && c.Data == nil {
		return []byte{}
	}
	return c.Data
}

// checkOut makes the scratch tree hold this version.
func (v *Version) checkOut() (*mirror, error) {
	m, err := v.builder.mirror()
	if err == nil {
		err = m.checkOut(v.files)
	}
	if err != nil {
		return nil, fmt.Errorf("no scratch copy of the tree: %w; free some space, or set GOTMPDIR to a folder with more", err)
	}
	return m, nil
}

// Binary returns what Build made of a package, which may be only an error, or nil.
func (v *Version) Binary(importPath string) *gotest.Binary {
	stored, _ := v.binaries.Load(importPath)
	binary, _ := stored.(*gotest.Binary)
	return binary
}

// choose returns a rewritten version with other variants at some sites.
func (v *Version) choose(variants map[int]int) *Version {
	other := *v
	other.choice = nil
	for site, variant := range variants {
		for len(other.choice) <= site {
			other.choice = append(other.choice, firstVariant)
		}
		other.choice[site] += byte(variant)
	}
	return &other
}

// Run runs the tests of a package that has been built. It also returns the sites
// that the process reached, of which plain source has none.
func (v *Version) Run(ctx context.Context, pkg string, opts gotest.RunOptions) (*gotest.Execution, []int, error) {
	if v.OnDisk {
		if _, err := v.checkOut(); err != nil {
			return nil, nil, err
		}
	}
	if v.offsets == nil {
		run, err := v.Binary(pkg).Run(ctx, opts)
		return run, nil, err
	}
	log, err := os.CreateTemp(v.builder.scratch, "reached")
	if err != nil {
		return nil, nil, err
	}
	defer os.Remove(log.Name())
	defer log.Close()
	opts.Env = append(slices.Clip(opts.Env), choiceVariable+"="+string(v.choice), logVariable+"="+log.Name())
	run, err := v.Binary(pkg).Run(ctx, opts)
	if err != nil {
		return nil, nil, err
	}
	reached, err := io.ReadAll(log)
	return run, readLog(reached, v.offsets), err
}

// Locate returns the path, from the builder's root, of a file that the compiler named.
func (b *Builder) Locate(d gotest.Diagnostic) string {
	name := filepath.FromSlash(d.File)
	if !filepath.IsAbs(name) {
		name = filepath.Join(b.goCmd.Root, name)
	}
	if short, err := filepath.Rel(b.root, name); err == nil {
		name = short
	}
	return filepath.ToSlash(name)
}
