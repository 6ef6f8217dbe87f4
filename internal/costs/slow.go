package costs

import (
	"cmp"
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/sys/sift"
)

// slowTest is the time, in seconds, from which a test is worth advice.
const slowTest = 0.05

// A slowSpot is a function that slow tests seem to spend their time in.
type slowSpot struct {
	*codetree.Symbol
	seconds map[*PricedTest]float64 // of each test that runs it
}

// slowSpots works out where the time of tests goes, with no profile.
//
// Code takes no longer than the quickest test that runs it, so only code that no quick
// test runs can be slow. Of that, it blames what explains most, and repeats on the time
// that is left. What a test then still has is shared among its spots, as repeated calls.
func (m *Model) slowSpots(tests []*PricedTest) (spots []*slowSpot) {
	left, runners := map[*PricedTest]float64{}, m.runnersOfSlowUnits(tests)
	for _, t := range tests {
		left[t] = t.Seconds
	}
	for {
		var best blame
		for _, r := range runners {
			if b := m.blame(r, left); b.compare(best) > 0 {
				best = b
			}
		}
		if best.each < slowTest/2 {
			break
		}
		spot := &slowSpot{Symbol: best.symbol, seconds: map[*PricedTest]float64{}}
		for _, t := range best.tests {
			spot.seconds[t], left[t] = best.each, left[t]-best.each
		}
		spots = append(spots, spot)
	}
	for _, t := range tests {
		if run := sift.Where(spots, func(s *slowSpot) bool { return s.seconds[t] > 0 }); len(run) > 0 && !t.waits() {
			m.shareRest(t, left[t], run)
		}
	}
	return spots
}

// shareRest adds some seconds of a test to its spots: to those that it calls from several places, if there are any.
func (m *Model) shareRest(t *PricedTest, seconds float64, spots []*slowSpot) {
	sites := map[string]int{}
	for unit := range t.Covers.All() {
		for _, name := range m.Tree.Unit(unit).Calls {
			sites[name]++
		}
	}
	if repeated := sift.Where(spots, func(s *slowSpot) bool { return sites[s.Names[0]] > 1 }); len(repeated) > 0 {
		spots = repeated
	}
	total := 0.0
	for _, s := range spots {
		total += s.seconds[t]
	}
	for _, s := range spots {
		s.seconds[t] *= 1 + seconds/total
	}
}

// unitRunners is a unit with the tests that run it.
type unitRunners struct {
	unit  int
	tests []*PricedTest
}

// runnersOfSlowUnits returns, in order, the units that only slow tests run.
func (m *Model) runnersOfSlowUnits(tests []*PricedTest) (found []unitRunners) {
	slow := sift.Where(tests, func(t *PricedTest) bool { return t.Seconds >= slowTest })
	for unit := range m.onlyRunBy(slow, tests).All() {
		found = append(found, unitRunners{unit, sift.Where(slow, func(t *PricedTest) bool { return t.Covers.Has(unit) })})
	}
	return found
}

// onlyRunBy returns the units that some tests run, and no other of all. The tests must be in order.
func (m *Model) onlyRunBy(some, all []*PricedTest) coverage.UnitSet {
	units := coverage.NewWindow(0, len(m.Tree.Owners))
	for _, t := range some {
		units.Add(t.Covers)
	}
	for _, t := range all {
		if !t.isAmong(some) {
			units.Remove(t.Covers)
		}
	}
	return units.Set()
}

// A blame is the case against one unit.
type blame struct {
	unitRunners
	symbol *codetree.Symbol
	waits  bool    // it makes a call that is known to be slow
	each   float64 // the most seconds that it can take in each test; zero if there is no case
}

func (m *Model) blame(r unitRunners, left map[*PricedTest]float64) blame {
	b := blame{unitRunners: r, symbol: m.Tree.Owners[r.unit].Symbol()}
	testsWait := slices.ContainsFunc(r.tests, (*PricedTest).waits)
	b.waits = slices.ContainsFunc(b.symbol.Uses, func(ref codetree.Ref) bool {
		return (isSlowCall(ref) || isTimer(ref) && !testsWait) && slices.Contains(m.Tree.Unit(r.unit).Calls, ref.Name)
	})
	// Tests that wait by themselves prove nothing of their code. Nor do tests of one subject, which may just be thorough.
	differ := slices.ContainsFunc(r.tests, func(t *PricedTest) bool { return t.Home != r.tests[0].Home })
	if !b.waits && (testsWait || !differ) {
		return blame{}
	}
	b.each = left[slices.MinFunc(r.tests, func(x, y *PricedTest) int { return cmp.Compare(left[x], left[y]) })]
	if b.each < slowTest/2 {
		return blame{}
	}
	return b
}

// compare puts a known slow call above all else, then more time explained, then a callee above its caller.
func (b blame) compare(other blame) int {
	if b.symbol == nil || other.symbol == nil {
		return cmp.Compare(b.each, other.each)
	}
	calls := func(caller, callee *codetree.Symbol) bool {
		return slices.ContainsFunc(caller.Uses, func(r codetree.Ref) bool { return r.Name == callee.Names[0] })
	}
	return cmp.Or(
		compareBools(b.waits, other.waits),
		cmp.Compare(b.each*float64(len(b.tests)), other.each*float64(len(other.tests))),
		compareBools(calls(other.symbol, b.symbol), calls(b.symbol, other.symbol)),
	)
}

func compareBools(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

// slowCalls are the functions that wait, leave the process or are slow by design, by their package's name.
var slowCalls = map[string][]string{
	"time":   {"Sleep"},
	"exec":   {"Command", "CommandContext"},
	"net":    {"Dial", "DialTimeout"},
	"sql":    {"Open"},
	"rsa":    {"GenerateKey"},
	"bcrypt": {"GenerateFromPassword", "CompareHashAndPassword"},
	"scrypt": {"Key"},
	"pbkdf2": {"Key"},
	"argon2": {"Key", "IDKey"},
}

func isSlowCall(r codetree.Ref) bool { return slices.Contains(slowCalls[r.Qualifier], r.Name) }

// isTimer reports whether a call may wait, though often it only sets a limit.
func isTimer(r codetree.Ref) bool {
	return r.Qualifier == "time" && slices.Contains([]string{"After", "Tick", "NewTimer", "NewTicker"}, r.Name)
}

// waits reports whether the test's own code makes a slow call, or sets a timer.
func (t *PricedTest) waits() bool {
	return slices.ContainsFunc(t.Own, func(own *codetree.Symbol) bool {
		return own.File.IsTest() && (slices.ContainsFunc(own.Uses, isSlowCall) || slices.ContainsFunc(own.Uses, isTimer))
	})
}
