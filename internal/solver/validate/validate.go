// Package validate checks plans against the definition of the search problem.
// It shares no code with the solvers, so that they cannot share a mistake.
package validate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"testsearch/internal/solver"
)

// Plan returns an error unless p is a decision tree for t, with true figures.
// It takes linear time.
func Plan(t solver.WeightedTree, p *solver.Strategy) error {
	if err := checkOrder(p, len(t.Parent)); err != nil {
		return err
	}
	if err := checkAnswers(t, p); err != nil {
		return err
	}
	price := make([]float64, len(t.Parent))
	for _, v := range p.Order {
		if price[v] = t.Cost[v]; p.After[v] >= 0 {
			price[v] += price[p.After[v]]
		}
	}
	t.Excluded = nil
	return checkFigures(t, price, p.Quality)
}

// checkOrder checks that the steps form one tree, listed from the top down.
func checkOrder(p *solver.Strategy, n int) error {
	if len(p.After) != n || len(p.Toward) != n || len(p.Order) != n {
		return fmt.Errorf("the plan does not have %d steps", n)
	}
	seen := make([]bool, n)
	for i, v := range p.Order {
		if v < 0 || v >= n || seen[v] {
			return fmt.Errorf("step %d is unknown or repeated", v)
		}
		a := p.After[v]
		if i == 0 && a != -1 || i > 0 && (a < 0 || a >= n || !seen[a]) {
			return fmt.Errorf("step %d does not follow an earlier step", v)
		}
		seen[v] = true
	}
	return nil
}

// checkAnswers checks that the steps after each v are those of the components
// that v leaves: no edge joins two branches, and every branch is connected.
func checkAnswers(t solver.WeightedTree, p *solver.Strategy) error {
	n := len(t.Parent)
	size, start, used := make([]int, n), make([]int, n), make([]int, n)
	for _, v := range slices.Backward(p.Order) {
		if size[v]++; p.After[v] >= 0 {
			size[p.After[v]] += size[v]
		}
	}
	for _, v := range p.Order[1:] {
		a := p.After[v]
		start[v] = start[a] + 1 + used[a]
		used[a] += size[v]
	}
	leadsTo := func(u, v int) bool { return start[u] < start[v] && start[v] < start[u]+size[u] }
	edges := make([]int, n) // within the branch that starts at a step
	for v, u := range t.Parent {
		switch {
		case u < 0:
		case leadsTo(u, v):
			edges[u]++
		case leadsTo(v, u):
			edges[v]++
		default:
			return fmt.Errorf("no answer tells the neighbours %d and %d apart", u, v)
		}
	}
	for _, v := range slices.Backward(p.Order[1:]) {
		a, u := p.After[v], p.Toward[v]
		if u < 0 || u >= n || t.Parent[u] != a && t.Parent[a] != u || u != v && !leadsTo(v, u) {
			return fmt.Errorf("the answer %d does not lead from step %d to step %d", u, a, v)
		}
		if edges[v] != size[v]-1 {
			return fmt.Errorf("the steps from %d on belong to more than one answer", v)
		}
		edges[a] += edges[v]
	}
	return nil
}

// EdgePlan returns an error unless p finds every target of t, wastes no leaf,
// and has true figures. It plays the search for each target.
func EdgePlan(t solver.WeightedTree, p *solver.EdgePlan) error {
	price, targets := make([]float64, len(t.Parent)), 0
	for target := range t.Parent {
		if t.Excluded != nil && t.Excluded[target] {
			continue
		}
		targets++
		at := 0
		for !p.Steps[at].Found() {
			step := p.Steps[at]
			price[target] += t.Cost[step.Vertex]
			if min(step.Yes, step.No) <= at || max(step.Yes, step.No) >= len(p.Steps) {
				return fmt.Errorf("step %d does not lead to two later steps", at)
			}
			if at = step.No; inSubtree(t, step.Vertex, target) {
				at = step.Yes
			}
		}
		if found := p.Steps[at].Vertex; found != target {
			return fmt.Errorf("the search for %d finds %d", target, found)
		}
	}
	if len(p.Steps) != 2*targets-1 {
		return fmt.Errorf("%d steps for %d targets", len(p.Steps), targets)
	}
	return checkFigures(t, price, p.Quality)
}

func inSubtree(t solver.WeightedTree, top, v int) bool {
	for v >= 0 && v != top {
		v = t.Parent[v]
	}
	return v == top
}

// checkFigures compares q with the price of finding each target.
func checkFigures(t solver.WeightedTree, price []float64, q solver.Quality) error {
	weight, total := slices.Repeat([]float64{1}, len(price)), 0.0
	copy(weight, t.Weight)
	for v := range weight {
		if t.Excluded != nil && t.Excluded[v] {
			weight[v] = 0
		}
		total += weight[v]
	}
	mean := 0.0
	for v, w := range weight {
		mean += price[v] * (w / total)
	}
	switch worst := slices.Max(price); {
	case !(math.Abs(q.WorstCase-worst) <= 1e-14*worst):
		return fmt.Errorf("the worst case is %v, not %v", worst, q.WorstCase)
	case !(math.Abs(q.Mean-mean) <= 1e-9*worst+1e-320):
		return fmt.Errorf("the mean is %v, not %v", mean, q.Mean)
	case !(0 <= q.LowerBound && q.LowerBound <= q.Value()):
		return fmt.Errorf("the lower bound %v is not between 0 and the plan's %v", q.LowerBound, q.Value())
	case q.Optimal != (q.LowerBound == q.Value()):
		return errors.New("optimal disagrees with the lower bound")
	}
	return nil
}
