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
// cut only gets dearer as s falls, so a sum over a few values of s stays below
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

// An offer is weight that can be cut off from a vertex's piece, at a price for each unit.
type offer struct{ weight, rate float64 }

// mostOffers keeps cutBound linear. The offers beyond it are made cheaper, which is safe.
const mostOffers = 32

// cutBound returns a lower bound on the price of cutting the tree into pieces of
// weight s or less. From the leaves up, it keeps the convex hull of the price of
// shrinking each vertex's piece, as offers from the cheapest to the dearest.
func (in *instance) cutBound(s float64) (price float64) {
	offers := make([][]offer, in.size())
	for v := in.size() - 1; v >= 0; v-- {
		var pool []offer
		for c := in.first[v]; c < in.first[v+1]; c++ {
			if pool == nil {
				pool = offers[c]
			} else {
				pool = append(pool, offers[c]...)
			}
			offers[c] = nil
		}
		slices.SortFunc(pool, func(a, b offer) int { return cmp.Compare(a.rate, b.rate) })
		cost := float64(in.cost[v])
		pool, paid := shrink(pool, s-in.weight[v])
		if paid >= cost || in.weight[v] > s { // cutting at v is the best, and leaves nothing
			price += cost
			continue
		}
		price += paid
		offers[v] = addOffer(pool, in.weight[v], cost-paid)
	}
	return price
}

// shrink takes the cheapest offers until those left weigh at most room.
func shrink(pool []offer, room float64) (left []offer, paid float64) {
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

// addOffer adds the choice of cutting off the whole piece, whose top vertex has
// the given weight, at the given price.
func addOffer(pool []offer, weight, price float64) []offer {
	kept := 0
	for _, o := range pool {
		weight += o.weight
	}
	for ; kept < len(pool) && pool[kept].rate*weight < price; kept++ {
		o := pool[kept]
		if kept == mostOffers {
			return append(pool[:kept], offer{weight, o.rate})
		}
		weight, price = weight-o.weight, price-float64(o.weight*o.rate)
	}
	if weight <= 0 {
		return pool[:kept]
	}
	return append(pool[:kept], offer{weight, max(price, 0) / weight})
}
