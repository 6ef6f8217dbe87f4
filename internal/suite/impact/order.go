package impact

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/history"
)

// Chances estimates how likely each of the tests is to fail. They are rough, and only their ratios matter.
func Chances(tests []*Standing) map[*Standing]float64 {
	const red, unknown, flaky, perInput, namesake, least = 0.9, 0.5, 0.1, 0.3, 4, 0.002
	noticers := map[*history.Input]int{}
	for _, e := range tests {
		for _, in := range e.Changed {
			noticers[in]++
		}
	}
	chances := map[*Standing]float64{}
	for _, e := range tests {
		chance := least
		switch {
		case e.Red:
			chance = red
		case !e.known:
			chance = unknown
		case e.Doubt > 0:
			chance = flaky
		}
		for _, in := range e.Changed {
			// Of the many tests that run a block, most only pass through it.
			share := perInput / math.Sqrt(float64(noticers[in]))
			if isNamedAfter(e.Name, in) {
				share = min(share*namesake, unknown)
			}
			chance += (1 - chance) * share
		}
		chances[e] = chance
	}
	return chances
}

// isNamedAfter reports whether a test has in its name that of the function in which an input lies.
func isNamedAfter(test string, in *history.Input) bool {
	function, _, _ := strings.Cut(strings.TrimSuffix(in.Name, signatureSuffix), "/")
	function = function[strings.LastIndexByte(function, '.')+1:]
	return in.Kind == history.InputCode &&
		(function == test || strings.Contains(strings.ToLower(testid.Subject(test)), strings.ToLower(function)))
}

// Yield returns the best chance of a failure for each second that any of the tests offers.
func Yield(tests []*Standing) (best float64) {
	for e, chance := range Chances(tests) {
		best = max(best, chance/e.cost())
	}
	return best
}

func (e *Standing) cost() float64 { return max(e.Seconds, 1e-5) }

// Ranked returns the tests, which come in go test's order, by their chance of failing for each
// second. That makes the mean time to the first failure least (Smith's rule), and puts a test
// with a double before the slow one that it stands in for. Tests that share state keep their order.
func (c *Choice) Ranked(tests []*Standing) []*Standing {
	earlier, chances := c.precedence(tests), Chances(tests)
	ranked, placed := make([]*Standing, 0, len(tests)), map[*Standing]bool{}
	var place func(*Standing)
	place = func(e *Standing) {
		if !placed[e] {
			placed[e] = true
			for _, other := range earlier[e] {
				place(other)
			}
			ranked = append(ranked, e)
		}
	}
	byYield := func(a, b *Standing) int { return cmp.Compare(chances[b]/b.cost(), chances[a]/a.cost()) }
	for _, e := range slices.SortedStableFunc(slices.Values(tests), byYield) {
		place(e)
	}
	return ranked
}

// precedence returns the tests that must stay before each: the last writer of what it reads,
// and the readers since of what it writes.
func (c *Choice) precedence(tests []*Standing) map[*Standing][]*Standing {
	earlier, writer, readers := map[*Standing][]*Standing{}, map[string]*Standing{}, map[string][]*Standing{}
	var pinned []*Standing // must stay before all that follow
	for i, e := range tests {
		earlier[e] = slices.Clone(pinned)
		if e.keepsPlace() {
			earlier[e], pinned = tests[:i:i], []*Standing{e}
		}
		writes := e.chains
		if !e.known && e.index > 0 { // A new test is likely to do as its neighbour does.
			writes = c.Tests[e.index-1].chains
		}
		for _, state := range slices.Concat(c.readsOf(e), writes) {
			if writer[state] != nil {
				earlier[e] = append(earlier[e], writer[state])
			}
			readers[state] = append(readers[state], e)
		}
		for _, state := range writes {
			earlier[e], writer[state], readers[state] = append(earlier[e], readers[state]...), e, nil
		}
	}
	return earlier
}
