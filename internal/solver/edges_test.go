package solver_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
	"testsearch/internal/solver"
	"testsearch/internal/solver/treegen"
	"testsearch/internal/solver/validate"
)

func solveEdges(t *testing.T, tree solver.WeightedTree, o solver.Options) *solver.EdgePlan {
	t.Helper()
	p, err := solver.SolveEdges(tree, o)
	require.NoError(t, err)
	require.NoError(t, validate.EdgePlan(tree, p))
	return p
}

func TestEdgesAgainstBruteForce(t *testing.T) {
	excess, trees := 0.0, 0.0
	for seed := range testmod.Seeds(600) {
		tree, r := awkwardTree(seed, 13), rand.New(rand.NewPCG(seed, 2))
		if seed%3 > 0 {
			for v := range tree.Parent {
				tree.Excluded = append(tree.Excluded, v > 0 && r.IntN(2) == 0)
			}
		}
		n := newNaive(tree)
		worst, mean := n.edges(n.all)
		noise := 1e-12 * slices.Max(tree.Cost)

		p := solveEdges(t, tree, solver.Options{})
		require.True(t, p.Optimal, "seed %d", seed)
		require.InDelta(t, worst, p.WorstCase, noise, "seed %d", seed)
		atMost(t, solver.EdgeSweepBound(tree, 1), worst+max(noise, 1e-13), seed)

		p = solveEdges(t, tree, solver.Options{Objective: solver.Mean})
		atMost(t, p.LowerBound, mean+noise, seed)
		if mean > 1e6*noise {
			excess, trees = excess+p.Mean/mean-1, trees+1
		}
	}
	assert.Less(t, excess/trees, 0.01, "the mean's average excess over the optimum")
}

func TestBalancedGroupsTakeLogarithmicallyManyQuestions(t *testing.T) {
	const blocks = 256
	var tree solver.WeightedTree
	for v := range 2*blocks - 1 {
		tree.Parent, tree.Cost = append(tree.Parent, (v+1)/2-1), append(tree.Cost, 1)
		tree.Excluded = append(tree.Excluded, v < blocks-1)
	}
	for _, objective := range []solver.Objective{solver.Worst, solver.Mean} {
		p := solveEdges(t, tree, solver.Options{Objective: objective, Quick: true})
		assert.InDelta(t, 8, p.WorstCase, 0)
		assert.True(t, p.Optimal, objective)
	}
}

func TestEdgesOnLargeTrees(t *testing.T) {
	testmod.Slow(t)
	for _, f := range treegen.Families {
		p := solveEdges(t, f.Tree(500, 1), solver.Options{})
		assert.LessOrEqual(t, p.WorstCase, 1.02*p.LowerBound, f.Name)
	}
}

func TestEdgesRefuseWhatTheyCannotPlan(t *testing.T) {
	tree := solver.WeightedTree{Parent: []int{-1}, Cost: []float64{1}}
	_, err := solver.SolveEdges(tree, solver.Options{Algorithm: solver.Paper})
	require.ErrorContains(t, err, "choose auto or exact")
	tree.Excluded = []bool{true}
	_, err = solver.SolveEdges(tree, solver.Options{})
	require.ErrorContains(t, err, "no vertex can be the target")
}
