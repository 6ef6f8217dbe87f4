package solver

import (
	"cmp"
	"slices"
)

// meanBound returns a lower bound on the mean, in ticks.
//
// A step costs its price times the weight of its candidates. So the mean is the
// integral, over s, of the price of the steps with more than s of weight; and
// those steps cut the tree into pieces of weight s or less. The cheapest such
// cut only gets costlier as s falls, so a sum over a few values of s stays below
// the integral. If quick, it counts only that each target is asked about.
func (in *instance) meanBound(quick bool) float64 {
	ownCosts := 0.0
	for v, w := range in.weight {
		ownCosts += float64(float64(in.cost[v]) * w)
	}
	if quick {
		return ownCosts
	}
	ratio := 0.95
	if in.size() > 10_000 {
		ratio = 0.7
	}
	integral, s := 0.0, 1-1e-9
	for ; s*float64(in.size()) > 0.5; s *= ratio {
		integral += float64(in.cutBound(s*(1+1e-10)) * s * (1 - ratio))
	}
	return max(ownCosts, (integral+float64(in.cutBound(s*(1+1e-10))*s))*(1-1e-9))
}

// A cutOption is weight that can be cut off from a vertex's piece, at a price for each unit.
type cutOption struct{ weight, rate float64 }

// maxCutOptions keeps cutBound linear. The options beyond it are made cheaper, which is safe.
const maxCutOptions = 32

// cutBound returns a lower bound on the price of cutting the tree into pieces of
// weight s or less. From the leaves up, it keeps the convex hull of the price of
// shrinking each vertex's piece, as options from the cheapest to the costliest.
func (in *instance) cutBound(s float64) (price float64) {
	options := make([][]cutOption, in.size())
	for v := in.size() - 1; v >= 0; v-- {
		var pool []cutOption
		for c := in.first[v]; c < in.first[v+1]; c++ {
			if pool == nil {
				pool = options[c]
			} else {
				pool = append(pool, options[c]...)
			}
			options[c] = nil
		}
		slices.SortFunc(pool, func(a, b cutOption) int { return cmp.Compare(a.rate, b.rate) })
		cost := float64(in.cost[v])
		pool, paid := shrink(pool, s-in.weight[v])
		if paid >= cost || in.weight[v] > s { // cutting at v is the best, and leaves nothing
			price += cost
			continue
		}
		price += paid
		options[v] = addCutOption(pool, in.weight[v], cost-paid)
	}
	return price
}

// shrink takes the cheapest options until those left weigh at most room.
func shrink(pool []cutOption, room float64) (left []cutOption, paid float64) {
	excess := -room
	for _, o := range pool {
		excess += o.weight
	}
	for ; excess > 0 && len(pool) > 0; pool = pool[1:] {
		taken := min(excess, pool[0].weight)
		paid += float64(taken * pool[0].rate)
		excess -= taken
		if pool[0].weight -= taken; pool[0].weight > 0 {
			break
		}
	}
	return pool, paid
}

// addCutOption adds the choice of cutting off the whole piece, whose top vertex has
// the given weight, at the given price.
func addCutOption(pool []cutOption, weight, price float64) []cutOption {
	kept := 0
	for _, o := range pool {
		weight += o.weight
	}
	for ; kept < len(pool) && pool[kept].rate*weight < price; kept++ {
		o := pool[kept]
		if kept == maxCutOptions {
			return append(pool[:kept], cutOption{weight, o.rate})
		}
		weight, price = weight-o.weight, price-float64(o.weight*o.rate)
	}
	if weight <= 0 {
		return pool[:kept]
	}
	return append(pool[:kept], cutOption{weight, max(price, 0) / weight})
}
