package costs

import (
	"cmp"
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/sys/sift"
)

// An AdviceKind says what to write.
type AdviceKind string

// The kinds of advice.
const (
	// WriteMock is for a slow component. The saving is in each run of the tests that would use its double.
	WriteMock AdviceKind = "mock"
	// WriteTest is for a block that only slow tests reach. The saving is in each probe of it.
	WriteTest AdviceKind = "test"
)

// Advice is one change to the tests that would save time.
type Advice struct {
	Kind   AdviceKind
	Block  *codetree.Node
	Tests  []*PricedTest // that would use the double, or that reach the block today; slowest first
	Saving float64       // in seconds

	// Slow is the functions for which a double would stand: Block and other methods
	// of its type, or those that a quick test of Block may have to avoid.
	Slow []*codetree.Symbol
	// Double is one that the module already has for the first of those, or empty.
	Double string
}

const (
	mostAdvice = 6
	// mostForOneTest keeps the many blocks behind one slow test from crowding out the rest.
	mostForOneTest = 2
)

// Advice returns the few changes that would save most, best first. Each saving
// is for that change alone. Only blocks among the model's Nodes are considered.
func (m *Model) Advice() (advice []Advice) {
	tests := sift.Where(m.Tests, func(t *PricedTest) bool { return t.HasCoverage && !t.Estimated && !t.NeverPassed() })
	spots := m.slowSpots(tests)
	all := append(m.mockAdvice(spots), m.testAdvice(tests, spots)...)
	size := func(a Advice) int { return a.Block.EndUnit - a.Block.FirstUnit }
	slices.SortStableFunc(all, func(a, b Advice) int { return cmp.Or(cmp.Compare(b.Saving, a.Saving), size(b)-size(a)) })

	least, behind := max(slowTest/2, Seconds(m.Tests)/200), map[*PricedTest]int{}
	for _, a := range all {
		if a.Saving < least || len(advice) == mostAdvice {
			break
		}
		slices.SortStableFunc(a.Tests, func(x, y *PricedTest) int { return cmp.Compare(y.Seconds, x.Seconds) })
		if a.Kind == WriteTest {
			behind[a.Tests[0]]++
		}
		if a.Kind == WriteMock || behind[a.Tests[0]] <= mostForOneTest {
			advice = append(advice, a)
		}
	}
	return advice
}

// mockAdvice proposes one double for the slow methods of each type, and for each slow function.
func (m *Model) mockAdvice(spots []*slowSpot) (advice []Advice) {
	componentOf := func(s *slowSpot) *codetree.Symbol { return cmp.Or(s.Owner, s.Symbol) }
	for i, first := range spots {
		isPart := func(s *slowSpot) bool { return componentOf(s) == componentOf(first) }
		if slices.IndexFunc(spots, isPart) < i || m.NodeOf(first.Node) == nil {
			continue
		}
		a, spent := Advice{Kind: WriteMock, Block: first.Node, Double: m.doubleFor(first.Symbol)}, map[*PricedTest]float64{}
		for _, spot := range sift.Where(spots, isPart) {
			if !slices.Contains(a.Slow, spot.Symbol) {
				a.Slow = append(a.Slow, spot.Symbol)
			}
			for t, seconds := range spot.seconds {
				spent[t] += seconds
			}
		}
		users := sift.Where(m.Tests, func(t *PricedTest) bool { return spent[t] > 0 })
		a.Tests = sift.Where(users, func(t *PricedTest) bool { return !t.isAbout(first.Symbol) })
		if len(a.Tests) == len(users) { // Some test has to run the real thing.
			kept := slices.MinFunc(users, bySeconds)
			a.Tests = sift.Where(users, func(t *PricedTest) bool { return t != kept })
		}
		for _, t := range a.Tests {
			a.Saving += spent[t]
		}
		advice = append(advice, a)
	}
	return advice
}

// isAbout reports whether the test is homed in a function, in another method of its type, or in just its file.
func (t *PricedTest) isAbout(s *codetree.Symbol) bool {
	if home := t.Home.Symbol(); home != nil {
		return home == s || s.Owner != nil && home.Owner == s.Owner
	}
	return t.Home == s.File.Node
}

// doubleFor returns the name of a double that some test has in place of a method's type, or "".
func (m *Model) doubleFor(method *codetree.Symbol) string {
	for _, t := range m.Tests {
		for _, d := range t.Doubles {
			if slices.Contains(d.Real, method.Owner) && slices.Contains(d.Methods, method.Names[0]) {
				return d.Name
			}
		}
	}
	return ""
}

// testAdvice proposes a quick test for each largest block that only slow tests run, unless it is slow itself.
func (m *Model) testAdvice(tests []*PricedTest, spots []*slowSpot) (advice []Advice) {
	slow := sift.Where(tests, func(t *PricedTest) bool { return t.Seconds >= slowTest })
	quick := coverage.NewWindow(0, len(m.Tree.Owners))
	var durations []float64
	for _, t := range tests {
		if !t.isAmong(slow) {
			quick.Add(t.Covers)
			durations = append(durations, t.Seconds+t.Startup.Seconds)
		}
	}
	ranQuickly, newTest := quick.Set(), median(durations, guessed)
	var last *codetree.Node
	for _, n := range m.Nodes {
		isCode := n.Declaration() != nil && n.FirstUnit < n.EndUnit && !m.IsHelper(n.Package)
		if !isCode || ranQuickly.Any(n.FirstUnit, n.EndUnit) || last != nil && last.Contains(n.Node) {
			continue
		}
		last = n.Node
		a := Advice{Kind: WriteTest, Block: n.Node, Saving: n.Probe.Seconds - newTest}
		a.Tests = sift.Where(slow, func(t *PricedTest) bool { return t.Runs(n.Node) })
		if len(a.Tests) == 0 || isSlowItself(n.Node, slices.MinFunc(a.Tests, bySeconds), spots) {
			continue
		}
		for _, spot := range spots {
			isCalled := slices.ContainsFunc(n.Symbol().Uses, func(r codetree.Ref) bool { return r.Name == spot.Names[0] })
			if isCalled && !slices.Contains(a.Slow, spot.Symbol) {
				a.Slow = append(a.Slow, spot.Symbol)
			}
		}
		if len(a.Slow) > 0 {
			a.Double = m.doubleFor(a.Slow[0])
		}
		advice = append(advice, a)
	}
	return advice
}

// isSlowItself reports whether a block is in a slow spot, or has a test of its own whose time nothing else explains.
func isSlowItself(n *codetree.Node, quickest *PricedTest, spots []*slowSpot) bool {
	explained := quickest.waits() || slices.ContainsFunc(spots, func(s *slowSpot) bool { return s.seconds[quickest] > 0 })
	return quickest.Home == n && !explained ||
		slices.ContainsFunc(spots, func(s *slowSpot) bool { return s.Node == n.Declaration() })
}
