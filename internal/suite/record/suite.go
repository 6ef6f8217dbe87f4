package record

import (
	"cmp"
	"context"
	"math"
	"os"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/suite/impact"
)

// A suite is one package's part of a recording.
type suite struct {
	*impact.Choice
	due                  []*impact.Standing // in the order in which to run them
	needsBuild, needsRun bool
	goStart, goEnd       float64 // when go test would run it, in seconds
	waits                bool    // for a time when no other process runs

	binary *gotest.Binary // observed, or the same as plain where that does not work
	plain  *gotest.Binary // nil until it is needed

	taking        sync.Mutex // is held while one of several processes changes the suite
	place         int        // among the suites, by when it started
	ranks         map[*impact.Standing]int
	results       map[*impact.Standing]*result
	first         *process // the first that it ran
	startupStored bool
	outside       *process // one that failed outside its tests, until that is confirmed
	problem       *gotest.Problem
}

// A result is the latest that a test showed.
type result struct {
	gotest.TestResult
	process      *process
	place        [2]int // its suite's, and its rank there
	coverage     *history.Coverage
	partCoverage map[string]*history.Coverage
	passed       *gotest.TestResult // on plain code, though it failed

	hadCompany bool // it met the tests that go test runs before it
	crowded    bool // processes ran meanwhile that go test would not have run then
	inRetry    bool // it is getting a second try
	hadRetry   bool
	settled    bool // a failure that needs no more checking
	stored     bool
}

func (s *suite) id(e *impact.Standing) testid.ID { return testid.Of(s.Package.ImportPath, e.Name) }

func (s *suite) isBuilt() bool { return s.binary != nil && s.binary.Err == nil }

func (s *suite) hasFailed() bool { return s.problem != nil || len(s.failed()) > 0 }

// failed returns the tests whose latest result is a failure, in go test's order.
func (s *suite) failed() []*impact.Standing {
	return slices.DeleteFunc(slices.Clone(s.Tests), func(e *impact.Standing) bool {
		return s.results[e] == nil || !s.results[e].Failed()
	})
}

// runSuite runs the tests that are due, and then those that turn out to share state with them.
func (r *recording) runSuite(ctx context.Context, s *suite) error {
	if s.binary.Err != nil || !s.needsRun || r.isHalted() {
		return nil
	}
	r.report(s.Package.ImportPath)
	r.tell(func() { r.started++; s.place = cmp.Or(s.place, r.started) })
	var err error
	if len(s.due) > 0 || s.first == nil {
		err = r.runDue(ctx, s)
	}
	for round := 1; round < mostRounds && err == nil && r.whole == "" && s.outside == nil && !r.isHalted(); round++ {
		if round == mostRounds-1 {
			s.DistrustCounters()
		}
		if s.due = s.Due(); len(s.due) > 0 {
			err = r.runDue(ctx, s)
		}
	}
	if s.waits = !r.quiet && (s.waits || len(r.stumbled(s)) > 0); s.waits {
		r.store(s)
		return err
	}
	if err == nil {
		err = cmp.Or(r.doubtNeed(ctx, s, r.dearlyInOrder(s), func(*impact.Standing) {}), r.coverApart(ctx, s))
	}
	if r.store(s); len(s.failed()) == 0 && s.outside == nil && !r.failFast {
		_ = os.Remove(s.binary.Path) // Otherwise it goes with the scratch folder.
		r.announce(s)
	}
	return err
}

// mostRounds bounds the search for tests that share state. Those that are left run next time.
const mostRounds = 3

// runDue runs the tests that are due, slow ones side by side where that is safe.
func (r *recording) runDue(ctx context.Context, s *suite) error {
	lanes := r.lanesOf(s)
	for _, e := range s.due {
		s.rank(e)
	}
	group, running := errgroup.WithContext(ctx)
	for _, lane := range lanes {
		group.Go(func() error { return r.runAndTake(running, s, lane, len(lanes) > 1) })
	}
	err := group.Wait()
	for _, e := range s.doubted() {
		s.results[e].settled = s.isOldNews(e)
	}
	for _, e := range s.doubted() {
		if result := s.results[e]; err == nil && result.Status != testlog.Timeout && !result.hasClashed() {
			r.followUp(ctx, s, result.TestResult)
		}
	}
	return err
}

// rank returns a test's place among those of its suite that ran, or are about to.
func (s *suite) rank(e *impact.Standing) int {
	if _, known := s.ranks[e]; !known {
		s.ranks[e] = len(s.ranks)
	}
	return s.ranks[e]
}

// followUp hands on a failure, in the place of a process of its package.
func (r *recording) followUp(ctx context.Context, s *suite, test gotest.TestResult) {
	if r.opts.FollowUp == nil {
		return
	}
	r.lead.Follow(func() bool {
		_, leave := r.crowd.join(s)
		defer leave()
		return r.opts.FollowUp(ctx, test, r.state())
	})
}

