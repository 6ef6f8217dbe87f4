package solver_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
	"testsearch/internal/solver"
	"testsearch/internal/solver/treegen"
	"testsearch/internal/solver/validate"
)

// sameMean allows for rounding against the costliest cost, which may have no weight.
func sameMean(t *testing.T, want float64, p *solver.Strategy, seed uint64) {
	t.Helper()
	require.InDelta(t, want, p.Mean, 1e-11*p.WorstCase, "seed %d", seed)
}

func TestMeanAgainstBruteForce(t *testing.T) {
	for seed := range testmod.Seeds(400) {
		tree := awkwardTree(seed, 16)
		n := newNaive(tree)
		optimum := n.leastMean(n.all, math.Inf(1))
		p := solve(t, tree, solver.Options{Objective: solver.Mean})
		require.True(t, p.Optimal, "seed %d", seed)
		sameMean(t, optimum, p, seed)
		atMost(t, solver.MeanBound(tree), optimum, seed)
	}
}

func TestTiesGoToTheLowerMean(t *testing.T) {
	for seed := range testmod.Seeds(400) {
		tree := awkwardTree(seed, 10)
		n, p := newNaive(tree), solve(t, tree, solver.Options{})
		least := n.leastMean(n.all, p.WorstCase*(1+1e-11))
		if least == n.leastMean(n.all, p.WorstCase*(1+1e-15)) { // or else rounding decides what ties
			sameMean(t, least, p, seed)
		}
	}
}

func TestLiftingLowersTheMeanAndKeepsTheWorstCase(t *testing.T) {
	lowered := 0
	for seed := range uint64(300) {
		tree := awkwardTree(seed, 80)
		before, after := solve(t, tree, solver.Options{Algorithm: solver.Ranking, Quick: true}), solver.Lift(tree)
		require.NoError(t, validate.Plan(tree, after), "seed %d", seed)
		atMost(t, after.WorstCase, before.WorstCase, seed)
		atMost(t, after.Mean, before.Mean, seed)
		if after.Mean < 0.95*before.Mean {
			lowered++
		}
	}
	assert.Greater(t, lowered, 100)
}

func TestMeanBoundHoldsOnLargerTrees(t *testing.T) {
	for _, f := range treegen.Families {
		for seed := range uint64(4) {
			tree := f.Tree(300, seed)
			p, bound := solve(t, tree, solver.Options{Objective: solver.Mean}), solver.MeanBound(tree)
			atMost(t, bound, p.Mean, seed)
			assert.Less(t, p.Mean, 1.6*bound, f.Name)
			atMost(t, p.Mean, solve(t, tree, solver.Options{Quick: true}).Mean, seed)
		}
	}
}

func TestALikelyVertexIsAskedFirst(t *testing.T) {
	tree := treegen.Random.Tree(500, 1)
	tree.Weight = make([]float64, 500)
	for v := range tree.Weight {
		tree.Weight[v] = 1
	}
	tree.Weight[499] = 1e7
	assert.Equal(t, 499, solve(t, tree, solver.Options{Objective: solver.Mean, Quick: true}).Order[0])
}

// On a star, the best plan asks about some leaves, cheapest first, and then the centre.
func TestCheapLeavesComeBeforeACostlyCentre(t *testing.T) {
	const n = 400
	star := treegen.Star.Tree(n, 1)
	star.Cost[0] = 500
	leaves, least := slices.Sorted(slices.Values(star.Cost[1:])), math.Inf(1)
	for before := range n {
		total := star.Cost[0] * float64(n-before)
		for i, c := range leaves {
			if i < before {
				c *= float64(n - i)
			}
			total += c
		}
		least = min(least, total/n)
	}
	assert.InEpsilon(t, least, solve(t, star, solver.Options{Objective: solver.Mean}).Mean, 1e-3)
}
