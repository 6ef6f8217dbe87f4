package solver

import "slices"

// regions holds the plans for a subtree by what they leave joined to its root,
// which is whatever no question parts from it. In the end, each such region
// must hold exactly one target.
type regions struct{ empty, owned frontier }

// sweep is the vertex sweep for edges. An edge is a vertex with one child, which
// may also go unasked; where edges meet, their profiles just add up.
func (e *edgeInstance) sweep(p *pass) passResult {
	below := make([]regions, e.size())
	for v := e.size() - 1; v >= 0; v-- {
		r := regions{empty: frontier{{}}}
		if e.target[v] {
			r = regions{owned: frontier{{}}}
		}
		for c := e.first[v]; c < e.first[v+1]; c++ {
			if r, below[c] = e.attach(p, r, c, below[c]), (regions{}); p.budget.spent() {
				return passResult{}
			}
		}
		below[v] = r
	}
	var r passResult
	f := below[0].owned
	if p.relax || !p.thinned {
		r.bound = p.cheapest(f)
	}
	if !p.relax && len(f) > 0 {
		r.tails, r.cost = slices.Repeat([]ticks{-1}, e.size()), p.cheapest(f)
		f[0].origin.readTails(r.tails)
	}
	return r
}

// attach adds child c, with the edge to it, to the plans r of its parent.
func (e *edgeInstance) attach(p *pass, r regions, c int, child regions) regions {
	noTarget := slices.Clone(child.empty)
	for _, st := range child.owned {
		for i := range len(st.profile) + 1 {
			tail := st.profile[i:].top()
			noTarget = p.combine(noTarget, frontier{p.ask(c, e.cost[c], tail)}, appendCut(nil, st, tail), nil)
		}
	}
	noTarget = p.prune(noTarget)
	empty := p.prune(p.combine(nil, r.empty, noTarget, nil))
	owned := p.prune(p.combine(p.combine(nil, r.owned, noTarget, nil), r.empty, child.owned, nil))
	both := p.release(slices.Concat(empty, owned))
	return regions{both[:len(empty)], both[len(empty):]}
}

// greedyOrder always asks the question that splits the weight most evenly for
// its cost. Once the budget ends, it asks about the remaining targets in turn.
func (e *edgeInstance) greedyOrder(b *budget) []int {
	var order []int
	weight, targets, inside := make([]float64, e.size()), make([]int, e.size()), make([]bool, e.size())
	for parts := [][]int{identity(e.size())}; len(parts) > 0; parts = parts[1:] {
		part := parts[0] // connected and ascending, so its top comes first
		if parts[0] = nil; b.spent() {
			part = slices.DeleteFunc(part, func(v int) bool { return !e.target[v] })
			order = append(order, part[1:]...)
			continue
		}
		b.spend(2 * len(part))
		cut := e.bestSplit(part, weight, targets)
		if cut < 0 {
			continue
		}
		var yes []int
		no := part[:0]
		for i, v := range part {
			if inside[v] = i > 0 && (v == cut || inside[e.parent[v]]); inside[v] {
				yes = append(yes, v)
			} else {
				no = append(no, v)
			}
		}
		order, parts = append(order, cut), append(parts, yes, no)
	}
	return order
}

// bestSplit returns the edge to ask about in a part, or -1 if it has one target.
// The weight and targets below each vertex are its scratch space.
func (e *edgeInstance) bestSplit(part []int, weight []float64, targets []int) int {
	for _, v := range part {
		weight[v], targets[v] = 0, 0
		if e.target[v] {
			weight[v], targets[v] = e.weight[v]+1e-12, 1 // even targets of no weight are best halved
		}
	}
	for _, v := range slices.Backward(part[1:]) {
		weight[e.parent[v]] += weight[v]
		targets[e.parent[v]] += targets[v]
	}
	cut, best, top := -1, 0.0, part[0]
	for _, v := range part[1:] {
		if targets[v] == 0 || targets[v] == targets[top] {
			continue
		}
		if score := weight[v] * (weight[top] - weight[v]) / float64(e.cost[v]); cut < 0 || score > best {
			cut, best = v, score
		}
	}
	return cut
}
