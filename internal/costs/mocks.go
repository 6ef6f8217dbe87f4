package costs

import (
	"maps"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/costs/doubles"
)

// A Mock is one test's use of a double.
type Mock struct {
	*doubles.Double
	// Replaces is the implementation that was priced; nil if there is none in the module.
	Replaces *codetree.Symbol
	// Saving is the seconds that the real thing would add to the test; zero if unknown or negligible.
	Saving float64

	startup *Duration // of the real thing's own tests, where TestMain may start a database
}

const (
	// minSaving is the least saving, in seconds, that can be told from noise.
	minSaving = 0.005
	// An interface with more implementations than this is a plug-in point, and
	// the time of a test that happens to run one of them says nothing about it.
	fewImplementations = 3
)

// A mockPricer works out what doubles save.
type mockPricer struct {
	model      *Model
	configured map[string]float64
	used       map[string]bool // of configured
	all        []*component
	byType     map[*codetree.Symbol]*component
	runBy      map[*PricedTest][]*component
	ownPrices  map[componentUse]float64 // of the components that their own tests price
}

// A componentUse is a component with the methods that a test calls, joined by spaces.
type componentUse struct {
	component *component
	called    string
}

func newMockPricer(m *Model, tests []*PricedTest, configured map[string]float64) *mockPricer {
	p := &mockPricer{
		model: m, configured: configured, used: map[string]bool{},
		byType: map[*codetree.Symbol]*component{}, runBy: map[*PricedTest][]*component{},
		ownPrices: map[componentUse]float64{},
	}
	index := newTestIndex(m.Tree, tests)
	for _, t := range tests {
		for _, d := range t.Doubles {
			for _, alias := range d.Aliases {
				p.used[alias] = true
			}
			for _, typ := range d.Real {
				if p.byType[typ] == nil {
					p.byType[typ] = newComponent(typ, index)
					p.all = append(p.all, p.byType[typ])
				}
			}
		}
	}
	for _, c := range p.all {
		for _, t := range c.tests {
			p.runBy[t] = append(p.runBy[t], c)
		}
	}
	return p
}

func (p *mockPricer) unusedNames() []string {
	return filter(slices.Sorted(maps.Keys(p.configured)), func(name string) bool { return !p.used[name] })
}

// components returns those that a test gains by replacing.
func (p *mockPricer) components() []*component {
	return filter(p.all, func(c *component) bool { return len(c.replacedBy) > 0 })
}

// of prices the test's doubles, each by the slowest implementation that the test does not run.
func (p *mockPricer) of(t *PricedTest) []Mock {
	var mocks []Mock
	for _, d := range t.Doubles {
		mock, called := Mock{Double: d}, p.calledMethods(t, d)
		for _, typ := range d.Real {
			c := p.byType[typ]
			if t.isAmong(c.tests) || len(d.Real) > fewImplementations && len(c.ownTests) == 0 {
				continue
			}
			priced, slow := p.replace(t, d, c, called)
			if slow {
				c.replacedBy = append(c.replacedBy, t)
			}
			if mock.Replaces == nil || priced.Saving > mock.Saving {
				mock = priced
			}
		}
		for _, alias := range d.Aliases {
			if seconds, ok := p.configured[alias]; ok {
				mock.Saving, mock.startup = seconds, nil
			}
		}
		// One type that stands in for two interfaces of one component saves it once.
		same := slices.IndexFunc(mocks, func(m Mock) bool {
			return m.Type == d.Type && d.Type != nil || m.Replaces == mock.Replaces && mock.Replaces != nil
		})
		switch {
		case same < 0 || mocks[same].Replaces != mock.Replaces:
			mocks = append(mocks, mock)
		case mock.Saving > mocks[same].Saving:
			mocks[same] = mock
		}
	}
	return mocks
}

// replace prices the test's use of d in place of c. It also reports whether c is slow enough to be left
// out of the probes above it, which is assumed when c has no history.
func (p *mockPricer) replace(t *PricedTest, d *doubles.Double, c *component, called []string) (Mock, bool) {
	mock := Mock{Double: d, Replaces: c.typ}
	samples := c.measuredOwn
	if len(samples) > 0 {
		key := componentUse{c, strings.Join(called, " ")}
		if _, known := p.ownPrices[key]; !known {
			p.ownPrices[key] = c.price(called, samples, func(r *PricedTest) float64 { return r.Seconds })
		}
		mock.Saving = p.ownPrices[key]
	} else if samples = c.measured; len(samples) > 0 {
		mock.Saving = c.price(called, samples, func(r *PricedTest) float64 { return max(0, p.share(r)-t.Seconds) })
	} else {
		return mock, len(c.tests) > 0 && len(d.Real) <= fewImplementations
	}
	if startup := samples[0].Startup; len(c.ownTests) > 0 && startup.Seconds > 2*t.Startup.Seconds+10*minSaving {
		mock.startup = startup
	}
	return mock, mock.Saving > t.Seconds || mock.startup != nil
}

// price returns the seconds of the cheapest samples that run the called methods.
func (c *component) price(called []string, samples []*PricedTest, seconds func(*PricedTest) float64) (total float64) {
	candidates, typical := make([]coveringTest, len(samples)), make([]float64, len(samples))
	for i, r := range samples {
		candidates[i], typical[i] = coveringTest{r, r.Covers}, seconds(r)
	}
	price := pricing{seconds, func(*PricedTest) bool { return false }}
	chosen := cheapCover(c.mainPaths(called, samples), candidates, samples, price)
	for _, r := range chosen {
		total += seconds(r)
	}
	if len(chosen) == 0 && len(called) > 0 {
		total = median(typical, 0)
	}
	if total < minSaving {
		return 0
	}
	return total
}

// share returns the part of a test's time that falls to each component that it
// runs and that has no tests of its own to price it.
func (p *mockPricer) share(r *PricedTest) float64 {
	rest, sharers := r.Seconds, 0
	for _, c := range p.runBy[r] {
		var own []float64
		for _, t := range c.ownTests {
			own = append(own, t.Seconds)
		}
		if rest -= median(own, 0); len(own) == 0 {
			sharers++
		}
	}
	return rest / float64(max(1, sharers))
}

// calledMethods returns the double's methods that the code under test calls.
// Without coverage that is taken to be all of them.
func (p *mockPricer) calledMethods(t *PricedTest, d *doubles.Double) []string {
	if !t.HasCoverage {
		return d.Methods
	}
	var called []string
	for unit := range t.Covers.All() {
		for _, name := range p.model.Tree.Unit(unit).Calls {
			if slices.Contains(d.Methods, name) && !slices.Contains(called, name) {
				called = append(called, name)
			}
		}
	}
	return called
}

// mainPaths returns, for each named method, the last of its own units that any of the tests reaches. A
// test that makes the method return early would miss the slow part.
func (c *component) mainPaths(names []string, tests []*PricedTest) coverage.Window {
	paths := coverage.NewWindow(c.within.FirstUnit, c.within.EndUnit)
	for _, m := range c.methods {
		if !slices.Contains(names, m.Names[0]) {
			continue
		}
		for unit := m.Node.EndUnit - 1; unit >= m.Node.FirstUnit; unit-- {
			isOwn := m.File.Units[unit-m.File.Node.FirstUnit].Block == m.Block
			if isOwn && slices.ContainsFunc(tests, func(t *PricedTest) bool { return t.Covers.Has(unit) }) {
				paths.Put(unit)
				break
			}
		}
	}
	return paths
}
