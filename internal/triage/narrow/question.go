package narrow

import (
	"math"
	"slices"

	"testsearch/internal/solver"
)

// A candidateTree has suspects as its leaves, and two children at every other vertex, so
// that a question can always take about half of a wide file or package.
type candidateTree struct {
	solver.WeightedTree
	members [][]int // of each vertex's subtree
}

// question returns the part of the pool to try next.
func (s *shrinker) question(pool []int) ([]int, error) {
	t := s.plant(pool)
	plan, err := solver.SolveEdges(t.WeightedTree, solver.Options{Objective: solver.Mean, Quick: true})
	if err != nil {
		return nil, err
	}
	return slices.Clone(t.members[plan.Steps[0].Vertex]), nil
}

func (s *shrinker) plant(ids []int) *candidateTree {
	ids = slices.Clone(ids)
	slices.SortStableFunc(ids, func(a, b int) int { return slices.Compare(s.suspects[a].Path, s.suspects[b].Path) })
	t := new(candidateTree)
	s.grow(t, -1, ids)
	return t
}

// grow adds a vertex for ids, which are sorted by path, and returns its cost.
func (s *shrinker) grow(t *candidateTree, parent int, ids []int) float64 {
	v, leaf := len(t.Parent), s.suspects[ids[0]]
	t.Parent, t.members = append(t.Parent, parent), append(t.members, ids)
	t.Cost, t.Weight, t.Excluded = append(t.Cost, leaf.Cost), append(t.Weight, leaf.Weight), append(t.Excluded, len(ids) > 1)
	if len(ids) > 1 {
		half := s.cut(ids)
		cost := max(s.grow(t, v, ids[:half]), s.grow(t, v, ids[half:]))
		t.Cost[v], t.Weight[v] = cost, 0
	}
	return t.Cost[v]
}

// cut returns where to divide ids: between two of their topmost branches, and
// as near to the middle of their weight as that allows.
func (s *shrinker) cut(ids []int) int {
	shared := func(a, b int) int {
		x, y := s.suspects[a].Path, s.suspects[b].Path
		n := 0
		for n < min(len(x), len(y)) && x[n] == y[n] {
			n++
		}
		return n
	}
	var total, before float64
	for _, id := range ids {
		total += s.suspects[id].Weight
	}
	depth := shared(ids[0], ids[len(ids)-1])
	best, least := 1, math.Inf(1)
	for i := 1; i < len(ids); i++ {
		before += s.suspects[ids[i-1]].Weight
		if imbalance := math.Abs(total - 2*before); shared(ids[i-1], ids[i]) == depth && imbalance < least {
			best, least = i, imbalance
		}
	}
	return best
}
