package report

import (
	"fmt"
	"math"

	"testsearch/internal/solver"
)

// Solution is the JSON of solve, and a part of the JSON of plan.
type Solution struct {
	Version   int              `json:"version"`
	Algorithm solver.Algorithm `json:"algorithm"`
	Objective solver.Objective `json:"objective"`
	K         int              `json:"k"`
	WorstCase float64          `json:"worstCase"`
	Mean      float64          `json:"mean"`
	// LowerBound and Optimal are about the objective.
	LowerBound float64          `json:"lowerBound"`
	Optimal    bool             `json:"optimal"`
	Guarantee  solver.Guarantee `json:"guarantee"`
	Steps      []SolutionStep   `json:"steps"`
}

// SolutionStep asks about a node, once the answer of another step leads to it.
type SolutionStep struct {
	Node  string  `json:"node"`
	After *string `json:"after"` // null for the first
}

// NewSolution names a plan's vertices by their ids.
func NewSolution(p *solver.Strategy, ids []string) Solution {
	s := Solution{
		Version: 1, Algorithm: p.Algorithm, Objective: p.Objective, K: p.K, WorstCase: p.WorstCase, Mean: p.Mean,
		LowerBound: p.LowerBound, Optimal: p.Optimal, Guarantee: p.Guarantee, Steps: make([]SolutionStep, len(p.Order)),
	}
	for i, v := range p.Order {
		if s.Steps[i].Node = ids[v]; p.After[v] >= 0 {
			s.Steps[i].After = &ids[p.After[v]]
		}
	}
	return s
}

// Closeness completes "the plan is": "optimal", or "within 3% of optimal". It
// rounds up, so as never to claim more than is proved.
func Closeness(q solver.Quality) string {
	ratio := q.Value() / q.LowerBound
	switch excess := 100 * (ratio - 1); {
	case q.Optimal:
		return "optimal"
	case q.LowerBound == 0:
		return "not known to be optimal"
	case excess < 0.9:
		return fmt.Sprintf("within %.1f%% of optimal", max(1, math.Ceil(10*excess))/10)
	case excess < 99:
		return fmt.Sprintf("within %.0f%% of optimal", math.Ceil(excess-1e-6))
	}
	return fmt.Sprintf("within %.1f times optimal", math.Ceil(10*ratio-1e-6)/10)
}

// Promise is a sentence that says which of the paper's guarantees holds for a plan.
func Promise(p *solver.Strategy) string {
	switch {
	case p.Guarantee == solver.PaperGuarantee:
		return fmt.Sprintf("The paper's guarantee holds: at most %g times the optimum.", p.Factor)
	case p.Guarantee == solver.RoundedGuarantee:
		return fmt.Sprintf("The paper's guarantee holds for rounded costs: at most %g times the optimum.", p.Factor)
	case p.Algorithm == solver.Ranking || p.Algorithm == solver.TopDown:
		return fmt.Sprintf("Algorithm %s has no guarantee.", p.Algorithm)
	case p.Objective == solver.Mean:
		return "The paper's guarantee is for the worst case, and does not apply."
	}
	return "The paper's guarantee does not hold: k is too large for the budget."
}

// Summary is a sentence that gives a plan's cost and how good that is.
func Summary(q solver.Quality, amount func(float64) string) string {
	objective := "worst case"
	if q.Objective == solver.Mean {
		objective = "mean"
	}
	return fmt.Sprintf("A search costs at most %s, and %s on average. The %s is %s.",
		amount(q.WorstCase), amount(q.Mean), objective, Closeness(q))
}
