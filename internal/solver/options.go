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

// ParseAlgorithm returns the algorithm with the given name.
func ParseAlgorithm(name string) (Algorithm, error) {
	if a := Algorithm(name); slices.Contains([]Algorithm{Auto, Paper, Exact, Ranking, TopDown}, a) {
		return a, nil
	}
	return "", fmt.Errorf("unknown algorithm %q; choose auto, paper, exact, ranking or topdown", name)
}

// Objective names what a plan minimises.
type Objective string

// The objectives.
const (
	Worst Objective = "worst" // the dearest path; the mean breaks ties
	Mean  Objective = "mean"  // the weighted mean over all targets
)

// ParseObjective returns the objective with the given name.
func ParseObjective(name string) (Objective, error) {
	if o := Objective(name); o == Worst || o == Mean {
		return o, nil
	}
	return "", fmt.Errorf("unknown objective %q; choose worst or mean", name)
}

// Options chooses how to plan. The zero value means Auto and Worst.
type Options struct {
	Algorithm Algorithm
	Objective Objective

	// Quick cuts the budget to a few milliseconds beyond the linear passes,
	// for searches that plan again after every answer.
	Quick bool
}

func (o Options) withDefaults() (Options, error) {
	var err error
	if o.Algorithm, err = ParseAlgorithm(string(cmp.Or(o.Algorithm, Auto))); err != nil {
		return o, err
	}
	o.Objective, err = ParseObjective(string(cmp.Or(o.Objective, Worst)))
	return o, err
}

// improves reports whether the algorithm may change a plan to make it better.
func (o Options) improves() bool { return o.Algorithm == Auto || o.Algorithm == Exact }
