// Package project is the core that the command line and the servers
// share. It opens a module with its settings and its history, and takes them
// from source to plan. It runs no test, and prints nothing.
package project

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/codetree"
	"testsearch/internal/codetree/loader"
	"testsearch/internal/costs"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/history"
	"testsearch/internal/history/store"
	"testsearch/internal/plan"
	"testsearch/internal/project/config"
	"testsearch/internal/solver"
	"testsearch/internal/sys/cache"
	"testsearch/internal/sys/scratch"
)

// Options are what a user says about the code to work on.
type Options struct {
	Dir      string   // any directory of the module
	Patterns []string // none means "./..."
	GoFlags  []string // as for go test
	Skip     string   // matches the tests that must never run
	Jobs     int      // how many tests may run at once; 0 means -p, or one for each core
}

// A Project is a module, or a workspace, ready to be loaded.
type Project struct {
	Go       *gocmd.Go
	Config   config.Config
	History  store.Store
	Patterns []string
	Jobs     int // at least 1
	// Shelf is set for a piece of work whose stages share their binaries.
	Shelf *gotest.Shelf

	cacheDir string
}

// Open finds the module and reads its settings. It is quick: no source is read.
func Open(ctx context.Context, opts Options) (*Project, error) {
	if opts.Jobs < 0 {
		return nil, fmt.Errorf("%d jobs are too few: give 1 or more", opts.Jobs)
	}
	flags, err := gocmd.ParseFlags(opts.GoFlags)
	if err != nil {
		return nil, err
	}
	p := &Project{Patterns: opts.Patterns, Jobs: opts.Jobs}
	if p.Go, err = gocmd.Find(ctx, opts.Dir, flags); err != nil {
		return nil, err
	}
	p.Jobs = cmp.Or(p.Jobs, p.Go.Flags.Programs, runtime.GOMAXPROCS(0)) // Suites that share a database need -p=1.
	if p.Config, err = config.Load(p.Go.Root); err != nil {
		return nil, err
	}
	if p.Go.Flags, err = p.Go.Flags.WithSkip(p.Config.Skip, opts.Skip); err != nil {
		return nil, err
	}
	dir, err := store.Dir()
	p.History, p.cacheDir = store.In(dir), filepath.Join(dir, "cache")
	return p, err
}

// LeaveACore keeps the project's builds and tests off one core, if there are several.
func (p *Project) LeaveACore() {
	if spare := runtime.GOMAXPROCS(0) - 1; spare > 0 && p.Jobs > spare {
		p.Jobs, p.Go.Flags = spare, p.Go.Flags.AtOnce(spare)
	}
}

// WithShelf returns the project with a shelf, and what removes that if it is new.
func (p *Project) WithShelf() (_ *Project, done func(), _ error) {
	if p.Shelf != nil {
		return p, func() {}, nil
	}
	dir, err := scratch.New("shelf")
	if err != nil {
		return nil, nil, err
	}
	p = new(*p)
	p.Shelf = &gotest.Shelf{Dir: dir.Path}
	return p, func() { dir.Close() }, nil
}

// Tree reads the source as it is on disk.
func (p *Project) Tree(ctx context.Context) (*codetree.Tree, error) {
	return loader.LoadCached(ctx, p.Go, p.Patterns, p.cacheDir)
}

// Cache returns the place of a result about this module that can be made again.
func (p *Project) Cache(what string) cache.Slot { return cache.In(p.cacheDir, what+" of "+p.Go.Root) }

// Past returns what the history knows of the tree's tests.
func (p *Project) Past(ctx context.Context, tree *codetree.Tree) (*history.Past, error) {
	var packages []string
	for _, pkg := range tree.Packages {
		if len(pkg.Tests) > 0 {
			packages = append(packages, pkg.ImportPath)
		}
	}
	past, err := p.History.Load(ctx, packages, p.Kind().Tags)
	if err == nil {
		past.Checkout = p.Checkout(ctx)
	}
	return past, err
}

// Checkout identifies the module's folder and its branch. All copies of a module share their durations, but
// a test that is red in one says nothing of the others.
func (p *Project) Checkout(ctx context.Context) string {
	return codetree.Hash([]byte(p.Go.Root + "\n" + gitrepo.BranchOf(ctx, p.Go.Root)))
}

// Price prices a tree from a snapshot of the history.
func (p *Project) Price(tree *codetree.Tree, past *history.Past) *costs.Model {
	return costs.Build(tree, past, costs.Options{Kind: p.Kind(), Skips: p.Go.Flags.Skips, MockCosts: p.Config.MockCosts})
}

// Costs prices a tree from the history as it is now.
func (p *Project) Costs(ctx context.Context, tree *codetree.Tree) (*costs.Model, error) {
	past, err := p.Past(ctx, tree)
	if err != nil {
		return nil, err
	}
	return p.Price(tree, past), nil
}

// Plan prices a tree and plans its search.
func (p *Project) Plan(ctx context.Context, tree *codetree.Tree, opts solver.Options) (*plan.Plan, error) {
	model, err := p.Costs(ctx, tree)
	if err != nil {
		return nil, err
	}
	return plan.New(model, opts)
}

// Kind says how the project's tests are built and run, coverage aside.
func (p *Project) Kind() history.RunKind { return KindOf(p.Go.Flags) }

// KindOf returns the kind of a run with the given flags.
func KindOf(flags gocmd.Flags) history.RunKind {
	return history.RunKind{Tags: strings.Join(flags.Tags, ","), Race: flags.Race, Short: flags.Short}
}

// Find returns the node that a user means by an id, a name, a path or "file:line".
func (p *Project) Find(tree *codetree.Tree, block string) (*codetree.Node, error) {
	if filepath.IsAbs(block) {
		dir, name := filepath.Split(block)
		if resolved, err := filepath.EvalSymlinks(dir); err == nil {
			dir = resolved
		}
		return tree.Find("./"+p.Go.Rel(filepath.Join(dir, name)), ".")
	}
	return tree.Find(block, p.Go.Rel(p.Go.Dir))
}

// Buildable returns a package of the tree in the form that package gotest builds.
func (p *Project) Buildable(pkg *codetree.Package) gotest.Target {
	return gotest.Target{
		ImportPath: pkg.ImportPath, Dir: p.Go.Abs(pkg.Dir),
		NoInternalTests: !slices.ContainsFunc(pkg.TestFiles, (*codetree.File).IsInternalTest),
	}
}
