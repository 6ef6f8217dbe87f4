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
)

func TestFigure1(t *testing.T) {
	figure := solver.WeightedTree{
		Parent: []int{-1, 0, 0, 0, 1, 1, 3, 3, 6, 8, 9},
		Cost:   []float64{0.2, 0.4, 0.2, 0.2, 0.6, 0.8, 1, 0.4, 0.6, 0.2, 0.8},
	}
	for _, a := range algorithms {
		p := solve(t, figure, solver.Options{Algorithm: a})
		assert.Equal(t, 4, p.K)
		assert.InDelta(t, 9.0/5, p.LowerBound, 1e-9)
		if a == solver.Auto || a == solver.Exact {
			assert.InDelta(t, 9.0/5, p.WorstCase, 1e-12)
		}
	}
	p := solve(t, figure, solver.Options{Algorithm: solver.Paper})
	assert.Equal(t, solver.PaperGuarantee, p.Guarantee)
	assert.InDelta(t, 10, p.Factor, 0, "4d+2, with d = ceil(log log 11)")
}

func TestAuxiliaryTreeIsSmall(t *testing.T) {
	largest := 0
	for seed := range uint64(300) {
		tree := awkwardTree(seed, 60)
		k := naiveK(tree)
		for _, level := range solver.Levels(tree) {
			modules := countModules(tree, func(v int) bool { return level.Heavy[v] })
			for _, aux := range level.Auxiliary {
				require.LessOrEqual(t, len(aux.Parent), 4*min(k, modules)-3, "seed %d", seed)
				largest = max(largest, len(aux.Parent))
			}
		}
	}
	assert.Greater(t, largest, 10)
}

func TestAuxiliaryTreeCostsNoMoreThanTheWhole(t *testing.T) {
	for seed := range testmod.Seeds(400) {
		tree := awkwardTree(seed, 16)
		whole := newNaive(tree)
		for _, level := range solver.Levels(tree) {
			for _, aux := range level.Auxiliary {
				part := newNaive(aux)
				atMost(t, part.leastWorst(part.all), whole.leastWorst(whole.all), seed)
			}
		}
	}
}

func TestEachRemainingComponentHasOneHeavyModuleAtMost(t *testing.T) {
	for seed := range testmod.Seeds(300) {
		tree := awkwardTree(seed, 60)
		for _, level := range solver.Levels(tree) {
			remains := func(v int) bool { return v >= 0 && level.Rest[v] && !level.InZ[v] }
			top := func(v int) int {
				for remains(tree.Parent[v]) {
					v = tree.Parent[v]
				}
				return v
			}
			for root, p := range tree.Parent {
				if remains(root) && !remains(p) {
					heavy := func(v int) bool { return remains(v) && level.Heavy[v] && top(v) == root }
					require.LessOrEqual(t, countModules(tree, heavy), 1, "seed %d", seed)
				}
			}
		}
	}
}

func TestRankingIsOptimalForEqualCosts(t *testing.T) {
	for seed := range testmod.Seeds(200) {
		tree := awkwardTree(seed, 16)
		tree.Cost = slices.Repeat([]float64{1}, len(tree.Cost))
		n, p := newNaive(tree), solve(t, tree, solver.Options{Algorithm: solver.Ranking})
		same(t, n.leastWorst(n.all), p.WorstCase, seed)
		atMost(t, p.WorstCase, math.Floor(math.Log2(float64(len(tree.Cost))))+1, seed)
		require.True(t, p.Optimal)
	}
}

func TestRoundingLosesItsRatioAtMostAndLowersK(t *testing.T) {
	tree := treegen.Path.Tree(60, 1)
	for v := range tree.Cost {
		tree.Cost[v] = 1 + 0.01*float64(v%2)
	}
	assert.Equal(t, 30, naiveK(tree))
	assert.Equal(t, 1, naiveK(solver.WeightedTree{Parent: tree.Parent, Cost: solver.Rounded(tree)}))

	for seed := range testmod.Seeds(50) {
		tree := treegen.Random.Tree(40, seed)
		rounded := solver.WeightedTree{Parent: tree.Parent, Cost: solver.Rounded(tree)}
		require.LessOrEqual(t, naiveK(rounded), naiveK(tree))
		for v, c := range tree.Cost {
			require.InDelta(t, 2.5, rounded.Cost[v]/c, 1.5+1e-9)
		}
	}
}

func TestGuaranteeWeakensWithTheBudget(t *testing.T) {
	seen := map[solver.Guarantee]bool{}
	for seed := range uint64(60) {
		tree := treegen.Deep.Tree(150, seed)
		if seed%2 == 0 { // noise, which rounding removes
			for v, c := range tree.Cost {
				tree.Cost[v] = min(max(c, 0.7), 2.5)
			}
		}
		optimum := solve(t, tree, solver.Options{}).LowerBound
		_, full, fullFactor := solver.PaperWithin(tree, 1e6)
		require.Equal(t, solver.PaperGuarantee, full)

		cost, g, factor := solver.PaperWithin(tree, 0)
		seen[g] = true
		want := map[solver.Guarantee]float64{solver.PaperGuarantee: fullFactor, solver.RoundedGuarantee: 4 * fullFactor}[g]
		require.InDelta(t, want, factor, 0)
		if g != solver.NoGuarantee {
			atMost(t, cost, factor*optimum, seed)
		}
	}
	assert.Len(t, seen, 3)
}
