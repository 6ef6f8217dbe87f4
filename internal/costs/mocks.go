package costs

import (
	"maps"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/doubles"
	"testsearch/internal/sys/sift"
)

// A Mock is one test's use of a double.
type Mock struct {
	*doubles.Double
	// Replaces is the implementation that was priced; nil if there is none in the module.
	Replaces *codetree.Symbol
	// Saving is the seconds that the real thing would add to the test; zero if unknown or negligible.
	Saving float64

	calls      calls
	configured bool      // the saving is the config file's
	startup    *Duration // of the real thing's own tests, where TestMain may start a database
}

// Calls returns how often the test called each of the double's methods, or nil if that was not observed.
func (m Mock) Calls() map[string]int {
	if m.calls.source != observedCalls {
		return nil
	}
	return m.calls.counts
}

const (
	// minSaving is the least saving, in seconds, that the durations of tests can tell from noise.
	// minTimedSaving is the same for calls that were timed themselves.
	minSaving, minTimedSaving = 0.005, 0.0001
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
		m.addCalledDoubles(t)
		for _, d := range t.Doubles {
			for _, alias := range d.Aliases {
				p.used[alias] = true
			}
			for _, typ := range d.Real {
				if p.byType[typ] == nil {
					p.byType[typ] = newComponent(typ, m.doubles.RealType(typ), index)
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
	return sift.Where(slices.Sorted(maps.Keys(p.configured)), func(name string) bool { return !p.used[name] })
}

// components returns those that a test gains by replacing.
func (p *mockPricer) components() []*component {
	return sift.Where(p.all, func(c *component) bool { return len(c.replacedBy) > 0 })
}

// of prices the test's doubles.
func (p *mockPricer) of(t *PricedTest) []Mock {
	var mocks []Mock
	for _, d := range t.Doubles {
		mock := p.dearest(t, d)
		for _, alias := range d.Aliases {
			if seconds, ok := p.configured[alias]; ok {
				mock.Saving, mock.startup, mock.configured = seconds, nil, true
			}
		}
		same := slices.IndexFunc(mocks, func(m Mock) bool {
			return m.Replaces == mock.Replaces && (mock.Replaces != nil || m.Type == d.Type && d.Type != nil)
		})
		if same < 0 {
			mocks = append(mocks, mock)
		} else {
			mocks[same] = p.join(t, mocks[same], mock)
		}
	}
	return mocks
}

// dearest prices a double by the slowest implementation that it keeps the test from calling.
func (p *mockPricer) dearest(t *PricedTest, d *doubles.Double) Mock {
	mock := Mock{Double: d, calls: p.model.callsOf(t, d)}
	for _, typ := range d.Real {
		c := p.byType[typ]
		if len(d.Real) > fewImplementations && len(c.ownTests) == 0 {
			continue
		}
		priced, runsIt := p.replace(t, mock, c), t.isAmong(c.tests)
		if runsIt && priced.Saving == 0 {
			continue
		}
		if !runsIt && p.isSlow(t, priced, c) {
			c.replacedBy = append(c.replacedBy, t)
		}
		if mock.Replaces == nil || priced.Saving > mock.Saving {
			mock = priced
		}
	}
	return mock
}

// join makes one of two doubles for the same component. A method that both have counts once, since they may be
// one type, or one may wrap the other.
func (p *mockPricer) join(t *PricedTest, a, b Mock) Mock {
	if b.Saving > a.Saving {
		a, b = b, a
	}
	if a.configured || b.configured || a.Replaces == nil {
		return a
	}
	a.calls = a.calls.union(b.calls)
	return p.replace(t, a, p.byType[a.Replaces])
}

// replace prices a test's calls of a double as calls of c.
func (p *mockPricer) replace(t *PricedTest, mock Mock, c *component) Mock {
	mock.Replaces, mock.startup = c.typ, nil
	switch {
	case t.isAmong(c.tests):
		mock.Saving = c.times.of(mock.calls.less(t, c))
		return mock
	case len(c.times.methods) > 0:
		mock.Saving = c.times.of(mock.calls) + aboveNoise(c.times.setUp, minTimedSaving)
	default:
		mock.Saving = p.byTests(t, mock.calls, c)
	}
	if samples := c.samples(); len(samples) > 0 && len(c.ownTests) > 0 {
		if startup := samples[0].Startup; startup.Seconds > 2*t.Startup.Seconds+10*minSaving {
			mock.startup = startup
		}
	}
	return mock
}

// isSlow reports whether c, or the tests that it needs, are slow enough for it to be left out of the
// probes above it. That is assumed when c has no history.
func (p *mockPricer) isSlow(t *PricedTest, mock Mock, c *component) bool {
	if len(c.samples()) == 0 {
		return len(c.tests) > 0 && len(mock.Real) <= fewImplementations
	}
	return mock.startup != nil || mock.Saving > t.Seconds || p.once(t, mock.calls.names(), c) > t.Seconds
}

// byTests prices calls that were never timed, by the durations of the tests that make them.
func (p *mockPricer) byTests(t *PricedTest, calls calls, c *component) float64 {
	alone := func(name string) float64 { return p.once(t, []string{name}, c) }
	if calls.source == guessedCalls {
		return calls.typical(alone)
	}
	seconds := p.once(t, calls.names(), c)
	for _, name := range calls.names() {
		seconds += float64(calls.counts[name]-1) * alone(name)
	}
	return seconds
}

// once returns what tests take to call each of the methods.
func (p *mockPricer) once(t *PricedTest, methods []string, c *component) float64 {
	if len(c.measuredOwn) == 0 {
		return c.testSeconds(methods, func(r *PricedTest) float64 { return max(0, p.share(r)-t.Seconds) })
	}
	key := componentUse{c, strings.Join(methods, " ")}
	if _, known := p.ownPrices[key]; !known {
		p.ownPrices[key] = c.testSeconds(methods, func(r *PricedTest) float64 { return r.Seconds })
	}
	return p.ownPrices[key]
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
