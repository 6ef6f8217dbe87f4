package solver

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// VertexError says what is wrong with one vertex of a WeightedTree.
type VertexError struct {
	Vertex  int
	Problem string // completes a sentence that starts with the vertex's name
}

func (e *VertexError) Error() string { return fmt.Sprintf("vertex %d %s", e.Vertex, e.Problem) }

// An instance is a checked WeightedTree, numbered breadth first.
type instance struct {
	*rootedTree
	sideOf sideIndex
	unit   tickScale // of tree.cost
	given  []float64 // the costs as the caller gave them
	weight []float64 // adds up to 1
}

func newInstance(t WeightedTree) (*instance, error) {
	root, err := t.check()
	if err != nil {
		return nil, err
	}
	shape := newTree(t.Parent, root)
	if shape.size() < len(t.Parent) {
		return nil, &VertexError{onCycle(t.Parent, shape.label), "is its own ancestor; break the cycle of parents"}
	}
	in := &instance{rootedTree: shape, sideOf: newSideIndex(shape), given: gather(t.Cost, shape.label)}
	in.unit = unitFor(slices.Max(t.Cost))
	in.cost = in.unit.ticks(in.given)
	if t.Weight != nil {
		in.weight = gather(t.Weight, shape.label)
	} else {
		in.weight = slices.Repeat([]float64{1}, in.size())
	}
	if !normalize(in.weight) {
		return nil, errors.New("every weight is zero; give some node a positive weight, or leave the weights out")
	}
	return in, nil
}

// check finds every fault but a cycle beside a root, and returns the root.
func (t WeightedTree) check() (root int, err error) {
	n := len(t.Parent)
	if n == 0 {
		return 0, errors.New("the tree has no nodes")
	}
	if len(t.Cost) != n || t.Weight != nil && len(t.Weight) != n || t.Excluded != nil && len(t.Excluded) != n {
		return 0, errors.New("the tree's slices differ in length")
	}
	root = -1
	for v, p := range t.Parent {
		switch {
		case p < -1 || p >= n:
			return 0, &VertexError{v, "has a parent that is not in the tree"}
		case p == -1 && root >= 0:
			return 0, &VertexError{v, "is a second root; give it a parent"}
		case !isAmount(t.Cost[v]):
			return 0, &VertexError{v, fmt.Sprintf("has cost %v; a cost is a finite number, zero or more", t.Cost[v])}
		case t.Weight != nil && !isAmount(t.Weight[v]):
			return 0, &VertexError{v, fmt.Sprintf("has weight %v; a weight is a finite number, zero or more", t.Weight[v])}
		case p == -1:
			root = v
		}
	}
	if root < 0 {
		const problem = "is its own ancestor, and the tree has no root; break the cycle of parents"
		return 0, &VertexError{onCycle(t.Parent, nil), problem}
	}
	return root, nil
}

func isAmount(x float64) bool { return x >= 0 && !math.IsInf(x, 1) }

// onCycle returns a vertex on a cycle, given all those that the root reaches.
func onCycle(parent, reached []int) int {
	seen := make([]bool, len(parent))
	for _, v := range reached {
		seen[v] = true
	}
	v := slices.Index(seen, false)
	for ; !seen[v]; v = parent[v] {
		seen[v] = true
	}
	return v
}

// normalize scales weights to add up to 1, and reports whether it could.
func normalize(weights []float64) bool {
	heaviest, total := slices.Max(weights), 0.0
	if heaviest == 0 {
		return false
	}
	for v := range weights {
		weights[v] /= heaviest // first, so that the total cannot overflow
		total += weights[v]
	}
	for v := range weights {
		weights[v] /= total
	}
	return true
}

// price returns a plan's worst and mean cost in the caller's unit.
func (in *instance) price(p decisionTree) (worst, mean float64) {
	worst, mean = walk(p, in.given, in.weight)
	return tidy(worst), tidy(mean)
}

// walk adds up the costs on the way to each target.
func walk[C ticks | float64](p decisionTree, cost []C, weight []float64) (worst, mean float64) {
	spent := make([]float64, len(cost))
	for _, v := range p.order {
		spent[v] = float64(cost[v])
		if a := p.after[v]; a >= 0 {
			spent[v] += spent[a]
		}
		worst = max(worst, spent[v])
		// The conversion forbids a fused multiply-add, which only some processors have.
		mean += float64(spent[v] * weight[v])
	}
	return worst, min(mean, worst)
}

// export gives a plan's steps in the caller's numbering.
func (in *instance) export(p decisionTree) *Strategy {
	out := &Strategy{After: make([]int, in.size()), Toward: make([]int, in.size()), Order: gather(in.label, p.order)}
	for v, a := range p.after {
		after, toward := -1, -1
		if a >= 0 {
			after, toward = in.label[a], in.label[in.sideOf.beyond(in.sideOf.toward(a, v))]
		}
		out.After[in.label[v]], out.Toward[in.label[v]] = after, toward
	}
	return out
}

// importPlan undoes export.
func (in *instance) importPlan(s *Strategy) decisionTree {
	vertex := make([]int, in.size())
	for v, label := range in.label {
		vertex[label] = v
	}
	return in.planFromOrder(gather(vertex, s.Order))
}

// gather returns the values at the given indexes.
func gather[T any](values []T, indexes []int) []T {
	out := make([]T, len(indexes))
	for i, j := range indexes {
		out[i] = values[j]
	}
	return out
}
