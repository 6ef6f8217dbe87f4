package record

import (
	"context"
	"slices"
	"time"

	"testsearch/internal/gotest"
	"testsearch/internal/history"
	"testsearch/internal/suite/impact"
	"testsearch/internal/variant/activity"
)

// coverageOf returns what a test ran, start-up included, or nil if that cannot be told from what others ran.
func (r *recording) coverageOf(p *process, test string) *history.Coverage {
	if p.did == nil {
		return nil
	}
	did := p.did.Tests[test]
	if did == nil || !did.Ended || did.Overlapped {
		return nil
	}
	stored := r.codec.Store(activity.Covered(r.tree, p.did.Startup, did))
	stored.Calls = did.Calls
	return stored
}

// coverApart runs parallel tests once more, for their own coverage: first in one
// process with no two at once, and then each that still overlapped in one of its own.
// In place of go test it spends little on that, and leaves the rest for later runs.
func (r *recording) coverApart(ctx context.Context, s *suite) error {
	if s.first == nil || s.first.did == nil || !r.runsWholeTests() || r.history == nil || r.isHalted() {
		return nil
	}
	budget := time.Duration(1<<63 - 1)
	if r.opts.AsGoTest {
		budget = max(s.first.Elapsed/20, 20*time.Millisecond)
	}
	lacking := func() []*impact.Standing {
		return slices.DeleteFunc(slices.Clone(s.Tests), func(e *impact.Standing) bool {
			result := s.results[e]
			return result == nil || !e.Parallel || result.coverage != nil || r.opts.AsGoTest && (e.Covered || result.Failed())
		})
	}
	cover := func(tests []*impact.Standing) error {
		expected := s.first.Overhead
		tests = slices.DeleteFunc(tests, func(e *impact.Standing) bool {
			wall := time.Duration(s.results[e].Seconds * float64(time.Second))
			if expected+wall > budget {
				return true
			}
			expected += wall
			return false
		})
		if len(tests) == 0 {
			return nil
		}
		// Tests that wait for each other never end if they must take turns.
		opts := gotest.RunOptions{Args: []string{"-test.parallel=1"}, Timeout: time.Second + 3*expected}
		return r.run(ctx, s, s.binary, tests, opts, func(p *process, ended []*impact.Standing) {
			budget -= p.Elapsed
			results := p.results()
			for _, e := range ended {
				if result := s.results[e]; result != nil && results[e.Name].Status == result.Status {
					result.coverage, result.partCoverage = r.coverageOf(p, e.Name), r.coverageOfParts(p, result.TestResult)
				}
			}
		})
	}
	if err := cover(lacking()); err != nil {
		return err
	}
	for _, e := range lacking() {
		if err := cover([]*impact.Standing{e}); err != nil {
			return err
		}
	}
	return nil
}