// runAndTake runs tests whose results count. If they are a lane, others of the package run meanwhile.
func (r *recording) runAndTake(ctx context.Context, s *suite, tests []*impact.Standing, isLane bool) error {
	metStranger, leave := r.crowd.join(s)
	defer leave()
	var following sync.WaitGroup
	defer following.Wait()
	hasCompany := func(e *impact.Standing) bool { return r.whole != "" || s.HadCompany(e, tests) }
	isCrowded := func(e *impact.Standing, output string) bool {
		return isLane || metStranger() && (e.Ran() && e.ReachesOut() || clash.MatchString(output))
	}
	opts := gotest.RunOptions{Failed: func(name, output string) {
		// With no output it is most likely a panic, whose text is yet to come.
		if e := s.Standing(testid.TopLevel(name)); e != nil && output != "" {
			// What the tests do is not known until they end, so this goes by what they did before.
			test := gotest.TestResult{ID: testid.Of(s.Package.ImportPath, name), Status: testlog.Fail, Output: output}
			isSure := !isCrowded(e, output) && !r.excusesChance(e) && hasCompany(e)
			r.herald.failed(test, isSure && (r.whole != "" || !s.IsDivisible(e)))
			s.taking.Lock()
			defer s.taking.Unlock()
			if expected := test; !r.quiet && s.KeepsToItself(e) {
				expected.Seconds = e.Seconds
				following.Go(func() { r.followUp(ctx, s, expected) })
			}
		}
	}}
	if r.failFast {
		opts.Args = []string{"-test.failfast"}
	}
	var transcript []testlog.Printed
	if r.opts.Transcript != nil {
		opts.Printed = func(line testlog.Printed) { transcript = append(transcript, line) }
	}
	return r.run(ctx, s, s.binary, tests, opts, func(p *process, ended []*impact.Standing) {
		s.taking.Lock()
		defer s.taking.Unlock()
		p.isLane = isLane
		r.take(s, p, tests, ended, ctx.Err() != nil)
		for _, e := range ended {
			result := s.results[e]
			if result.process != p {
				continue
			}
			if result.crowded = isCrowded(e, result.Output); result.Failed() {
				result.hadCompany = hasCompany(e) && !p.isPartial(e.Name)
				isOld := s.isOldNews(e)
				result.settled = isOld && (result.hadCompany || !isLane) // Other lanes may yet show what could mend it.
				r.herald.failed(result.TestResult, isOld || result.hadCompany && !result.crowded && !r.excusesChance(e))
			}
		}
		if r.opts.Transcript != nil {
			r.tell(func() { r.opts.Transcript(&p.PackageRun, transcript) })
			transcript = nil
		}
	})
}

// take notes what a process showed.
func (r *recording) take(s *suite, p *process, asked, ended []*impact.Standing, interrupted bool) {
	outcomes := map[string]testlog.Outcome{testid.Startup: testlog.Pass}
	if s.first = cmp.Or(s.first, p); p.PackageFailed() && !interrupted {
		s.outside, outcomes[testid.Startup] = p, testlog.Fail
	}
	results := p.results()
	for _, e := range ended {
		r.setResult(s, e, results[e.Name], p)
		if !p.missed(e.Name) { // Otherwise it stays due, and all of it runs next.
			outcomes[e.Name] = s.results[e].Status.Logged()
		}
	}
	if p.Outcome == testlog.Pass {
		for _, e := range asked {
			if !e.Ran() && outcomes[e.Name] == "" && results[e.Name].Status == "" { // TestMain chose not to run it.
				r.setResult(s, e, gotest.TestResult{ID: s.id(e), Status: testlog.Skip}, p)
				outcomes[e.Name] = testlog.Skip
			}
		}
	}
	s.Observe(outcomes, p.did, r.observed.Unseen)
	for _, e := range ended {
		if outcomes[e.Name] == results[e.Name].Status.Logged() {
			s.observeParts(e, results[e.Name], p)
		}
		e.Cores = math.Round(100*p.CPU.Seconds()/max(p.Elapsed.Seconds(), resolution)) / 100
	}
}

func (r *recording) setResult(s *suite, e *impact.Standing, test gotest.TestResult, p *process) {
	earlier := s.results[e]
	switch {
	case earlier == nil:
		s.results[e] = &result{place: [2]int{s.place, s.rank(e)}}
		e.Stumbled = e.Stumbled && test.Failed()
		r.tell(func() { r.results++ })
	case earlier.Failed() && !test.Failed(), earlier.inRetry && test.Status == testlog.Pass:
		if !r.reprieve(e, earlier) {
			earlier.settled = true
			r.herald.failed(earlier.TestResult, true)
			return
		}
	}
	result := s.results[e]
	result.TestResult, result.process, result.coverage = test, p, r.coverageOf(p, e.Name)
	if result.partCoverage = r.coverageOfParts(p, test); p.isPartial(e.Name) {
		result.coverage = nil
	}
	r.tell(func() { r.halted = r.halted || r.failFast && test.Failed() })
}

func (r *recording) isHalted() (halted bool) {
	r.tell(func() { halted = r.halted })
	return halted
}

// problem notes that a package went wrong outside its tests.
func (r *recording) problem(run testlog.PackageRun, what, output string) *gotest.Problem {
	problem := gotest.Problem{Package: run.Package, What: what, Output: output}
	r.tell(func() {
		r.summary.Problems, r.summary.Failures = append(r.summary.Problems, problem), append(r.summary.Failures, run)
		if r.halted = r.halted || r.failFast; r.opts.Listener != nil {
			r.opts.Listener.Problem(problem)
		}
		if run.BuildFailed && r.opts.Transcript != nil {
			r.opts.Transcript(&run, nil)
		}
	})
	return &problem
}
