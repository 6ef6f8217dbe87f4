package costs

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"testsearch/internal/costs/coverage"
)

func TestCheapCoverAgreesWithPlainGreed(t *testing.T) {
	const units = 150
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		need := coverage.NewWindow(0, units)
		var candidates []coveringTest
		for range 1 + random.IntN(5) {
			startup := &Duration{Seconds: random.Float64()}
			for range 1 + random.IntN(6) {
				ran := coverage.NewWindow(0, units)
				for range random.IntN(60) {
					ran.Put(random.IntN(units) * random.IntN(units) / units)
				}
				need.Add(ran.Set())
				test := &PricedTest{Duration: Duration{Seconds: random.Float64()}, Startup: startup, order: len(candidates)}
				candidates = append(candidates, coveringTest{test, ran.Set()})
			}
		}

		var chosen []coveringTest
		weight := func(c coveringTest) float64 {
			if slices.ContainsFunc(chosen, func(other coveringTest) bool { return other.Startup == c.Startup }) {
				return c.Seconds + perTest
			}
			return c.Seconds + perTest + c.Startup.Seconds
		}
		for left := need.Clone(); !left.IsEmpty(); {
			worth := func(c coveringTest) float64 { return float64(left.Count(c.covers)) / weight(c) }
			best := slices.MaxFunc(candidates, func(a, b coveringTest) int { return cmp.Compare(worth(a), worth(b)) })
			chosen = append(chosen, best)
			left.Remove(best.covers)
		}
		slices.SortFunc(chosen, func(a, b coveringTest) int { return cmp.Compare(b.Seconds, a.Seconds) })

		price := pricing{
			seconds:   func(t *PricedTest) float64 { return t.Seconds },
			preferred: func(*PricedTest) bool { return false },
		}
		require.Equal(t, withoutRedundant(need, chosen), cheapCover(need, candidates, nil, price))
	}
}
