package record

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"time"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/suite/impact"
)

// confirm checks each failure against what go test would do. We leave tests out, reorder
// them and rewrite their code, and any of these could make one fail. Nothing else runs meanwhile.
func (r *recording) confirm(ctx context.Context, suites []*suite) error {
	for _, s := range suites {
		// Plain code has shown these complaints before, so only the order is in doubt. That saves a build.
		if doubted := s.doubted(); len(doubted) > 0 && len(slices.DeleteFunc(doubted, s.complainsAsBefore)) == 0 {
			if err := r.runAndTake(ctx, s, r.company(s), false); err != nil {
				return err
			}
			r.store(s)
		}
	}
	isSettled := func(s *suite) bool { return s.outside == nil && len(s.doubted()) == 0 }
	suites = slices.DeleteFunc(slices.Clone(suites), isSettled)
	if len(suites) == 0 || ctx.Err() != nil {
		return ctx.Err()
	}
	r.report("confirming the failures")
	if err := r.buildPlain(ctx, suites...); err != nil {
		return err
	}
	for _, s := range suites {
		if broken := s.plain.BuildError(); broken != nil { // It has been edited meanwhile.
			r.failBuilds(s, broken, nil)
			continue
		}
		if err := r.confirmOutside(ctx, s); err != nil {
			return err
		}
		if err := r.confirmTests(ctx, s); err != nil {
			return err
		}
		r.store(s)
	}
	return nil
}

// doubted returns the failures that are yet to be confirmed.
func (s *suite) doubted() []*impact.Standing {
	return slices.DeleteFunc(s.failed(), func(e *impact.Standing) bool { return s.results[e].settled })
}

var varying = regexp.MustCompile(`0x[0-9a-f]+|\d+`)

// complaintOf leaves out times, addresses and line numbers, and logs, whose order varies.
func complaintOf(test gotest.TestResult) string {
	text := test.Output
	if test.Status == testlog.Fail {
		text = cmp.Or(testlog.Assertion(text), text)
	}
	return impact.Digest(test.Status, varying.ReplaceAllString(text, ""))
}

func (s *suite) complainsAsBefore(e *impact.Standing) bool {
	return e.Complaint == complaintOf(s.results[e].TestResult)
}

// isOldNews reports whether a test fails as it was confirmed to before, and its company cannot have mended it since.
func (s *suite) isOldNews(e *impact.Standing) bool {
	result := s.results[e]
	isAsBefore := s.complainsAsBefore(e) || e.FailedAsBefore() && e.Doubt == 0 && !result.hasClashed()
	return isAsBefore && (result.hadCompany || !s.MayBeMended(e))
}

// confirmOutside runs all of a package that failed outside its tests, as TestMain may check what they did together.
func (r *recording) confirmOutside(ctx context.Context, s *suite) error {
	if s.outside == nil {
		return nil
	}
	all := s.Allowed()
	if s.binary != s.plain || len(s.results) < len(all) {
		wasLane := s.outside.isLane
		s.binary, s.outside = s.plain, nil
		if err := r.runAndTake(ctx, s, all, false); err != nil {
			return err
		}
		s.Startup.Alone = s.Startup.Alone || wasLane && s.outside == nil
	}
	if p := s.outside; p != nil && p.TimedOut && len(p.Tests) == 0 {
		s.problem = r.problem(p.PackageRun, "hangs before its first test", p.Output)
	} else if p != nil {
		s.problem = r.problem(p.PackageRun, "fails outside its tests", p.Output)
	}
	s.outside = nil
	return nil
}

// confirmTests runs the failures on plain code, in go test's order. Those that pass there
// run on observed code again, which tells whether the order, our rewriting or chance was to blame.
func (r *recording) confirmTests(ctx context.Context, s *suite) error {
	const rounds = 2 // A flaky test may fail on observed code alone, once.
	if err := r.tryPlainAlone(ctx, s); err != nil {
		return err
	}
	for range rounds {
		if err := r.tryPlain(ctx, s); err != nil || len(s.doubted()) == 0 {
			return err
		}
		free := slices.DeleteFunc(s.doubted(), func(e *impact.Standing) bool { return e.InOrder || !s.results[e].hadRetry })
		if err := r.runAndTake(ctx, s, r.company(s), false); err != nil {
			return err
		}
		if err := r.doubtNeed(ctx, s, free, (*impact.Standing).Flaky); err != nil {
			return err
		}
	}
	for _, e := range s.doubted() {
		if result := s.results[e]; result.passed != nil {
			result.TestResult, result.coverage = *result.passed, nil
			s.Unobservable(e)
			r.herald.cleared(result.ID, "it fails only on the code that testsearch rewrote to follow it")
		} else {
			result.settled = true
			r.herald.failed(result.TestResult, true)
		}
	}
	return nil
}

