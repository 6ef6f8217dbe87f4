// Package solver plans the search for a target hidden in a weighted tree.
//
// Asking about vertex v costs Cost[v], and answers "here" or names the
// component of the tree without v that holds the target. A plan is a decision
// tree. The objective is the cost of its costliest path, then its mean cost; or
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
	"fmt"
	"math"
)

// WeightedTree is a rooted tree on the vertices 0 to n-1, in any order.
type WeightedTree struct {
	Parent []int     // -1 for the root
	Cost   []float64 // of asking about each vertex; zero is allowed
	Weight []float64 // each vertex's likelihood, in any unit; nil means all equal

	// Excluded marks the vertices that cannot be the target; nil means none.
	// Only SolveEdges reads it.
	Excluded []bool
}

// Strategy is a decision tree with one step for each vertex.
type Strategy struct {
	After  []int // the step whose answer leads to v; -1 for the first
	Toward []int // that answer: the neighbour of After[v] on the side of v; -1 for the first
	Order  []int // the steps, each after its After
	Quality

	K         int // the most heavy modules at any threshold; 1 when costs fall away from one peak
	Guarantee Guarantee
	Factor    float64 // Guarantee's limit on WorstCase over the optimum; 0 under NoGuarantee
}

// Quality says what a plan costs and how far that can be from the best.
type Quality struct {
	Algorithm Algorithm
	Objective Objective
	WorstCase float64 // the cost of the costliest path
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
func Solve(t WeightedTree, o Options) (*Strategy, error) {
	o, err := o.withDefaults()
	if err != nil {
		return nil, err
	}
	in, err := newInstance(t)
	if err != nil {
		return nil, err
	}
	paper := in.paper(o.auxiliaryBudget)
	plan, proof := in.solve(paper.boundedPlan, o)
	p := in.export(plan)
	p.K, _ = in.modularity()
	if p.Quality, err = in.assess(plan, proof, o); err != nil {
		return nil, err
	}
	p.Guarantee = NoGuarantee
	if o.Objective == Worst && (o.Algorithm == Paper || o.improves()) {
		p.Guarantee, p.Factor = paper.guarantee, paper.factor
	}
	return p, nil
}

// An optimality is what is known about the optimum of an objective.
type optimality struct {
	bound   float64 // in ticks
	optimal bool    // the plan at hand attains the optimum
}

// solve returns the plan that the options ask for. Whichever it is, it is
// measured against the best bound that can be found.
func (in *instance) solve(paper boundedPlan, o Options) (decisionTree, optimality) {
	ranking, topDown := in.ranking(), in.planOf(identity(in.size()))
	simple := []boundedPlan{paper, ranking, topDown}
	best := in.minimize(paper.or(ranking).or(topDown), o.worstCaseBudget(in.size()))
	plans := map[Algorithm]boundedPlan{Paper: paper, Ranking: ranking, TopDown: topDown, Auto: best, Exact: best}
	plan := plans[o.Algorithm].plan

	if o.Objective == Mean {
		least, exact := in.leastMean(append(simple, best), forever, o)
		if o.improves() {
			plan = least
		}
		bound := in.mean(least)
		if !exact {
			bound = in.meanBound(o.Quick)
		}
		return plan, meanProof(in.mean(plan), bound)
	}
	if o.improves() {
		plan, _ = in.leastMean(append(simple, best), best.cost+rounding, o)
	}
	return plan, worstCaseProof(in.worstCase(plan), best.bound)
}

// worstCaseProof allows for rounding twice: the search for the least worst case
// stops within it, and plans within it of the best one count as ties.
func worstCaseProof(worst, bound ticks) optimality {
	return optimality{float64(bound), worst <= bound+2*rounding}
}

func meanProof(mean, bound float64) optimality {
	return optimality{bound, mean <= bound*(1+1e-12)}
}

// assess puts a plan's figures in the caller's unit.
func (in *instance) assess(plan decisionTree, p optimality, o Options) (Quality, error) {
	q := Quality{Algorithm: o.Algorithm, Objective: o.Objective}
	if q.WorstCase, q.Mean = in.price(plan); math.IsInf(q.WorstCase, 0) {
		return q, errOverflow
	}
	if q.Optimal = p.optimal || q.Value() == 0; q.Optimal {
		q.LowerBound = q.Value()
		return q, nil
	}
	q.LowerBound = min(in.unit.bound(p.bound, in.size()), q.Value())
	if o.Algorithm == Exact {
		return q, fmt.Errorf("%w: the optimum lies between %.6g and %.6g; "+
			"algorithm auto gives a plan with its distance from optimal", ErrTooHard, q.LowerBound, q.Value())
	}
	return q, nil
}
