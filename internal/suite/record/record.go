// Package record runs a module's tests for the history.
//
// Each package is built once, with coverage of the whole module. Each test
// then gets a process of its own, which is the only reliable way to its own
// coverage, and keeps a crash or a hang from touching the others.
package record

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/project"
	"testsearch/internal/sys/scratch"
	"testsearch/internal/variant"
)

// packagesPerTurn bounds the binaries on disk, and the wait for the first result.
const packagesPerTurn = 12

// Options say what to record, and whom to tell.
type Options struct {
	// Tests are the tests to run; see Selected.
	Tests []*codetree.Test
	// OnlyChanged leaves out those that passed, and whose inputs are as they were.
	OnlyChanged bool
	// Sharded says that Tests are one shard's Share.
	Sharded bool
	// Progress, if set, is called before each build and test, one call at a time.
	Progress func(Progress)
}

// Progress says how far a recording has come.
type Progress struct {
	Done, Total int
	Doing       string // "building shop/cart", or a test's name
}

// Recorded says what a recording stored.
type Recorded struct {
	Total     int                 // tests that were to run
	Unchanged int                 // tests that needed no run
	Results   []gotest.TestResult // of those that did, by package and name
	Problems  []gotest.Problem
	Elapsed   time.Duration
}

// Selected returns the tests of the tree's selected packages that may run.
func Selected(p *project.Project, tree *codetree.Tree) []*codetree.Test {
	var tests []*codetree.Test
	for _, pkg := range tree.Packages {
		for _, t := range pkg.Tests {
			if pkg.Selected && !p.Go.Flags.Skips(t.Name) {
				tests = append(tests, t)
			}
		}
	}
	return tests
}

// Run records tests. If ctx ends, it stores what was finished, and returns
// the summary of that with ctx's error.
func Run(ctx context.Context, p *project.Project, tree *codetree.Tree, opts Options) (*Recorded, error) {
	start := time.Now()
	// Better to learn now than after an hour of tests that nothing can be stored.
	if _, err := p.History.Add(ctx); err != nil {
		return nil, err
	}
	dir, err := scratch.New("record")
	if err != nil {
		return nil, err
	}
	defer dir.Close()

	r := &recording{project: p, tree: tree, codec: coverage.NewCodec(tree), progress: opts.Progress}
	r.inputs = sync.OnceValue(func() *inputs { return newInputs(ctx, p, tree) })
	tests := opts.Tests
	if opts.OnlyChanged {
		if tests, err = r.changed(ctx, tests); err != nil {
			return nil, err
		}
	}
	r.summary = Recorded{Total: len(tests), Unchanged: len(opts.Tests) - len(tests)}
	running, stop := context.WithCancel(ctx)
	defer stop()
	r.journal = openJournal(context.WithoutCancel(ctx), p, opts.Sharded, stop)
	err = r.runAll(running, tests, dir.Path)
	if stored := r.journal.close(); stored != nil {
		return nil, stored
	}
	if err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	slices.SortFunc(r.summary.Results, func(a, b gotest.TestResult) int { return a.Compare(b.ID) })
	slices.SortFunc(r.summary.Problems, func(a, b gotest.Problem) int { return cmp.Compare(a.Package, b.Package) })
	r.summary.Elapsed = time.Since(start)
	return &r.summary, err
}

// A recording is the state of one Run.
type recording struct {
	project  *project.Project
	tree     *codetree.Tree
	codec    *coverage.Codec
	inputs   func() *inputs
	journal  *journal
	progress func(Progress)

	mu          sync.Mutex // guards the rest, and the suites' results
	summary     Recorded
	unconfirmed []testJob // they failed beside another test
	started     int       // test processes, ever
	running     int       // test processes, now
}

func (r *recording) runAll(ctx context.Context, tests []*codetree.Test, dir string) error {
	var packages []gotest.Target
	var modules []string
	names := map[string][]string{}
	for _, t := range tests {
		if names[t.Package.ImportPath] == nil {
			packages = append(packages, r.project.Buildable(t.Package))
		}
		names[t.Package.ImportPath] = append(names[t.Package.ImportPath], t.Name)
	}
	for _, pkg := range r.tree.Packages {
		if pattern := gocmd.ModulePattern(pkg.Module); !slices.Contains(modules, pattern) {
			modules = append(modules, pattern)
		}
	}

	// Building and running take turns, so that the compiler is not in the durations.
	for chunk := range slices.Chunk(packages, packagesPerTurn) {
		r.report("building " + chunk[0].ImportPath)
		built, err := r.build(ctx, chunk, gotest.BuildOptions{Dir: dir, CoverPackages: modules})
		for _, s := range built {
			s.tests = names[s.binary.ImportPath]
		}
		if err == nil {
			err = r.runSuites(ctx, built)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// build builds with coverage. The cover tool breaks a file that starts with a
// byte-order mark, so a package that links one is traced instead.
func (r *recording) build(ctx context.Context, packages []gotest.Target, opts gotest.BuildOptions) ([]*suite, error) {
	var built []*suite
	var refused []gotest.Target
	add := func(b *gotest.Binary, traced *variant.Traced) {
		switch {
		case b.Err == nil:
			built = append(built, &suite{binary: b, traced: traced})
		case traced == nil && strings.Contains(b.Err.Error(), "invalid BOM"):
			refused = append(refused, b.Target)
		default:
			r.problem(b.ImportPath, "does not build", b.Err.Error())
		}
	}
	g := r.project.Go
	err := gotest.Build(ctx, g, packages, opts, func(b *gotest.Binary) error {
		add(b, nil)
		return nil
	})
	if err != nil || len(refused) == 0 {
		return built, err
	}
	traced, err := variant.NewBuilder(g, g.Root, opts.Dir, nil).Trace(ctx, r.tree, refused)
	if err != nil {
		return nil, err
	}
	for _, p := range refused {
		add(traced.Binary(p.ImportPath), traced)
	}
	return built, nil
}

func (r *recording) runSuites(ctx context.Context, suites []*suite) error {
	defer func() {
		for _, s := range suites {
			r.recordStartup(s)
			_ = os.Remove(s.binary.Path) // Otherwise it goes with the scratch folder.
		}
	}()
	r.unconfirmed = nil
	defer r.reportUnconfirmed()
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(r.project.Jobs)
	for _, s := range suites {
		s.ready = sync.OnceValue(func() error { return r.runStartup(groupCtx, s) })
		for _, name := range s.tests {
			group.Go(func() error { return r.runTest(groupCtx, testJob{s, name}) })
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	// Tests may share a port or a database, so a failure counts only when seen alone.
	for ; len(r.unconfirmed) > 0; r.unconfirmed = r.unconfirmed[1:] {
		if err := r.runTest(ctx, r.unconfirmed[0]); err != nil {
			return err
		}
	}
	return nil
}

// reportUnconfirmed keeps a recording that was cut short from reading as all green.
func (r *recording) reportUnconfirmed() {
	for _, j := range r.unconfirmed {
		what := j.name + " failed beside another test, and was not run again alone"
		r.summary.Problems = append(r.summary.Problems, gotest.Problem{Package: j.binary.ImportPath, What: what})
	}
}

func (r *recording) report(doing string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.progress != nil {
		r.progress(Progress{Done: len(r.summary.Results), Total: r.summary.Total, Doing: doing})
	}
}

func (r *recording) problem(pkg, what, output string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !slices.ContainsFunc(r.summary.Problems, func(p gotest.Problem) bool { return p.Package == pkg }) {
		r.summary.Problems = append(r.summary.Problems, gotest.Problem{Package: pkg, What: what, Output: output})
	}
}
