// Package gotest builds test binaries and runs them as the go command would.
//
// A run of a built binary takes milliseconds where go test takes a second, and
// testsearch runs tests many times over. So it builds once with go test -c, and
// reads the binary's framed output itself.
package gotest

import (
	"context"
	"errors"

	"testsearch/internal/gotest/gocmd"
)

// ErrNoTests is the Err of a package that has no test files.
var ErrNoTests = errors.New("no test files")

// A Target is a package whose tests are to be built.
type Target struct {
	ImportPath string
	Dir        string // absolute; its tests run there
	// NoInternalTests means that any test files are in its _test package. It matters only for vetting.
	NoInternalTests bool
}

// BuildOptions say where and how binaries are built.
type BuildOptions struct {
	// Dir is a scratch folder. The binaries last as long as it does, and any
	// number of builds may share it.
	Dir string
	// Overlay gives files, by absolute path under the root, other content than
	// they have on disk. A nil content deletes the file.
	Overlay map[string][]byte
	// AllErrors lifts the compiler's limit of ten errors for each package of the overlay. These
	// share no cache entry with the user's builds, so they also skip debugging data.
	AllErrors bool
	// Vet adds the checks that go test makes. A package that fails them does not build.
	Vet bool
	// Rewritten are patterns of packages that share no cache entry with the user's builds, and so skip debugging data.
	Rewritten []string
	// Linknames lets the code name what the standard library does not export.
	Linknames bool
	// Shelf, if set, takes the place of Dir, and spares the builds that it has seen before.
	Shelf *Shelf
}

// A Binary is a package's test binary, or the reason that there is none.
type Binary struct {
	Target
	Path string
	Err  error // nil, ErrNoTests or a *BuildError

	goCmd *gocmd.Go
	suite *ginkgoSuite
}

// Batches start small, so that a caller who has seen enough can hold back the rest.
const firstBatch, largestBatch = 4, 32

// Build builds the packages' tests, roughly in the order given, and calls ready with each package's Binary
// as soon as it is there. A package that does not build does not stop the others. No batch starts while
// ready runs, and an error from it stops the building.
func Build(ctx context.Context, g *gocmd.Go, packages []Target, opts BuildOptions, ready func(*Binary) error) error {
	if opts.Shelf != nil {
		return opts.Shelf.build(ctx, g, packages, opts, ready)
	}
	b, err := newBatchBuilder(g, opts)
	for size := firstBatch; len(packages) > 0 && err == nil; size = min(2*size, largestBatch) {
		var batch []Target
		batch, packages = takeBatch(packages, size)
		err = b.build(ctx, batch, ready)
	}
	return err
}

// BuildError returns nil if the package has been built, or has no tests.
func (b *Binary) BuildError() *BuildError {
	broken, _ := errors.AsType[*BuildError](b.Err)
	return broken
}
