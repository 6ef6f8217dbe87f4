// Package record runs a module's tests, and keeps what they show in the history.
//
// Each package's tests share one process, as under go test, built from observed
// code that logs what each test ran and read. Package impact makes footprints of
// that, from which the next run knows what it may leave out.
//
//	choose.go   which tests to run
//	weigh.go    by the stored footprints
//	build.go    their binaries, observed or else plain
//	suite.go    one package's results
//	process.go  the processes that give them
//	crowd.go    tests that run at once here, and not under go test
//	parts.go    a test's specs, methods or cases
//	confirm.go  a failure is go test's too, and not our doing
//	cover.go    coverage for tests that overlapped
//	conclude.go what is stored, and what is reported
package record

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"testsearch/internal/changes/states"
	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/project"
	"testsearch/internal/sys/lead"
	"testsearch/internal/sys/scratch"
	"testsearch/internal/variant"
)

// Options say what to record, and whom to tell.
type Options struct {
	// Tests are the tests to run; see Selected.
	Tests []*codetree.Test
	// Run narrows them, as go test -run does.
	Run string
	// OnlyChanged leaves out those that could not notice what has changed since they passed.
	OnlyChanged bool
	// ReadOnly is for a caller of Choose that will run nothing. The history is then not
	// written to, and the packages that it does not know are left out.
	ReadOnly bool
	// Outputs are the files that the caller writes its reports to. They are no input of any test.
	Outputs []string
	// Shard is the one whose Share the Tests are, if any.
	Shard Shard
	// AsGoTest puts go test's verdict first, and the history second. Every selected package is
	// built and vetted, the time limit is a package's, and a history that fails is only a warning.
	AsGoTest bool

	FollowUp FollowUp // may be nil

	// These may be nil, and are called one at a time.
	Progress func(Progress)
	Listener Listener
	// Transcript gets each process whose results count, with what go test -v would have printed.
	Transcript func(run *testlog.PackageRun, lines []testlog.Printed)
	// PackagePassed may get, before the others end, the part of the result for a package in which nothing failed.
	PackagePassed func(*Recorded)
}

// A FollowUp gets each new failure, not yet confirmed, until it reports that it has looked into one.
// It may run that test. No build or package starts meanwhile.
type FollowUp func(ctx context.Context, test gotest.TestResult, now *states.State) (tried bool)

// Progress says how far a recording has come.
type Progress struct {
	Done, Total int
	Doing       string // "building shop/cart", or a package's name
}

// Recorded says what a recording found.
type Recorded struct {
	ID        string              // by which the history knows a log of this recording
	Total     int                 // tests that were to run
	Unchanged int                 // tests that needed no run
	Results   []gotest.TestResult // of those that ran: in order if AsGoTest, and else by name
	Problems  []gotest.Problem
	Elapsed   time.Duration

	// Accounts has one for each test that was asked for, by package and in go test's order.
	Accounts []Account
	// Failures are the processes and the builds that went wrong, less the tests that were cleared.
	Failures []testlog.PackageRun
	// Passing are the tests that are known to pass in State, with a Startup for each package that builds.
	Passing  []testid.ID
	State    *states.State
	Warnings []string
}

// An Account says why a test ran, or did not.
type Account struct {
	testid.ID
	Ran    bool
	Reason string
	Flaky  bool
	// HasPassed means that the history has a pass of a test that now fails, and
	// AsBefore that nothing on which it depends has changed since it last failed.
	HasPassed, AsBefore bool
	// Parts are the accounts of its specs, methods or cases.
	Parts []Account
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
	s, err := Choose(ctx, p, tree, opts)
	if err != nil {
		return nil, err
	}
	r := &recording{Agenda: s, codec: coverage.NewCodec(tree)}
	r.herald = &herald{listener: opts.Listener, tell: r.tell, news: map[testid.ID]news{}}
	r.herald.parts = map[testid.ID][]testid.ID{}
	running, stop := context.WithCancel(ctx)
	defer stop()
	r.journal = openJournal(context.WithoutCancel(ctx), s, func() {
		if !opts.AsGoTest {
			stop()
		}
	})
	r.summary.ID = r.journal.id
	err = r.runAll(running)
	r.herald.dismiss()
	if stored := r.journal.close(r.conclude()); stored != nil && !opts.AsGoTest {
		return nil, stored
	} else if stored != nil {
		s.warnings = append(s.warnings, "this run is not stored: "+stored.Error())
	}
	if err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	r.summary.State, r.summary.Warnings, r.summary.Elapsed = s.state(), s.warnings, time.Since(start)
	return &r.summary, err
}

// A recording is the state of one Run.
type recording struct {
	*Agenda
	codec    *coverage.Codec
	journal  *journal
	herald   *herald
	scratch  string
	observed *variant.Observed
	crowd    crowd
	lead     lead.Lead // the first failure
	quiet    bool      // one process runs at a time

	mu      sync.Mutex // guards the rest, and the callbacks
	summary Recorded
	planned int  // tests, at first
	results int  // so far
	started int  // suites
	halted  bool // by -failfast
}

func (r *recording) runAll(ctx context.Context) error {
	for _, p := range r.tree.Listing.Refused {
		if r.opts.AsGoTest {
			r.failBuild(p.ImportPath, &gotest.BuildError{Output: p.Refusal})
		}
	}
	suites := slices.DeleteFunc(slices.Clone(r.suites), func(s *suite) bool { return !s.needsBuild })
	if len(suites) == 0 {
		return nil
	}
	dir, err := scratch.New("record")
	if err != nil {
		return err
	}
	defer dir.Close()
	r.scratch = dir.Path

	var packages []*codetree.Package
	for _, s := range suites {
		packages, r.planned = append(packages, s.Package), r.planned+len(s.due)
	}
	if r.observed, err = variant.Observe(r.project.Go, r.tree, packages, r.scratch); err != nil {
		return err
	}
	r.world.Pin(r.observed.Source)
	for _, s := range suites {
		if s.needsRun && !r.project.Go.Flags.Race { // The detector would see the observer read them.
			r.observed.Follow(s.Counters())
		}
	}
	for len(suites) > 0 {
		if err := r.buildAndRun(ctx, suites); err != nil {
			return err
		}
		if err := cmp.Or(r.runQuietly(ctx, suites), r.confirm(ctx, suites)); err != nil {
			return err
		}
		if !r.halted || slices.ContainsFunc(suites, (*suite).hasFailed) {
			break
		}
		// The failure that -failfast stopped at was taken back.
		r.halted, r.failFast = false, false
		suites = slices.DeleteFunc(suites, func(s *suite) bool {
			s.due = s.Due()
			return len(s.due) == 0 && s.binary != nil
		})
	}
	return r.failImporters(ctx)
}

// tell calls a callback of the options, one at a time.
func (r *recording) tell(call func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	call()
}

func (r *recording) report(doing string) {
	if r.opts.Progress != nil {
		r.tell(func() { r.opts.Progress(Progress{min(r.results, r.planned), r.planned, doing}) })
	}
}
