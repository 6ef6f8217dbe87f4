package solver

import (
	"math"
	"slices"
)

// roundingRatio is what rounding costs may lose. The paper's levels already
// treat costs within a factor of 2 alike, so it takes more than that to lower k.
const roundingRatio = 4

// A paperPlan is the paper's plan, with the guarantee that holds for it.
type paperPlan struct {
	boundedPlan
	guarantee Guarantee
	factor    float64
}

// paper runs the paper's algorithm. If some auxiliary tree is too hard for the
// budget, it tries again on rounded costs, and failing that claims nothing.
func (t *rootedTree) paper(newBudget func(n int) *budget) paperPlan {
	factor := float64(4*len(t.costLevels()) + 2)
	plain := t.runLevels(newBudget(t.size()))
	best := t.planOf(plain.order)
	best.bound = plain.bound
	if plain.certified {
		return paperPlan{best, PaperGuarantee, factor}
	}
	rounded := t.rounded().runLevels(newBudget(t.size()))
	best = best.or(t.planOf(rounded.order))
	if rounded.certified {
		return paperPlan{best, RoundedGuarantee, roundingRatio * factor}
	}
	return paperPlan{best, NoGuarantee, 0}
}

// costLevels returns the lower ends of the cost levels but the last, from the
// top down. They double from the costliest cost over log n.
func (t *rootedTree) costLevels() []ticks {
	maxCost := float64(slices.Max(t.cost))
	var levels []ticks
	for a := maxCost / math.Log2(float64(t.size())); a < maxCost; a *= 2 {
		levels = append(levels, ticks(a))
	}
	slices.Reverse(levels)
	return levels
}

// rounded returns the tree with each cost raised to the costliest cost over a
// power of roundingRatio.
func (t *rootedTree) rounded() *rootedTree {
	r, maxCost := *t, slices.Max(t.cost)
	r.cost = make([]ticks, t.size())
	for v, c := range t.cost {
		for r.cost[v] = maxCost; r.cost[v]/roundingRatio >= c; {
			r.cost[v] /= roundingRatio
		}
	}
	return &r
}

// A levelRun is the paper's CreateDecisionTree. All the calls of one depth of
// its recursion share a cost level, so they run together, on the forest of the
// vertices not yet asked about. Adding a vertex to the order hangs it below the
// last question to a neighbour of its component, as the paper requires.
type levelRun struct {
	tree   *rootedTree
	rest   []int // not yet in order, ascending
	placed []bool
	ranks  ranks
	heavy  []int // scratch

	order     []int
	bound     ticks // no auxiliary tree costs more than the whole
	certified bool  // every auxiliary plan is proved to be within twice its optimum
}

func (t *rootedTree) newLevelRun() *levelRun {
	n := t.size()
	return &levelRun{
		tree: t, rest: identity(n), placed: make([]bool, n), ranks: newRanks(n),
		heavy: make([]int, 0, n), order: make([]int, 0, n), certified: true,
	}
}

func (t *rootedTree) runLevels(b *budget) *levelRun {
	r, s := t.newLevelRun(), newSeparator(t)
	for _, a := range t.costLevels() {
		for _, aux := range s.auxiliaryTrees(r.rest, r.placed, a) {
			r.placeAuxiliary(aux, b)
		}
		r.placeHeavy(a)
	}
	r.placeHeavy(0)
	return r
}

// placeAuxiliary stands in for the QPTAS, of which the proof needs only a plan
// within twice the optimum.
func (r *levelRun) placeAuxiliary(aux *rootedTree, b *budget) {
	if aux.size() == 1 {
		r.place(aux.label)
		return
	}
	share := &budget{left: b.left / 2} // so that one hard tree cannot starve the rest
	b.left -= share.left
	o := aux.minimize(aux.ranking(), share)
	b.left += share.left
	r.bound, r.certified = max(r.bound, o.bound), r.certified && o.cost <= 2*o.bound
	r.place(gather(aux.label, o.plan.order))
}

// placeHeavy ranks each heavy module that remains.
func (r *levelRun) placeHeavy(a ticks) {
	heavy, light := r.heavy[:0], r.rest[:0]
	for _, v := range r.rest {
		switch {
		case r.placed[v]:
		case r.tree.cost[v] > a:
			heavy = append(heavy, v)
		default:
			light = append(light, v)
		}
	}
	order, _ := r.tree.rankForest(heavy, r.ranks)
	r.place(order)
	r.rest = light
}

func (r *levelRun) place(vertices []int) {
	for _, v := range vertices {
		r.placed[v] = true
	}
	r.order = append(r.order, vertices...)
}
