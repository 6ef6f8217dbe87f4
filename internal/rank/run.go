package rank

import (
	"cmp"
	"context"
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/sift"
)

// A Runner runs tests for a search.
type Runner interface {
	// Run runs each test or case on its own, and notes the code that it ran. One
	// that takes longer than limit seconds fails as hung; 0 means the user's limit.
	Run(ctx context.Context, tests []testid.ID, limit float64) ([]Observation, error)
}

// Limits bound what a search spends by itself.
type Limits struct {
	Seconds float64 // of test time; see DefaultLimits
	Batch   int     // how many tests to hand to the runner at once; at least 1
}

const (
	// suiteShare is the part of a slow suite's time that a search may take.
	suiteShare = 0.2
	// unknownSuite is the test time to spend where there is no history to go by.
	unknownSuite = 40.0
	// sure is the chance of the first suspect at which more tests are not worth their time.
	sure = 0.97
	// These bound the subtests that are run on their own, of each test and in all.
	failingCases, passingCases         = 4, 40
	mostFailingCases, mostPassingCases = 12, 80
)

// DefaultLimits allows a fifth of a slow suite's time, and a few seconds for a quick one.
func (s *Search) DefaultLimits(jobs int) Limits {
	limits := Limits{Seconds: unknownSuite, Batch: jobs}
	if slices.ContainsFunc(s.plan.Tests, func(t *costs.PricedTest) bool { return !t.Estimated }) {
		suite := s.plan.Forecast.Suite
		limits.Seconds = max(suite*suiteShare, 6-3*suite)
	}
	return limits
}

// Probe runs the failing tests that have no result yet or else the next
// step's, and adds and returns what they showed. It returns no results if
// nothing is left to run.
func (s *Search) Probe(ctx context.Context, runner Runner) (Event, error) {
	var e Event
	tests := s.Pending()
	if len(tests) == 0 {
		if step := s.Next(); step.Block != nil {
			e.Block, tests = step.Block.ID, costs.IDs(step.Tests)
		}
	}
	if len(tests) == 0 {
		return e, nil
	}
	var err error
	e.Results, err = runner.Run(ctx, tests, 0)
	s.Add(e)
	return e, err
}

// Run searches on until it is sure, or no test is left that is worth its time.
// flipper may be nil. The event has all its results, and is valid beside an error.
func (s *Search) Run(ctx context.Context, runner Runner, flipper Flipper, limits Limits) (Event, error) {
	r := &autoRun{Search: s, runner: runner, flipper: flipper, limits: limits, left: limits.Seconds}
	err := r.findFailure(ctx)
	if len(s.toExplain()) == 0 {
		return r.event, err
	}
	// Flips are the best evidence, so tests leave them half of the time. A slow table may have taken much, and
	// its cases must still get theirs.
	reserve := 0.0
	if flipper != nil && s.usesClue(ClueFlip) {
		reserve = r.left / 2
	}
	r.left -= reserve
	for _, phase := range []func(context.Context) error{r.runSuites, r.runCases, r.runUnknown, r.runSteps, r.runCases} {
		if err == nil {
			r.tell()
			err = phase(ctx)
		}
	}
	if r.left = max(r.left, 0) + reserve; err == nil && reserve > 0 {
		r.tell()
		err = r.runFlips(ctx)
	}
	if err == nil {
		err = r.runSteps(ctx)
	}
	return r.event, err
}

func (s *Search) tell() {
	if s.watcher != nil {
		s.watcher(s.Suspects(Shortlist))
	}
}

// An autoRun is the state of one call of Run.
type autoRun struct {
	*Search
	runner  Runner
	flipper Flipper // may be nil
	limits  Limits
	left    float64 // seconds of test time
	event   Event
}

