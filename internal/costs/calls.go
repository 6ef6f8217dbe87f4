package costs

import (
	"maps"
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/doubles"
	"testsearch/internal/history"
)

// calls are those that one test makes of a double.
type calls struct {
	counts map[string]int // by method; none is zero
	source callSource
}

// A callSource says how calls are known.
type callSource int

const (
	guessedCalls callSource = iota // the methods that the test may call, by its source
	coveredCalls                   // the methods that it called, by its coverage, once each
	observedCalls
)

func (c calls) names() []string { return slices.Sorted(maps.Keys(c.counts)) }

// typical returns the median price of the methods.
func (c calls) typical(price func(method string) float64) float64 {
	var prices []float64
	for name := range c.counts {
		prices = append(prices, price(name))
	}
	return median(prices, 0)
}

func (c calls) union(other calls) calls {
	c.counts = maps.Clone(c.counts)
	for name, count := range other.counts {
		c.counts[name] = max(c.counts[name], count)
	}
	return c
}

// less returns the calls that did not reach a component which the test runs too, as those of a spy do.
func (c calls) less(t *PricedTest, reached *component) calls {
	rest := calls{map[string]int{}, c.source}
	for name, count := range c.counts {
		if method := reached.Methods[name]; method != nil && c.source == observedCalls {
			if count -= t.observed()[method.FullName()].Count; count > 0 {
				rest.counts[name] = count
			}
		}
	}
	return rest
}

// observed returns the calls that the test was seen to make, or nil if they were not observed.
func (t *PricedTest) observed() map[string]history.Calls {
	if t.Stored == nil {
		return nil
	}
	return t.Stored.Calls
}

// addCalledDoubles gives a test the doubles that it was seen to call, and that its source does not lead to.
func (m *Model) addCalledDoubles(t *PricedTest) {
	ran := func() (symbols []*codetree.Symbol) {
		for unit := t.Covers.Next(0); unit >= 0; {
			s := m.Tree.Owners[unit].Symbol()
			if symbols = append(symbols, s); s.Owner != nil {
				symbols = append(symbols, s.Owner)
			}
			unit = t.Covers.Next(s.Node.EndUnit)
		}
		return symbols
	}
	for _, d := range m.doubles.Called(slices.Sorted(maps.Keys(t.observed())), ran) {
		if !slices.Contains(t.Doubles, d) {
			t.Doubles = append(slices.Clip(t.Doubles), d)
		}
	}
}

// callsOf returns a test's calls of a double, by the best evidence that there is.
func (m *Model) callsOf(t *PricedTest, d *doubles.Double) calls {
	c := calls{counts: map[string]int{}}
	var count func(name string) int
	switch {
	case len(d.Methods) == 0:
		return c
	case t.observed() != nil:
		c.source, count = observedCalls, func(name string) int {
			if method := m.doubles.Method(d, name); method != nil {
				return t.observed()[method.FullName()].Count
			}
			return 0
		}
	case t.HasCoverage:
		c.source, count = coveredCalls, onceIf(m.coverageShows(t, d))
	default:
		count = onceIf(sourceShows(t, d))
	}
	for _, name := range d.Methods {
		if n := count(name); n > 0 {
			c.counts[name] = n
		}
	}
	return c
}

func onceIf(isCalled func(string) bool) func(string) int {
	return func(name string) int {
		if isCalled(name) {
			return 1
		}
		return 0
	}
}

// coverageShows tells the double's methods that the test ran. Test files have no
// coverage, so for a double in one it goes by the names in the code that ran.
func (m *Model) coverageShows(t *PricedTest, d *doubles.Double) func(method string) bool {
	named := map[string]bool{}
	for unit := range t.Covers.All() {
		for _, name := range m.Tree.Unit(unit).Calls {
			named[name] = true
		}
	}
	return func(name string) bool {
		if method := m.doubles.Method(d, name); method != nil && method.Node != nil {
			return t.Runs(method.Node)
		}
		return named[name]
	}
}

// sourceShows tells the double's methods that the test names, or the code that it names does.
// If there are none, any may be called.
func sourceShows(t *PricedTest, d *doubles.Double) func(method string) bool {
	named := map[string]bool{}
	for _, s := range slices.Concat(t.Symbols, t.Mentions) {
		for _, r := range s.Uses {
			if r.Qualifier != "" && slices.Contains(d.Methods, r.Name) {
				named[r.Name] = true
			}
		}
	}
	return func(name string) bool { return named[name] || len(named) == 0 }
}
