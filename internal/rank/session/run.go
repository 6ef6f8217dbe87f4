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
	// Before names the tests that must run in the same process for a test to fail.
	Before map[testid.ID][]string
	// Live, if set, gets the output of the tests of a single step.
	Live io.Writer
	// Spent, if set, is told of each build and each process, one call at a time.
	Spent func(Work)
}

// RunStep runs the failing tests that have no result yet, or else the next
// step's probe. The event has no results if nothing is left to run.
func (s *Session) RunStep(ctx context.Context, opts Options) (rank.Event, error) {
	return s.keep(withTester(s.Project, s.Plan.Tree, opts, func(tester *Tester) (rank.Event, error) {
		return s.Search.Probe(ctx, tester)
	}))
}

// RunToEnd lets the search go on by itself for as long as tests are worth their time.
func (s *Session) RunToEnd(ctx context.Context, opts Options) (rank.Event, error) {
	return s.keep(runToEnd(ctx, s.Project, s.Plan.Tree, s.Search, opts))
}

// keep stores what a run found, even if it was interrupted.
func (s *Session) keep(e rank.Event, err error) (rank.Event, error) {
	if len(e.Results)+len(e.Trials) == 0 {
		return e, err
	}
	return e, cmp.Or(err, s.add(e))
}

// Investigate runs a whole search for what makes the tests fail, and stores
// nothing. If ctx ends, the search is returned as it stands, with ctx's error.
func Investigate(ctx context.Context, p *project.Project, failing []testid.ID, opts Options) (*rank.Search, error) {
	tree, err := p.Tree(ctx)
	if err != nil {
		return nil, err
	}
	planned, err := p.Plan(ctx, tree, solver.Options{Quick: true})
	if err != nil {
		return nil, err
	}
	s := rank.New(planned, failing)
	_, err = runToEnd(ctx, p, tree, s, opts)
	return s, err
}

func runToEnd(
	ctx context.Context, p *project.Project, tree *codetree.Tree, s *rank.Search, opts Options,
) (rank.Event, error) {
	opts.Live = nil
	return withTester(p, tree, opts, func(tester *Tester) (rank.Event, error) {
		var flipper rank.Flipper
		if !opts.NoFlips {
			flipper = tester
		}
		limits := s.DefaultLimits(p.Jobs)
		if opts.Seconds > 0 {
			limits.Seconds = min(limits.Seconds, opts.Seconds)
		}
		return s.Run(ctx, tester, flipper, limits)
	})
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
