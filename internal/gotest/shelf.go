package gotest

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"slices"
	"sync"

	"testsearch/internal/gotest/gocmd"
)

// A Shelf keeps test binaries, as the go command's cache does not. It knows them by their flags and overlay
// alone, so it is for one piece of work, on files that are taken not to change. Goroutines may share it.
type Shelf struct {
	Dir      string   // a scratch folder
	binaries sync.Map // from a shelfKey to a Binary
}

type shelfKey struct {
	recipe [sha256.Size]byte
	dir    string // of the package
}

func (s *Shelf) build(
	ctx context.Context, g *gocmd.Go, packages []Target, opts BuildOptions, ready func(*Binary) error,
) error {
	recipe := recipeOf(g, opts)
	var missing []Target
	for _, p := range packages {
		if binary := s.take(shelfKey{recipe, p.Dir}, g); binary == nil {
			missing = append(missing, p)
		} else if err := ready(binary); err != nil {
			return err
		}
	}
	opts.Dir, opts.Shelf = s.Dir, nil
	return Build(ctx, g, missing, opts, func(binary *Binary) error {
		s.binaries.Store(shelfKey{recipe, binary.Dir}, *binary)
		return ready(binary)
	})
}

// take returns nil for a binary that is not there, or that its user has removed.
func (s *Shelf) take(key shelfKey, g *gocmd.Go) *Binary {
	stored, _ := s.binaries.Load(key)
	binary, _ := stored.(Binary)
	if _, err := os.Stat(binary.Path); err != nil {
		return nil
	}
	binary.goCmd = g
	return &binary
}

func recipeOf(g *gocmd.Go, opts BuildOptions) [sha256.Size]byte {
	sum := sha256.New()
	fmt.Fprintf(sum, "%q %q %q %v %v %v", g.Root, g.Flags.Build, opts.Rewritten, opts.AllErrors, opts.Vet, opts.Linknames)
	for _, name := range slices.Sorted(maps.Keys(opts.Overlay)) {
		text := opts.Overlay[name]
		fmt.Fprintf(sum, "%q %v %d %s", name, text == nil, len(text), text)
	}
	return [sha256.Size]byte(sum.Sum(nil))
}
