package narrow

import (
	"math"
	"slices"

	"testsearch/internal/solver"
)

// A candidateTree has candidates as its leaves, and two children at every other vertex, so
// that a question can always take about half of a wide file or package.
type candidateTree struct {
	solver.WeightedTree
	members [][]int // of each vertex's subtree
}

// question returns the part of the pool to try next.
func (s *shrinker) question(pool []int) ([]int, error) {
	t := s.treeOf(pool)
	plan, err := solver.SolveEdges(t.WeightedTree, solver.Options{Objective: solver.Mean, Quick: true})
	if err != nil {
		return nil, err
	}
	return slices.Clone(t.members[plan.Steps[0].Vertex]), nil
}

func (s *shrinker) treeOf(ids []int) *candidateTree {
	ids = slices.Clone(ids)
	slices.SortStableFunc(ids, func(a, b int) int { return slices.Compare(s.candidates[a].Path, s.candidates[b].Path) })
	t := new(candidateTree)
	s.addSubtree(t, -1, ids)
	return t
}

// addSubtree adds a vertex for ids, which are sorted by path, and returns its cost.
func (s *shrinker) addSubtree(t *candidateTree, parent int, ids []int) float64 {
	v, leaf := len(t.Parent), s.candidates[ids[0]]
	t.Parent, t.members = append(t.Parent, parent), append(t.members, ids)
	t.Cost, t.Weight = append(t.Cost, leaf.Cost), append(t.Weight, leaf.Weight)
	t.Excluded = append(t.Excluded, len(ids) > 1)
	if len(ids) > 1 {
		half := s.cut(ids)
		cost := max(s.addSubtree(t, v, ids[:half]), s.addSubtree(t, v, ids[half:]))
		t.Cost[v], t.Weight[v] = cost, 0
	}
	return t.Cost[v]
}

// cut returns where to divide ids: between two of their topmost branches, and
// as near to the middle of their weight as that allows.
func (s *shrinker) cut(ids []int) int {
	shared := func(a, b int) int {
		x, y := s.candidates[a].Path, s.candidates[b].Path
		n := 0
		for n < min(len(x), len(y)) && x[n] == y[n] {
			n++
		}
		return n
	}
	var total, before float64
	for _, id := range ids {
		total += s.candidates[id].Weight
	}
	depth := shared(ids[0], ids[len(ids)-1])
	best, least := 1, math.Inf(1)
	for i := 1; i < len(ids); i++ {
		before += s.candidates[ids[i-1]].Weight
		if imbalance := math.Abs(total - 2*before); shared(ids[i-1], ids[i]) == depth && imbalance < least {
			best, least = i, imbalance
		}
	}
	return best
}
