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

var (
	algorithms = []solver.Algorithm{solver.Auto, solver.Paper, solver.Exact, solver.Ranking, solver.TopDown}
	families   = []treegen.Family{treegen.Random, treegen.Deep, treegen.Mocked}
)

// solve returns a plan that has passed the validator.
func solve(t *testing.T, tree solver.WeightedTree, o solver.Options) *solver.Strategy {
	t.Helper()
	p, err := solver.Solve(tree, o)
	require.NoError(t, err)
	require.NoError(t, validate.Plan(tree, p))
	return p
}

// atMost and same allow for the 12 digits to which the solver works.
func atMost(t *testing.T, a, b float64, seed uint64) {
	t.Helper()
	require.LessOrEqual(t, a, b*(1+1e-12), "seed %d", seed)
}

func same(t *testing.T, want, got float64, seed uint64) {
	t.Helper()
	require.InDelta(t, want, got, want*1e-12, "seed %d", seed)
}

func TestWorstCaseAgainstBruteForce(t *testing.T) {
	for seed := range testmod.Seeds(600) {
		tree := awkwardTree(seed, 20)
		n := newNaive(tree)
		optimum, k := n.leastWorst(n.all), naiveK(tree)
		for _, a := range algorithms {
			p := solve(t, tree, solver.Options{Algorithm: a})
			require.Equal(t, k, p.K, "seed %d", seed)
			atMost(t, p.LowerBound, optimum, seed)
			if a == solver.Auto || a == solver.Exact {
				require.True(t, p.Optimal, "seed %d", seed)
				same(t, optimum, p.WorstCase, seed)
			}
		}
	}
}

func TestNarrowPassesBracketTheOptimum(t *testing.T) {
	inexact := 0
	for seed := range testmod.Seeds(600) {
		tree := awkwardTree(seed, 17)
		n := newNaive(tree)
		optimum := n.leastWorst(n.all)
		atMost(t, solver.CostlyPartBound(tree), optimum, seed)
		for _, width := range []int{1, 2, 3} {
			bound, _, _ := solver.Sweep(tree, width, true)
			atMost(t, bound, optimum+1e-13*max(1, optimum), seed)
			if bound < 0.999*optimum {
				inexact++
			}
			bound, claimed, cost := solver.Sweep(tree, width, false)
			atMost(t, bound, optimum+1e-13*max(1, optimum), seed)
			atMost(t, cost, claimed, seed)
		}
	}
	assert.Positive(t, inexact, "no frontier was ever thinned")
}

func TestProvesOptimalAtSixtyVertices(t *testing.T) {
	for _, f := range treegen.Families {
		for seed := range testmod.Seeds(50) {
			assert.True(t, solve(t, f.Tree(60, seed), solver.Options{}).Optimal, "%s, seed %d", f.Name, seed)
		}
	}
}

func TestLargeTreesAreCloseAndNeverWorseThanAnotherMethod(t *testing.T) {
	testmod.Slow(t)
	for _, f := range families {
		for seed := range uint64(3) {
			tree := f.Tree(2000, seed)
			auto := solve(t, tree, solver.Options{})
			assert.LessOrEqual(t, auto.WorstCase, 1.02*auto.LowerBound, f.Name)
			assert.Equal(t, solver.PaperGuarantee, auto.Guarantee)
			quick := solve(t, tree, solver.Options{Quick: true})
			assert.LessOrEqual(t, quick.WorstCase, 1.1*auto.LowerBound, f.Name)
			for _, a := range []solver.Algorithm{solver.Paper, solver.Ranking, solver.TopDown} {
				other := solve(t, tree, solver.Options{Algorithm: a, Quick: true})
				atMost(t, quick.WorstCase, other.WorstCase, seed)
				atMost(t, other.LowerBound, auto.WorstCase, seed)
			}
		}
	}
}

// The table for paths and the sweep share nothing, so each checks the other.
func TestPathsAgreeWithTheSweep(t *testing.T) {
	for seed := range uint64(20) {
		tree := treegen.Path.Tree(90, seed)
		bound, _, cost := solver.Sweep(tree, 1<<20, false)
		p := solve(t, tree, solver.Options{Algorithm: solver.Exact})
		same(t, cost, p.WorstCase, seed)
		same(t, bound, p.WorstCase, seed)
	}
}

