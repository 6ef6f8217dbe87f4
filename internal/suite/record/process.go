package record

import (
	"cmp"
	"context"
	"slices"
	"time"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/suite/impact"
	"testsearch/internal/sys/sift"
	"testsearch/internal/variant"
	"testsearch/internal/variant/activity"
)

// A process is one run of a suite's binary.
type process struct {
	*gotest.Execution
	did    *activity.BinaryLog // nil if the binary was plain
	isLane bool                // others of its binary ran meanwhile

	divided map[string]division // by top-level test
}

// run runs some tests in their order, in as many processes as crashes make it
// take. It calls each with the tests that got a result in a process.
func (r *recording) run(
	ctx context.Context, s *suite, binary *gotest.Binary, tests []*impact.Standing, opts gotest.RunOptions,
	each func(*process, []*impact.Standing),
) error {
	if !r.opts.AsGoTest {
		opts.Timeout = cmp.Or(opts.Timeout, r.project.Go.Flags.Timeout, gotest.SingleTimeout)
	}
	selection, order := r.selectionOf(s, tests, binary != s.plain)
	var divided map[string]division
	if binary != s.plain {
		selection, divided = r.divide(s, tests, selection)
	}
	var ended []*impact.Standing
	start := func(tests testid.Selection) (_ *testlog.PackageRun, err error) {
		p := &process{divided: divided}
		if opts.Tests = tests; binary == s.plain {
			p.Execution, err = binary.Run(ctx, opts)
		} else {
			p.Execution, p.did, err = r.observed.Run(ctx, binary, order, opts)
		}
		if p.Execution == nil {
			return nil, err
		}
		ended = r.endedIn(s, p, opts.Timeout, err != nil)
		each(p, ended)
		return &p.PackageRun, err
	}
	return testlog.Resume(selection, start, func(*testlog.PackageRun) ([]string, bool) {
		tests = sift.Without(tests, ended)
		return names(ended), len(ended) > 0 && len(tests) > 0 && !r.isHalted()
	})
}

// selectionOf returns what runs just these tests: a selection, and for observed code an order.
func (r *recording) selectionOf(s *suite, tests []*impact.Standing, observed bool) (testid.Selection, []string) {
	all := s.Allowed()
	switch pattern := testid.Matching(r.opts.Run); {
	case slices.Equal(tests, all):
		return pattern, nil
	case observed:
		order := append([]string{}, names(tests)...)
		s.taking.Lock()
		defer s.taking.Unlock()
		s.Shifts(tests, func(e *impact.Standing, counter string, by int64) {
			order = append(order, variant.Shift(e.Name, counter, by))
		})
		return pattern, order
	default:
		return pattern.Without(names(sift.Without(all, tests))...), nil
	}
}

func names(tests []*impact.Standing) (names []string) {
	for _, e := range tests {
		names = append(names, e.Name)
	}
	return names
}

// endedIn returns the tests that have a result in a process. With a limit, which
// is each test's own, one that was cut short by the time of others has none.
func (r *recording) endedIn(s *suite, p *process, limit time.Duration, interrupted bool) (ended []*impact.Standing) {
	var cutShort []*impact.Standing
	seen := map[*impact.Standing]bool{nil: true}
	for _, t := range p.Tests {
		switch e, unfinished := s.Standing(t.Name), t.Outcome == testlog.Unfinished; {
		case seen[e] || t.Interrupted || unfinished && interrupted:
		case unfinished && p.TimedOut && t.Wall < limit*9/10:
			cutShort = append(cutShort, e)
		default:
			ended, seen[e] = append(ended, e), true
		}
	}
	if len(ended) == 0 {
		return cutShort
	}
	return ended
}
