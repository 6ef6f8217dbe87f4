package record

import (
	"cmp"
	"context"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"sync"

	"testsearch/internal/gotest/testlog"
	"testsearch/internal/suite/impact"
)

// This file is about tests that run at the same time here, and not under go test.

// lanesOf divides a suite's due tests among processes. Those that must run alone are left for runQuietly.
func (r *recording) lanesOf(s *suite) [][]*impact.Standing {
	if r.whole != "" || !r.opts.AsGoTest || r.project.Jobs == 1 || r.quiet || s.binary == s.plain {
		return [][]*impact.Standing{s.due}
	}
	beside, alone := s.Apart(s.due)
	if s.waits = len(alone) > 0; s.waits && len(beside) == 0 {
		return nil
	}
	flags := r.project.Go.Flags
	parallel, _ := strconv.Atoi(flags.Setting("parallel"))
	if parallel == 1 { // The user wants no two tests at once.
		return [][]*impact.Standing{beside}
	}
	return s.Lanes(beside, impact.Machine{
		Cores: r.project.Jobs, Parallel: cmp.Or(parallel, runtime.GOMAXPROCS(0)), Race: flags.Race,
	})
}

// A crowd knows which test processes run at the moment.
type crowd struct {
	mu     sync.Mutex
	visits []*visit
}

// A visit is one lane's time in the crowd.
type visit struct {
	suite *suite
	// metStranger means that it met a package which go test would not run at the same time as its own.
	metStranger bool
}

// scheduleAsGoTest takes suites in go test's order, and works out when that would run each.
func scheduleAsGoTest(suites []*suite, jobs int) {
	free := make([]float64, min(jobs, len(suites)))
	for _, s := range suites {
		job := slices.Index(free, slices.Min(free))
		s.goStart, s.goEnd = free[job], free[job]+s.secondsOf(s.Allowed())
		free[job] = s.goEnd
	}
}

func (s *suite) followsInGoTest(other *suite) bool { return s.goStart > 0 && s.goStart >= other.goEnd }

// join adds a lane.
func (c *crowd) join(s *suite) (metStranger func() bool, leave func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	v := &visit{suite: s}
	for _, other := range c.visits {
		if s != other.suite && (s.followsInGoTest(other.suite) || other.suite.followsInGoTest(s)) {
			v.metStranger, other.metStranger = true, true
		}
	}
	c.visits = append(c.visits, v)
	return func() bool {
			c.mu.Lock()
			defer c.mu.Unlock()
			return v.metStranger
		}, func() {
			c.mu.Lock()
			defer c.mu.Unlock()
			c.visits = slices.DeleteFunc(c.visits, func(other *visit) bool { return other == v })
		}
}

// clash matches what systems and databases say when two processes want the same thing.
var clash = regexp.MustCompile(`(?i)already (in use|exists|allocated)|only one usage of each socket|` +
	`is locked|deadlock detected|duplicate (key|entry)|resource (busy|temporarily unavailable)|used by another process`)

func (r *result) hasClashed() bool { return r.crowded && clash.MatchString(r.Output) }

// runQuietly runs, one process at a time, the tests that must run alone, and those that deserve a second try.
func (r *recording) runQuietly(ctx context.Context, suites []*suite) error {
	r.quiet = true
	defer func() { r.quiet = false }()
	for _, s := range suites {
		if err := r.retry(ctx, s); err != nil {
			return err
		}
		if s.waits {
			s.waits, s.due = false, s.Ranked(s.Due())
			if err := r.runSuite(ctx, s); err != nil {
				return err
			}
		}
	}
	return nil
}

// retry runs again the tests that may have failed through our doing or by chance, after the same of their
// company as before. That is far cheaper than confirm, which takes those that still fail.
func (r *recording) retry(ctx context.Context, s *suite) error {
	tests := r.stumbled(s)
	if len(tests) == 0 {
		return nil
	}
	for _, e := range tests {
		s.results[e].inRetry = true
	}
	order := s.Neighbours(tests...)
	if r.whole != "" {
		order = r.company(s)
	}
	err := r.runAndTake(ctx, s, order, false)
	for _, e := range tests {
		s.results[e].inRetry, s.results[e].hadRetry = false, true
	}
	r.store(s)
	return err
}

func (r *recording) stumbled(s *suite) []*impact.Standing {
	return slices.DeleteFunc(slices.Clone(s.Tests), func(e *impact.Standing) bool {
		switch result := s.results[e]; {
		case result == nil || result.settled || s.outside != nil || !r.opts.AsGoTest:
			return true
		case result.process.isPartial(e.Name): // Only all of it can tell.
			return true
		case result.Failed() && s.complainsAsBefore(e): // Only its company could mend it.
			return true
		case result.crowded: // A test may skip itself if its port is taken.
			return !result.Failed() && (result.Status != testlog.Skip || !e.HasPassed)
		default:
			return !result.Failed() || result.Status == testlog.Timeout || result.hadCompany && !r.excusesChance(e)
		}
	})
}

// excusesChance reports whether a failure that does not come back is only noted. The edits
// are not to blame for it, and we run such a test more often than go test does.
func (r *recording) excusesChance(e *impact.Standing) bool {
	return r.whole == "" && (e.Doubt > 0 || e.PassedAsItIs())
}

// reprieve learns from a test that passes after it did not. It reports whether the earlier result is taken back.
func (r *recording) reprieve(e *impact.Standing, earlier *result) bool {
	why := "it passes after the tests that go test runs before it"
	switch {
	case earlier.inRetry && earlier.crowded:
		why = "it passes when no other test process runs"
		e.Alone, e.Stumbled = e.Alone || e.Stumbled || earlier.hasClashed() || !earlier.Failed(), true
	case earlier.inRetry && !earlier.hadCompany: // Once may be chance, and company is dear.
		why = "it passes on a second try, in go test's order"
		e.InOrder, e.Stumbled = e.InOrder || e.Stumbled, true
	case earlier.hadCompany && r.opts.AsGoTest:
		why = "it is flaky, and passes on a second try"
		excused := r.excusesChance(e)
		if e.Flaky(); !excused { // go test would have stopped at the failure.
			return false
		}
	default:
		e.InOrder = e.InOrder || !earlier.hadCompany
	}
	r.herald.cleared(earlier.ID, why)
	return true
}
