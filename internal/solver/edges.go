package solver

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// EdgePlan is a binary decision tree whose leaves are the possible targets.
type EdgePlan struct {
	Steps []EdgeStep // the first is Steps[0]; a step comes before those that it leads to
	Quality
}

// EdgeStep asks "is the target in the subtree of Vertex?", or, where Found
// reports true, names Vertex as the target.
type EdgeStep struct {
	Vertex  int
	Yes, No int // indexes into Steps; -1 at a leaf
}

// Found reports whether the step is a leaf of the plan.
func (s EdgeStep) Found() bool { return s.Yes < 0 }

// SolveEdges plans a search by yes-or-no questions. Cost[v] prices "is the
// target in the subtree of v?", so the root's cost is never paid. The search
// ends when one vertex that is not Excluded remains. The algorithm must be
// Auto or Exact.
func SolveEdges(t WeightedTree, o Options) (*EdgePlan, error) {
	o, err := o.withDefaults()
	if err != nil {
		return nil, err
	}
	if !o.improves() {
		return nil, fmt.Errorf("algorithm %s does not plan yes-or-no questions; choose auto or exact", o.Algorithm)
	}
	e, err := newEdgeInstance(t)
	if err != nil {
		return nil, err
	}
	best, proof := e.solve(o)
	q, err := best.assess(best.plan(), proof, o)
	if err != nil {
		return nil, err
	}
	return &EdgePlan{Steps: best.edgeSteps(), Quality: q}, nil
}

// An edgeInstance names each edge after its lower end.
type edgeInstance struct {
	*instance
	target []bool
}

func newEdgeInstance(t WeightedTree) (*edgeInstance, error) {
	in, err := newInstance(t)
	if err != nil {
		return nil, err
	}
	e := &edgeInstance{in, make([]bool, in.size())}
	in.given[0] = 0
	thousandth := 0.0 // of all costs: one path may ask about every edge
	for v, label := range in.label {
		if e.target[v] = t.Excluded == nil || !t.Excluded[label]; !e.target[v] {
			in.weight[v] = 0
		}
		thousandth += in.given[v] / 1000
	}
	if math.IsInf(thousandth, 0) {
		return nil, errOverflow
	}
	if !normalize(in.weight) {
		return nil, errors.New("no vertex can be the target: each is excluded or has no weight")
	}
	in.unit = unitFor(max(slices.Max(in.given), thousandth))
	in.cost = in.unit.ticks(in.given)
	return e, nil
}

func (e *edgeInstance) solve(o Options) (*subdivision, optimality) {
	n := e.size()
	start := e.subdivide(e.greedyOrder(o.meanBudget(n)), o.meanBudget(n))
	starts := []*subdivision{start}
	worst := widen(e.sweep, passResult{cost: start.worst()}, o.worstCaseBudget(n))
	if worst.tails != nil {
		starts = append(starts, e.subdivide(byTail(worst.tails), o.meanBudget(n)))
	}
	limit := forever
	if o.Objective == Worst {
		limit = starts[len(starts)-1].worst() + rounding
	}
	var best *subdivision
	least := math.Inf(1)
	for _, s := range starts {
		if s.worst() > limit {
			continue
		}
		s.improve(limit)
		if mean := s.mean(s.plan()); mean < least {
			best, least = s, mean
		}
	}
	if o.Objective == Mean {
		return best, meanProof(least, e.entropyBound())
	}
	return best, worstCaseProof(best.worst(), worst.bound)
}

// entropyBound is a lower bound on the mean: an answer gives one bit at most,
// and two targets take one question at least.
func (e *edgeInstance) entropyBound() float64 {
	bits, targets := 0.0, 0
	for v, w := range e.weight {
		if w > 0 {
			bits -= float64(w * math.Log2(w))
		}
		if e.target[v] {
			targets++
		}
	}
	if targets == 1 {
		return 0
	}
	return max(bits, 1) * float64(slices.Min(e.cost[1:]))
}

// A subdivision turns an edge plan into a vertex plan, so that a lifter can
// improve it. Its tree has a vertex for each edge that is asked about, and a
// free one, which is asked about last, for each target with all that no
// question parts from it.
type subdivision struct{ *lifter }

// subdivide takes the edges to ask about, in order. They must leave exactly one
// target in each piece of the tree.
func (e *edgeInstance) subdivide(asked []int, b *budget) *subdivision {
	m := len(asked) // question i is i, the piece below it is m+i, and the root's piece is 2m
	parent, origin := make([]int, 2*m+1), append(slices.Clone(asked), make([]int, m+1)...)
	piece := make([]int, e.size())
	piece[0], parent[2*m] = 2*m, -1
	for i, v := range asked {
		piece[v], parent[m+i] = m+i, i
	}
	for v, p := range e.parent {
		if v > 0 && piece[v] == 0 {
			piece[v] = piece[p]
		} else if v > 0 {
			parent[piece[v]-m] = piece[p]
		}
		if e.target[v] {
			origin[piece[v]] = v
		}
	}
	t := newTree(parent, 2*m)
	n := t.size()
	t.cost = make([]ticks, n)
	in := &instance{rootedTree: t, sideOf: newSideIndex(t), unit: e.unit}
	in.given, in.weight = make([]float64, n), make([]float64, n)
	order := make([]int, n)
	for u, i := range t.label {
		v := origin[i]
		if order[i], t.label[u] = u, e.label[v]; i < m {
			in.cost[u], in.given[u] = e.cost[v], e.given[v]
		} else {
			in.weight[u] = e.weight[v]
		}
	}
	return &subdivision{in.newLifter(t.planFromOrder(order), b)}
}

func (s *subdivision) worst() ticks { return s.worstCase(s.plan()) }

func (s *subdivision) edgeSteps() []EdgeStep {
	order := s.plan().order
	index := make([]int, len(order))
	for i, u := range order {
		index[u] = i
	}
	steps := make([]EdgeStep, len(order))
	for i, u := range order {
		steps[i] = EdgeStep{s.label[u], -1, -1}
		if no := s.next[2*u+1]; no >= 0 {
			steps[i].Yes, steps[i].No = index[s.next[2*s.first[u]]], index[no]
		}
	}
	return steps
}
