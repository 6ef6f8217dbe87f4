package session

import (
	"cmp"
	"context"
	"io"
	"time"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/project"
	"testsearch/internal/rank"
	"testsearch/internal/solver"
	"testsearch/internal/sys/scratch"
)

// Options say how a search runs tests.
type Options struct {
	// NoFlips keeps the search from running the tests on altered code.
	NoFlips bool
	// Seconds, if set, caps the test time of a whole search.
	Seconds float64
	// Limit, if set, is when a failing test counts as hung.
	Limit time.Duration
	// Red are the tests that are known to fail on the user's own code. Any other failure is checked on that.
	Red []testid.ID
	// Before names the tests that must run in the same process for a test to fail.
	Before map[testid.ID][]string
	// Live, if set, gets the output of the tests of a single step.
	Live io.Writer
	// Spent, if set, is told of each build and each process, one call at a time.
	Spent func(Work)
	// Ranked, if set, is given the first suspects of a search that goes on by itself, and again as they are refined.
	Ranked func([]rank.Suspect)
}

// RunStep runs the failing tests that have no result yet, or else the next
// step's probe. The event has no results if nothing is left to run.
func (s *Session) RunStep(ctx context.Context, opts Options) (rank.Event, error) {
	opts.Red = s.state.Failing
	return s.keep(withTester(s.Project, s.Plan.Tree, opts, func(tester *Tester) (rank.Event, error) {
		return s.Search.Probe(ctx, tester)
	}))
}

// RunToEnd lets the search go on by itself for as long as tests are worth their time, and then
// gets ready to ask a person.
func (s *Session) RunToEnd(ctx context.Context, opts Options) (rank.Event, error) {
	opts.Red = s.state.Failing
	return s.keep(withTester(s.Project, s.Plan.Tree, opts, func(tester *Tester) (rank.Event, error) {
		e, err := tester.search(ctx, s.Search)
		if err == nil {
			e.Calls, err = s.Search.WatchCalls(ctx, tester)
		}
		return e, err
	}))
}

// keep stores what a run found, even if it was interrupted.
func (s *Session) keep(e rank.Event, err error) (rank.Event, error) {
	if len(e.Results)+len(e.Trials) == 0 && e.Calls == nil {
		return e, err
	}
	return e, cmp.Or(err, s.add(e))
}

// Investigate runs a whole search for what makes the tests fail, and stores
// nothing. If ctx ends, the search is returned as it stands, with ctx's error.
func Investigate(ctx context.Context, p *project.Project, failing []testid.ID, opts Options) (*rank.Search, error) {
	s, tree, err := newSearch(ctx, p, failing)
	if opts.Red = failing; err == nil {
		_, err = withTester(p, tree, opts, func(tester *Tester) (rank.Event, error) { return tester.search(ctx, s) })
	}
	return s, err
}

// Glance is as much of Investigate as one run of a failing test can tell.
func Glance(
	ctx context.Context, p *project.Project, failing testid.ID, opts Options,
) (*rank.Search, *codetree.Tree, error) {
	opts.Red = []testid.ID{failing}
	s, tree, err := newSearch(ctx, p, opts.Red)
	if err == nil {
		_, err = withTester(p, tree, opts, func(tester *Tester) (rank.Event, error) { return s.Probe(ctx, tester) })
	}
	return s, tree, err
}

func newSearch(ctx context.Context, p *project.Project, failing []testid.ID) (*rank.Search, *codetree.Tree, error) {
	tree, err := p.Tree(ctx)
	if err != nil {
		return nil, nil, err
	}
	planned, err := p.Plan(ctx, tree, solver.Options{Quick: true})
	if err != nil {
		return nil, nil, err
	}
	return rank.New(planned, failing, SourceIn(p)), tree, nil
}

// search lets a search go on by itself.
func (t *Tester) search(ctx context.Context, s *rank.Search) (rank.Event, error) {
	var flipper rank.Flipper
	if t.Live = nil; !t.NoFlips {
		flipper = t
	}
	limits := s.DefaultLimits(t.project.Jobs)
	if t.Seconds > 0 {
		limits.Seconds = min(limits.Seconds, t.Seconds)
	}
	s.Watch(t.Ranked)
	return s.Run(ctx, t, flipper, limits)
}

func withTester(
	p *project.Project, tree *codetree.Tree, opts Options, use func(*Tester) (rank.Event, error),
) (rank.Event, error) {
	dir, err := scratch.New("search")
	if err != nil {
		return rank.Event{}, err
	}
	defer dir.Close()
	return use(NewTester(p, tree, dir.Path, opts))
}