// test runs tests that are not known to fail. One that the limit cuts off was
// only slow, unless the failure to explain is a hang too.
func (r *autoRun) test(ctx context.Context, tests []testid.ID, limit float64) error {
	results, err := r.runner.Run(ctx, tests, limit)
	hangs := slices.ContainsFunc(r.toExplain(), func(o *weighedResult) bool { return o.Hung })
	for i, result := range results {
		if r.left -= result.Seconds; result.Hung && limit > 0 && !hangs || r.mayLackSiblings(result) {
			results[i].Outcome = testlog.NotRun
		}
	}
	r.add(Event{Results: results})
	return err
}

// mayLackSiblings reports whether a case failed by itself that is not known to fail among the others.
func (r *autoRun) mayLackSiblings(o Observation) bool {
	if o.Outcome != testlog.Fail || o.Test == o.Test.Top() || slices.Contains(r.failing, o.Test) {
		return false
	}
	whole := r.byTest[o.Test.Top()]
	return whole == nil || !slices.Contains(whole.Cases, Case{Name: o.Test.Name, Failed: true})
}

func (r *autoRun) add(e Event) {
	r.Add(e)
	r.event.Results, r.event.Trials = append(r.event.Results, e.Results...), append(r.event.Trials, e.Trials...)
}

// findFailure runs the failing tests or, with none to run, walks the plan
// until a test fails. No limit applies.
func (r *autoRun) findFailure(ctx context.Context) error {
	defer func() { r.left = max(r.left, r.limits.Seconds/2) }()
	if pending := r.Pending(); len(pending) > 0 {
		return r.runFailing(ctx, pending)
	}
	for len(r.toExplain()) == 0 {
		tests := costs.IDs(r.Next().Tests)
		if len(tests) == 0 {
			break
		}
		if err := r.test(ctx, tests, 0); err != nil {
			return err
		}
	}
	return nil
}

// runFailing runs the failing tests, cheapest first. Once one has failed, the
// slow ones are left to be chosen like any other test.
func (r *autoRun) runFailing(ctx context.Context, pending []testid.ID) error {
	seconds := func(id testid.ID) float64 {
		if t := r.tests[id]; t != nil {
			return t.Seconds
		}
		return 0
	}
	slices.SortStableFunc(pending, func(a, b testid.ID) int { return cmp.Compare(seconds(a), seconds(b)) })
	for _, id := range pending {
		if len(r.toExplain()) > 0 && seconds(id) > r.left-r.limits.Seconds/2 {
			break
		}
		if err := r.test(ctx, []testid.ID{id}, 0); err != nil {
			return err
		}
	}
	return nil
}

// runSuites runs the suites of failing specs to learn their siblings, unless the history has those.
func (r *autoRun) runSuites(ctx context.Context) error {
	for _, o := range r.toExplain() {
		suite := r.tests[o.Test.Top()]
		if suite != nil && len(suite.Parts) == 0 && r.byTest[suite.ID()] == nil && suite.Seconds < r.left && !o.Hung {
			if err := r.test(ctx, []testid.ID{suite.ID()}, r.left); err != nil {
				return err
			}
		}
	}
	return nil
}

// runCases runs subtests on their own. The passing siblings of a failing case
// differ from it least, and so clear the most.
func (r *autoRun) runCases(ctx context.Context) error {
	var failing, passing []testid.ID
	seconds := 0.0
	for _, o := range r.results {
		if o.Outcome != testlog.Fail || len(o.Cases) < 2 || !r.usesClue(ClueCases) {
			continue
		}
		for _, c := range telling(o.Cases) {
			id := testid.Of(o.Test.Package, c.Name)
			if seconds += o.Seconds / float64(len(o.Cases)); r.byTest[id] != nil || seconds > r.left/2 {
				continue
			}
			if c.Failed {
				failing = append(failing, id)
			} else {
				passing = append(passing, id)
			}
		}
	}
	failing, passing = failing[:min(len(failing), mostFailingCases)], passing[:min(len(passing), mostPassingCases)]
	return r.testAll(ctx, slices.Concat(failing, passing))
}

