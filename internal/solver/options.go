package solver

import (
	"cmp"
	"fmt"
	"slices"
)

// Algorithm names a way to make a plan.
type Algorithm string

// The algorithms.
const (
	Auto    Algorithm = "auto"    // the best that the budget allows, never worse than the others
	Paper   Algorithm = "paper"   // the paper's O(log log n)-approximation
	Exact   Algorithm = "exact"   // an optimal plan, or ErrTooHard
	Ranking Algorithm = "ranking" // the fewest questions, whatever they cost
	TopDown Algorithm = "topdown" // from the root down
)

// Objective names what a plan minimises.
type Objective string

// The objectives.
const (
	Worst Objective = "worst" // the costliest path; the mean breaks ties
	Mean  Objective = "mean"  // the weighted mean over all targets
)

// Options chooses how to plan. The zero value means Auto and Worst.
type Options struct {
	Algorithm Algorithm
	Objective Objective

	// Quick cuts the budget to a few milliseconds beyond the linear passes,
	// for searches that plan again after every answer.
	Quick bool
}

func (o Options) withDefaults() (Options, error) {
	o.Algorithm, o.Objective = cmp.Or(o.Algorithm, Auto), cmp.Or(o.Objective, Worst)
	switch {
	case !slices.Contains([]Algorithm{Auto, Paper, Exact, Ranking, TopDown}, o.Algorithm):
		return o, fmt.Errorf("unknown algorithm %q; choose auto, paper, exact, ranking or topdown", o.Algorithm)
	case o.Objective != Worst && o.Objective != Mean:
		return o, fmt.Errorf("unknown objective %q; choose worst or mean", o.Objective)
	}
	return o, nil
}

// improves reports whether the algorithm may change a plan to make it better.
func (o Options) improves() bool { return o.Algorithm == Auto || o.Algorithm == Exact }
