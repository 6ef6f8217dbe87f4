package solver

import (
	"math/bits"
	"slices"
)

// ranking returns the plan with the fewest questions. Every plan has a path
// with that many, which is a bound, and proves this plan optimal for equal costs.
func (t *rootedTree) ranking() boundedPlan {
	order, labels := t.rankForest(identity(t.size()), newRanks(t.size()))
	o := t.planOf(order)
	o.bound = max(slices.Max(t.cost), ticks(labels)*slices.Min(t.cost))
	return o
}

// costlyPartBound applies the bound of ranking to the costliest vertices alone. It
// helps on very long trees whose costs change slowly, where narrow passes fade.
func (t *rootedTree) costlyPartBound() (bound ticks) {
	maxCost, vertices, scratch := slices.Max(t.cost), identity(t.size()), newRanks(t.size())
	for _, share := range []ticks{2, 4, 8, 16} {
		least := maxCost - maxCost/share
		vertices = slices.DeleteFunc(vertices, func(v int) bool { return t.cost[v] < least })
		_, labels := t.rankForest(vertices, scratch)
		bound = max(bound, ticks(labels)*least)
	}
	return bound
}

// ranks is the scratch space of rankForest: a call leaves no vertex a member.
type ranks []struct {
	visible uint32 // the labels below a vertex that no higher label hides
	clashes uint32 // those of them that two children show
	member  bool
	label   uint8
}

func newRanks(n int) ranks { return make(ranks, n) }

// rankForest orders some vertices, given in ascending order, by an optimal
// vertex ranking of the forest that they induce. It is Schäffer's algorithm:
// each vertex takes the least label that is not visible below it and is above
// every label that two of its children show.
func (t *rootedTree) rankForest(vertices []int, r ranks) (order []int, labels int) {
	for _, v := range vertices {
		r[v].member = true
	}
	var ends [32]int // how many vertices have each label; then where they end in the order
	for _, v := range slices.Backward(vertices) {
		taken := r[v].visible | (1<<bits.Len32(r[v].clashes) - 1)
		label := bits.TrailingZeros32(^taken)
		r[v].label = uint8(label)
		ends[label]++
		labels = max(labels, label+1)
		if p := t.parent[v]; p >= 0 && r[p].member {
			shown := (r[v].visible>>label | 1) << label
			r[p].clashes |= r[p].visible & shown
			r[p].visible |= shown
		}
		r[v].visible, r[v].clashes, r[v].member = 0, 0, false
	}
	for label := labels - 1; label > 0; label-- {
		ends[label-1] += ends[label]
	}
	order = make([]int, len(vertices))
	for _, v := range vertices {
		ends[r[v].label]--
		order[ends[r[v].label]] = v
	}
	return order, labels
}