// telling returns a few failing cases, the passing ones around the first of these, and others from all over the table.
func telling(cases []Case) []Case {
	isFailed, isPassed := func(c Case) bool { return c.Failed }, func(c Case) bool { return !c.Failed }
	first := max(0, slices.IndexFunc(cases, isFailed))
	start, end := max(0, first-passingCases/4), min(len(cases), first+passingCases/4)
	near, far := sift.Where(cases[start:end], isPassed), sift.Where(slices.Concat(cases[:start], cases[end:]), isPassed)
	return slices.Concat(spread(sift.Where(cases, isFailed), failingCases), near, spread(far, passingCases-len(near)))
}

// spread returns at most n items, evenly spaced.
func spread[T any](all []T, n int) []T {
	n = min(n, len(all))
	picked := make([]T, n)
	for i := range picked {
		picked[i] = all[i*len(all)/n]
	}
	return picked
}

// runUnknown runs the tests whose coverage is not known, if they can reach a
// suspect: those of the failing packages first, and of those the cheapest.
func (r *autoRun) runUnknown(ctx context.Context) error {
	distance := map[*codetree.Package]int{}
	suspects := map[*codetree.Package]bool{}
	for _, at := range r.believe().locations {
		suspects[at.node.Package] = true
	}
	const failing, suspect, dependent, unrelated = 0, 1, 2, 3
	for _, p := range r.tree.Packages {
		switch {
		case slices.ContainsFunc(r.toExplain(), func(o *weighedResult) bool { return o.Test.Package == p.ImportPath }):
			distance[p] = failing
		case suspects[p]:
			distance[p] = suspect
		case slices.ContainsFunc(r.tree.Dependencies(p), func(dep *codetree.Package) bool { return suspects[dep] }):
			distance[p] = dependent
		default:
			distance[p] = unrelated
		}
	}
	unknown := sift.Where(r.plan.Tests, func(t *costs.PricedTest) bool {
		return !t.HasCoverage && r.byTest[t.ID()] == nil && distance[t.Package] != unrelated && t.Seconds < r.left/2
	})
	slices.SortStableFunc(unknown, func(a, b *costs.PricedTest) int {
		return cmp.Or(distance[a.Package]-distance[b.Package], cmp.Compare(a.Seconds, b.Seconds))
	})
	return r.testAll(ctx, costs.IDs(unknown))
}

// testAll runs tests in batches while there is time. None may take much
// longer than the slowest failure, or a few would use up the budget.
func (r *autoRun) testAll(ctx context.Context, tests []testid.ID) error {
	limit := 1.0
	for _, o := range r.toExplain() {
		if !o.Hung {
			limit = max(limit, 2*o.Seconds)
		}
	}
	for batch := range slices.Chunk(tests, 4*r.limits.Batch) {
		if r.left <= 0 {
			break
		}
		if err := r.test(ctx, batch, limit); err != nil {
			return err
		}
	}
	return nil
}

// runSteps follows the solver, and plans again after each result.
func (r *autoRun) runSteps(ctx context.Context) error {
	for r.left > 0 && !r.isSure() {
		tests := sift.Where(r.next(r.left).Tests, func(t *costs.PricedTest) bool { return t.HasCoverage || !t.Estimated })
		if len(tests) == 0 {
			break
		}
		// Tests that take no longer than planning does may as well go together.
		const quick = 0.05
		count := 1
		for count < min(len(tests), r.limits.Batch) && tests[count].Seconds < quick {
			count++
		}
		if err := r.test(ctx, costs.IDs(tests[:count]), max(1, 10*costs.Seconds(tests[:count]))); err != nil {
			return err
		}
	}
	return nil
}

func (r *autoRun) isSure() bool {
	first := r.Suspects(1)
	return len(first) > 0 && first[0].Chance >= sure
}
