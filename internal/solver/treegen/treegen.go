// Package treegen draws the families of random trees on which the solver is
// tested and measured. Costs are log-normal. A seed always gives the same tree.
package treegen

import (
	"math"
	"math/rand/v2"

	"testsearch/internal/solver"
)

// A Family is a way to draw trees.
type Family struct {
	Name   string
	parent func(r *rand.Rand, v int) int
	adjust func(r *rand.Rand, t solver.WeightedTree) // nil leaves the costs independent
}

// The families.
var (
	// Random gives each vertex any earlier one as its parent.
	Random = Family{Name: "random", parent: (*rand.Rand).IntN}
	// Deep gives each vertex one of the last three as its parent.
	Deep = Family{Name: "deep", parent: func(r *rand.Rand, v int) int { return v - 1 - r.IntN(min(v, 3)) }}
	// Mocked has random parents, and costs that grow toward the root, with a quarter of them cut tenfold.
	Mocked = Family{Name: "mocked", parent: (*rand.Rand).IntN, adjust: growAndMock}
	// Path is a single line.
	Path = Family{Name: "path", parent: func(_ *rand.Rand, v int) int { return v - 1 }}
	// Star hangs every vertex from the root.
	Star = Family{Name: "star", parent: func(*rand.Rand, int) int { return 0 }}
)

// Families lists every family.
var Families = []Family{Random, Deep, Mocked, Path, Star}

// Tree draws a tree of n vertices.
func (f Family) Tree(n int, seed uint64) solver.WeightedTree {
	r := rand.New(rand.NewPCG(seed, uint64(n)))
	t := solver.WeightedTree{Parent: make([]int, n), Cost: make([]float64, n)}
	for v := range n {
		t.Parent[v], t.Cost[v] = -1, math.Exp(r.NormFloat64())
		if v > 0 {
			t.Parent[v] = f.parent(r, v)
		}
	}
	if f.adjust != nil {
		f.adjust(r, t)
	}
	return t
}

// growAndMock adds to each cost that of the costliest child, then applies the mocks.
func growAndMock(r *rand.Rand, t solver.WeightedTree) {
	maxChild := make([]float64, len(t.Cost))
	for v := len(t.Cost) - 1; v >= 0; v-- {
		t.Cost[v] += maxChild[v]
		if p := t.Parent[v]; p >= 0 {
			maxChild[p] = max(maxChild[p], t.Cost[v])
		}
		if r.IntN(4) == 0 {
			t.Cost[v] /= 10
		}
	}
}
