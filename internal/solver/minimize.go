package solver

// A boundedPlan is a plan and what is proved about the least worst case.
type boundedPlan struct {
	plan  decisionTree
	cost  ticks // the plan's worst case
	bound ticks // that no plan can beat
}

func (t *rootedTree) planOf(order []int) boundedPlan {
	plan := t.planFromOrder(order)
	return boundedPlan{plan: plan, cost: t.worstCase(plan)}
}

// or returns the better plan of two, with the better bound.
func (p boundedPlan) or(other boundedPlan) boundedPlan {
	bound := max(p.bound, other.bound)
	if other.cost < p.cost {
		p = other
	}
	p.bound = bound
	return p
}

// minimize improves on a plan until it is optimal or the budget ends.
func (t *rootedTree) minimize(start boundedPlan, b *budget) boundedPlan {
	if start.cost <= start.bound+rounding {
		return start
	}
	if line := t.asPath(); line != nil && affordsPath(len(line), b) {
		exact := t.planOf(gather(line, pathOrder(gather(t.cost, line))))
		exact.bound = exact.cost
		return start.or(exact)
	}
	// From the centre, frontiers have the least distance over which to grow.
	centred := t.rootedAt(t.centre())
	r := widen(newSweep(centred).run, passResult{cost: start.cost, bound: start.bound}, b)
	if r.tails != nil {
		start = t.planOf(gather(centred.label, byTail(r.tails)))
	}
	if start.bound = r.bound; start.cost > start.bound+rounding {
		start.bound = max(start.bound, t.costlyPartBound())
	}
	return start
}

// A passResult is what passes over a tree have found.
type passResult struct {
	tails []ticks // of each vertex; nil unless they found a plan below the limit
	cost  ticks   // of the best plan known
	bound ticks
}

// widen runs ever wider passes, in turn for a better plan and for a better
// bound, until the two meet or the budget would not last another pass.
func widen(run func(*pass) passResult, best passResult, b *budget) passResult {
	var lastWork [2]int64
	for width := 3; ; width *= 2 {
		for i, relax := range []bool{false, true} {
			gap, available := best.cost-best.bound, b.left
			if gap < best.cost/200 {
				available -= b.reserve
			}
			if gap <= rounding || available <= lastWork[i] {
				return best
			}
			before := b.left
			r := run(&pass{width: width, relax: relax, limit: best.cost - rounding, budget: b})
			if r.tails != nil {
				best.tails, best.cost = r.tails, r.cost
			}
			best.bound, lastWork[i] = max(best.bound, r.bound), before-b.left
		}
	}
}
