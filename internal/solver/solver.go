// Package solver plans the search for a target hidden in a weighted tree.
//
// Asking about vertex v costs Cost[v], and answers "here" or names the
// component of the tree without v that holds the target. A plan is a decision
// tree. The objective is the cost of its dearest path, then its mean cost; or
// the mean alone. The problem is NP-hard, so every plan comes with a proved
// lower bound.
//
// The package holds the O(log log n)-approximation of Szyfelbein, "Searching in
// trees with k-up-modular cost functions" (arXiv:2504.17887), and a bottom-up
// sweep over Pareto frontiers that is exact when its frontiers fit, and gives a
// plan and a lower bound in linear time when they do not. Dynamic programming
// over connected subtrees serves only the mean, since it stalls at a few dozen
// vertices. See docs/algorithm.md.
//
// There is no I/O, clock or randomness here: budgets count work, so the same
// input gives the same plan.
package solver

import (
	"errors"
	"math"
)

// Tree is a rooted tree on the vertices 0 to n-1, in any order.
type Tree struct {
	Parent []int     // -1 for the root
	Cost   []float64 // of asking about each vertex; zero is allowed
	Weight []float64 // each vertex's likelihood, in any unit; nil means all equal

	// Excluded marks the vertices that cannot be the target; nil means none.
	// Only SolveEdges reads it.
	Excluded []bool
}

// Plan is a decision tree with one step for each vertex.
type Plan struct {
	After []int // the step whose answer leads to v; -1 for the first
	Order []int // the steps, each after its After
	Quality

	K         int // the most heavy modules at any threshold; 1 when costs fall away from one peak
	Guarantee Guarantee
	Factor    float64 // Guarantee's limit on WorstCase over the optimum; 0 under NoGuarantee
}

// Quality says what a plan costs and how far that can be from the best.
type Quality struct {
	Algorithm Algorithm
	Objective Objective
	WorstCase float64 // the cost of the dearest path
	Mean      float64 // the weighted mean cost of reaching a target

	// LowerBound is a value of the objective that no plan can beat.
	LowerBound float64
	// Optimal reports that the plan meets LowerBound, to 12 significant digits.
	Optimal bool
}

// Value returns the plan's cost under its objective.
func (q Quality) Value() float64 {
	if q.Objective == Mean {
		return q.Mean
	}
	return q.WorstCase
}

// Guarantee names the theorem that limits a plan's worst case.
type Guarantee string

// The guarantees, strongest first.
const (
	// PaperGuarantee is the paper's: 4d+2 times the optimum, with d+1 cost levels.
	PaperGuarantee Guarantee = "paper"
	// RoundedGuarantee is the paper's on rounded costs, which loses the rounding ratio.
	RoundedGuarantee Guarantee = "rounded"
	// NoGuarantee leaves only the plan's own lower bound.
	NoGuarantee Guarantee = "none"
)

// ErrTooHard is the error of Exact when its budget ends before its proof does.
var ErrTooHard = errors.New("this tree is too hard to solve exactly")

var errOverflow = errors.New("the costs add up to more than a 64-bit float holds; give them in a larger unit")

// Solve plans the search of t. A malformed tree gives a *VertexError.
func Solve(t Tree, o Options) (*Plan, error) {
	o, err := o.withDefaults()
	if err != nil {
		return nil, err
	}
	in, err := newInstance(t)
	if err != nil {
		return nil, err
	}
	after := in.planFromOrder(in.rankingOrder())
	p := &Plan{Guarantee: NoGuarantee, Quality: Quality{Algorithm: o.Algorithm, Objective: o.Objective}}
	p.K, _ = in.modularity()
	p.WorstCase, p.Mean = in.price(after)
	if math.IsInf(p.WorstCase, 0) {
		return nil, errOverflow
	}
	p.After, p.Order = in.export(after)
	return p, nil
}
