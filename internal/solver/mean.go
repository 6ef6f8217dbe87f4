package solver

import (
	"math"
	"slices"
)

// mostForSubsets is the size up to which the mean is worth solving exactly unasked.
const mostForSubsets = 24

// mean returns a plan's mean cost, in ticks.
func (in *instance) mean(p decisionTree) float64 {
	_, mean := walk(p, in.cost, in.weight)
	return mean
}

// leastMean returns the plan of least mean that it can find among those whose
// worst case is at most limit, as one of the starts must be. It reports whether
// there is surely no better one.
func (in *instance) leastMean(starts []boundedPlan, limit ticks, o Options) (best decisionTree, exact bool) {
	n := in.size()
	if n <= mostForSubsets || n <= 64 && o.Algorithm == Exact && o.Objective == Mean {
		if order := in.subsetOrder(limit, o.meanBudget(n)); order != nil {
			return in.planFromOrder(order), true
		}
	}
	least := math.Inf(1)
	for i, start := range starts {
		same := func(o boundedPlan) bool { return slices.Equal(o.plan.after, start.plan.after) }
		if start.cost > limit || start.cost == forever || slices.ContainsFunc(starts[:i], same) {
			continue
		}
		l := in.newLifter(start.plan, o.meanBudget(n))
		l.improve(limit)
		plan := l.plan()
		if mean := in.mean(plan); mean < least {
			best, least = plan, mean
		}
	}
	return best, false
}