// doubtNeed tries without their company the tests that are taken to need it. One that passes failed
// only by chance, and must not bring all that company to each later run.
func (r *recording) doubtNeed(
	ctx context.Context, s *suite, tests []*impact.Standing, freed func(*impact.Standing),
) error {
	for _, e := range tests {
		if !e.InOrder {
			continue
		}
		order := s.WithWriters(e)
		// It may wait for ever for what it lacks.
		opts := gotest.RunOptions{Timeout: time.Second + time.Duration(3*s.secondsOf(order)*float64(time.Second))}
		err := r.run(ctx, s, s.binary, order, opts, func(p *process, _ []*impact.Standing) {
			if p.results()[e.Name].Status == testlog.Pass {
				e.InOrder = false
				freed(e)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// dearlyInOrder returns the tests that have passed in a company which costs far more than a try without it.
func (r *recording) dearlyInOrder(s *suite) []*impact.Standing {
	return slices.DeleteFunc(slices.Clone(s.Tests), func(e *impact.Standing) bool {
		return !e.InOrder || !e.Ran() || !e.IsFine() || r.whole != "" || r.isHalted() ||
			s.secondsOf(s.Company(e)) < 10*s.secondsOf(s.WithWriters(e))+2
	})
}

// company returns the doubted failures, with the tests that may have a bearing on them.
func (r *recording) company(s *suite) []*impact.Standing {
	if r.project.Go.Flags.Shuffle != "" { // The order depends on all of them.
		return s.Allowed()
	}
	return s.Company(s.doubted()...)
}

// tryPlainAlone spares the company of tests that have failed in it, if plain code complains alike without it.
func (r *recording) tryPlainAlone(ctx context.Context, s *suite) error {
	tests := slices.DeleteFunc(s.doubted(), func(e *impact.Standing) bool { return !s.results[e].hadCompany })
	order := s.WithWriters(tests...)
	if len(tests) == 0 || s.secondsOf(r.company(s)) < 2*s.secondsOf(order)+1 { // It may well be in vain.
		return nil
	}
	return r.runPlain(ctx, s, tests, order, func(result *result, test gotest.TestResult) bool {
		return complaintOf(test) == complaintOf(result.TestResult)
	})
}

func (s *suite) secondsOf(tests []*impact.Standing) (seconds float64) {
	for _, e := range tests {
		if result := s.results[e]; result != nil {
			seconds += result.Seconds
		} else {
			seconds += e.Seconds
		}
	}
	return seconds
}

// tryPlain settles the failures that plain code shows too.
func (r *recording) tryPlain(ctx context.Context, s *suite) error {
	doubted := s.doubted()
	if len(doubted) == 0 {
		return nil
	}
	return r.runPlain(ctx, s, doubted, r.company(s), func(result *result, test gotest.TestResult) bool {
		if !test.Failed() {
			result.passed = &test
		}
		return test.Failed()
	})
}

// runPlain runs tests on plain code, and settles those of the doubted whose outcome there confirms their failure.
func (r *recording) runPlain(
	ctx context.Context, s *suite, doubted, order []*impact.Standing, confirms func(*result, gotest.TestResult) bool,
) error {
	return r.run(ctx, s, s.plain, order, gotest.RunOptions{}, func(p *process, ended []*impact.Standing) {
		results := p.results()
		for _, e := range ended {
			if test, result := results[e.Name], s.results[e]; slices.Contains(doubted, e) && confirms(result, test) {
				e.Complaint = complaintOf(result.TestResult) // as observed code words it
				result.TestResult, result.process, result.settled = test, p, true
				r.herald.failed(result.TestResult, true)
			}
		}
	})
}