func TestLongPathsAndWideStars(t *testing.T) {
	testmod.Slow(t)
	const n = 1 << 16
	path := treegen.Path.Tree(n, 1)
	p := solve(t, path, solver.Options{Quick: true})
	assert.LessOrEqual(t, p.WorstCase, 1.1*p.LowerBound)

	for v := range path.Cost {
		path.Cost[v] = float64(v)
	}
	p = solve(t, path, solver.Options{Quick: true})
	assert.LessOrEqual(t, p.WorstCase, 1.35*p.LowerBound)

	path.Cost = slices.Repeat([]float64{3}, n)
	p = solve(t, path, solver.Options{Algorithm: solver.Exact})
	assert.InDelta(t, 3*17, p.WorstCase, 0)
	assert.InDelta(t, 3*n, solve(t, path, solver.Options{Algorithm: solver.TopDown}).WorstCase, 0)

	star := treegen.Star.Tree(n, 1)
	p = solve(t, star, solver.Options{Algorithm: solver.Exact})
	assert.InDelta(t, star.Cost[0]+slices.Max(star.Cost[1:]), p.WorstCase, 1e-12)
}

func TestSameInputGivesSamePlan(t *testing.T) {
	tree := treegen.Deep.Tree(1000, 7)
	for _, o := range []solver.Options{{}, {Objective: solver.Mean}} {
		first := solve(t, tree, o)
		assert.Equal(t, first, solve(t, tree, o))
	}
}

func TestExactGivesUpWithoutClaiming(t *testing.T) {
	_, err := solver.Solve(treegen.Deep.Tree(300, 1), solver.Options{Algorithm: solver.Exact, Objective: solver.Mean})
	require.ErrorIs(t, err, solver.ErrTooHard)
	assert.ErrorContains(t, err, "algorithm auto")
}

func TestExtremeCosts(t *testing.T) {
	line := func(costs ...float64) solver.WeightedTree {
		return solver.WeightedTree{Parent: []int{-1, 0, 1}, Cost: costs}
	}
	for want, tree := range map[float64]solver.WeightedTree{
		0: line(0, 0, 0), 1e308: line(1e308, 1e-300, 1e308), 1e-323: line(5e-324, 5e-324, 5e-324),
	} {
		p := solve(t, tree, solver.Options{})
		assert.InDelta(t, want, p.WorstCase, 0)
		assert.True(t, p.Optimal)
	}
	_, err := solver.Solve(line(1e308, 1e308, 1e308), solver.Options{})
	assert.ErrorContains(t, err, "larger unit")
}

func TestMalformedTreesNameTheVertex(t *testing.T) {
	ones := []float64{1, 1, 1, 1}
	for want, tree := range map[string]solver.WeightedTree{
		"vertex 2 is a second root":            {Parent: []int{-1, 0, -1, 2}, Cost: ones},
		"vertex 2 is its own ancestor;":        {Parent: []int{-1, 2, 3, 2}, Cost: ones},
		"vertex 3 is its own ancestor, and":    {Parent: []int{1, 2, 3, 3}, Cost: ones},
		"vertex 3 has a parent that is not in": {Parent: []int{-1, 0, 0, 4}, Cost: ones},
		"vertex 1 has cost -1":                 {Parent: []int{-1, 0}, Cost: []float64{1, -1}},
		"vertex 0 has cost NaN":                {Parent: []int{-1}, Cost: []float64{math.NaN()}},
		"vertex 0 has weight +Inf":             {Parent: []int{-1}, Cost: ones[:1], Weight: []float64{math.Inf(1)}},
		"every weight is zero":                 {Parent: []int{-1}, Cost: ones[:1], Weight: []float64{0}},
		"differ in length":                     {Parent: []int{-1}, Cost: ones},
		"no nodes":                             {},
	} {
		_, err := solver.Solve(tree, solver.Options{})
		assert.ErrorContains(t, err, want)
	}
}

func TestHeavyModulesAttainK(t *testing.T) {
	for seed := range testmod.Seeds(300) {
		tree := awkwardTree(seed, 25)
		m, err := solver.HeavyModules(tree)
		require.NoError(t, err)
		require.Equal(t, naiveK(tree), m.K)
		require.Equal(t, m.K-1, slices.Max(m.Of))
		for v, c := range tree.Cost {
			require.Equal(t, c > m.Threshold, m.Of[v] >= 0)
		}
		for module := range m.K {
			require.Equal(t, 1, countModules(tree, func(v int) bool { return m.Of[v] == module }))
		}
	}
}
