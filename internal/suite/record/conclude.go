package record

import (
	"cmp"
	"slices"
	"time"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/history/store"
	"testsearch/internal/suite/impact"
	"testsearch/internal/variant/activity"
)

// resolution is how well, in seconds, the reader of a pipe can time a test.
const resolution = 100e-6

// store hands the journal those of a suite's results that are final.
func (r *recording) store(s *suite) {
	if !r.runsWholeTests() || s.first == nil {
		return
	}
	if p := s.first; p.Completed && !s.startupStored {
		startup := history.Measurement{
			Test:   testid.Of(s.Package.ImportPath, testid.Startup),
			Timing: history.Timing{Outcome: testlog.Pass, Seconds: p.Overhead.Seconds(), Resolution: resolution},
		}
		if s.startupStored = true; p.did != nil {
			startup.Coverage = r.codec.Store(activity.Covered(r.tree, p.did.Startup))
		}
		r.journal.add(startup)
	}
	for _, e := range s.Tests {
		if result := s.results[e]; result != nil && !result.stored && (result.settled || !result.Failed()) {
			result.stored, e.Covered = true, e.Covered || result.coverage != nil
			timing := history.Timing{Outcome: result.Status.Logged(), Seconds: result.Seconds, Resolution: resolution}
			r.storeWithParts(result, history.Measurement{Test: result.ID, Timing: timing, Coverage: result.coverage})
		}
	}
}

// conclude fills in the summary, and returns the footprints that are to be stored.
func (r *recording) conclude() (packed []store.PackedFootprints) {
	slices.SortFunc(r.suites, func(a, b *suite) int { return cmp.Compare(a.Package.ImportPath, b.Package.ImportPath) })
	var results []*result
	for _, s := range r.suites {
		for _, e := range s.doubted() { // A recording that was cut short must not read as all green.
			what := e.Name + " failed, and was not run again to confirm it"
			r.summary.Problems = append(r.summary.Problems, gotest.Problem{Package: s.Package.ImportPath, What: what})
			e.Outcome = ""
			delete(s.results, e)
		}
		for _, e := range s.Tests {
			if result := s.results[e]; result != nil {
				results, e.Outcome = append(results, result), result.Status.Logged()
				if !result.Failed() {
					e.Complaint = ""
				}
			}
			r.account(s, e)
		}
		r.noteFailures(s)
		if !r.runsWholeTests() {
			continue
		}
		if s.Build.IsFine() && s.problem == nil {
			r.summary.Passing = append(r.summary.Passing, testid.Of(s.Package.ImportPath, testid.Startup))
		}
		if footprints := s.Footprints(r.world.Disturbed); footprints != nil {
			footprints.Settings, footprints.At = r.settings, time.Now()
			packed = append(packed, store.Pack(footprints))
		}
	}
	slices.SortStableFunc(r.summary.Problems, func(a, b gotest.Problem) int { return cmp.Compare(a.Package, b.Package) })
	slices.SortFunc(results, func(a, b *result) int { return slices.Compare(a.place[:], b.place[:]) })
	for _, result := range results {
		r.summary.Results = append(r.summary.Results, result.TestResult)
	}
	if !r.opts.AsGoTest {
		slices.SortFunc(r.summary.Results, func(a, b gotest.TestResult) int { return a.Compare(b.ID) })
	}
	return packed
}

const unchanged = "nothing that it ran or read has changed since it passed"

func (r *recording) account(s *suite, e *impact.Standing) {
	result := s.results[e]
	if e.Barred || e.Elsewhere && result == nil {
		return
	}
	a := Account{ID: s.id(e), Ran: result != nil, Reason: e.Reason, Flaky: e.IsFlaky()}
	switch {
	case a.Ran:
		r.summary.Total++
		a.HasPassed, a.AsBefore = r.hasPassed(a.ID) || e.HasPassed, e.FailedAsBefore()
	case s.problem != nil:
		r.summary.Total++
		a.Reason = "its package " + s.problem.What
	case e.IsFine() && !slices.Contains(s.due, e):
		r.summary.Unchanged++
		a.Reason = unchanged
	default:
		r.summary.Total++
		a.Reason = "the run ended before its turn"
	}
	r.accountForParts(s, e, &a)
	r.summary.Accounts = append(r.summary.Accounts, a)
	if e.IsFine() && s.problem == nil && (r.runsWholeTests() || !a.Ran) {
		r.summary.Passing = append(r.summary.Passing, a.ID)
	}
}

// noteFailures keeps, of each process that showed a confirmed failure, just those tests.
func (r *recording) noteFailures(s *suite) {
	seen := map[*process]bool{}
	for _, e := range s.failed() {
		if p := s.results[e].process; !seen[p] {
			run := p.WithFailuresOf(func(name string) bool {
				result := s.results[s.Standing(testid.TopLevel(name))]
				return result != nil && result.process == p && result.Failed()
			})
			seen[p], r.summary.Failures = true, append(r.summary.Failures, run)
		}
	}
}
