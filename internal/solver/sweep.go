package solver

import (
	"cmp"
	"slices"
)

// A sweep computes, from the leaves up, the frontier of each vertex's subtree.
//
// A vertex v has one choice: its tail, the time that is left after asking about
// it. Whatever its children's profiles hold below that time is asked after v,
// in whichever child v points to, and so drops out of sight. Whatever they hold
// above is asked before v, and adds up. A tail need only be tried at zero or at
// the end of a child's interval, and where every child is idle.
type sweep struct {
	*pass
	tree *rootedTree

	// A vertex is open until a pass has found its whole frontier. Wider passes
	// then build on that, so they cost only what the hard part of the tree does.
	open      []bool
	frontiers []frontier    // nil for a leaf
	lowest    []*derivation // each vertex's plan of least cost

	// Scratch.
	tails                  []tailChoice
	tall                   []int
	options, partial, next frontier
	found                  frontier
}

// A tailChoice is a tail at which one state of one child is cut.
type tailChoice struct {
	tail  ticks
	child int
	state int
}

func newSweep(t *rootedTree) *sweep {
	n := t.size()
	s := &sweep{tree: t, frontiers: make([]frontier, n), lowest: make([]*derivation, n), open: make([]bool, n)}
	for v := range s.open {
		s.open[v] = t.first[v] < t.first[v+1]
	}
	return s
}

// run makes one pass over the open vertices. Its limit must be no more than the last pass's.
func (s *sweep) run(p *pass) passResult {
	s.pass = p
	var r passResult
	for v, open := range slices.Backward(s.open) {
		if !open {
			continue
		}
		from, to := s.tree.first[v], s.tree.first[v+1]
		p.thinned = slices.Contains(s.open[from:to], true)
		f := s.visit(v)
		if p.budget.spent() {
			return r
		}
		if p.relax || !p.thinned { // a subtree costs no more than the whole
			r.bound = max(r.bound, p.cheapest(f))
		}
		if len(f) == 0 {
			return r
		}
		s.frontiers[v], s.lowest[v], s.open[v] = p.release(f), f[0].origin, p.relax || p.thinned
		for c := from; c < to; c++ {
			if s.open[c] || !s.open[v] { // no later pass needs it
				s.frontiers[c] = nil
			}
		}
	}
	if !p.relax {
		r.cost, r.tails = s.top(0), s.cheapestTails()
	}
	return r
}

// top returns the least cost of the subtree of v.
func (s *sweep) top(v int) ticks {
	if f := s.frontiers[v]; f != nil {
		return f[0].profile.top()
	}
	return s.tree.cost[v]
}

// visit returns the frontier of v, in scratch space.
func (s *sweep) visit(v int) frontier {
	cost, ceiling := s.tree.cost[v], s.listTails(v)
	onTop := s.ask(v, cost, ceiling) // v before all of its subtree
	found := s.found[:0]
	if onTop.profile.top() < s.limit {
		found = append(found, onTop)
	}
	for rest := s.tails; len(rest) > 0 && !s.budget.spent(); {
		n := 1
		for n < len(rest) && rest[n].tail == rest[0].tail {
			n++
		}
		if rest[0].tail < ceiling {
			found = s.limitBacklog(append(found, s.withTail(v, rest[:n], onTop.profile)...))
		}
		rest = rest[n:]
	}
	s.found = s.prune(found)
	return s.found
}

// listTails lists the tails worth trying for v, and the children that may reach
// above them, both from the highest down. It returns the tail that hides all.
func (s *sweep) listTails(v int) (ceiling ticks) {
	var floor ticks // under which some child is never idle
	for c := s.tree.first[v]; c < s.tree.first[v+1]; c++ {
		ceiling, floor = max(ceiling, s.top(c)), max(floor, s.leastTail(c))
	}
	s.tails, s.tall = s.tails[:0], s.tall[:0]
	for c := s.tree.first[v]; c < s.tree.first[v+1] && floor < ceiling; c++ {
		top := s.top(c)
		if top < floor {
			continue
		}
		s.tails, s.tall = append(s.tails, tailChoice{top, c, 0}), append(s.tall, c)
		for i, st := range s.frontiers[c] {
			for _, sp := range st.profile {
				if floor <= sp.hi && sp.hi < top {
					s.tails = append(s.tails, tailChoice{sp.hi, c, i})
				}
			}
			if floor == 0 && st.profile[len(st.profile)-1].lo > 0 {
				s.tails = append(s.tails, tailChoice{0, c, i})
			}
		}
	}
	s.budget.spend(16 + s.tree.first[v+1] - s.tree.first[v] + 8*len(s.tails))
	slices.SortFunc(s.tails, func(a, b tailChoice) int { return cmp.Compare(b.tail, a.tail) })
	slices.SortFunc(s.tall, func(a, b int) int { return cmp.Compare(s.top(b), s.top(a)) })
	return ceiling
}

// leastTail returns the lowest time at which some state of v is idle.
func (s *sweep) leastTail(v int) ticks {
	least := s.top(v)
	for _, st := range s.frontiers[v] {
		bottom := st.profile[len(st.profile)-1]
		if bottom.lo > 0 {
			return 0
		}
		least = min(least, bottom.hi)
	}
	return least
}

// withTail returns the states of v at the one tail that the choices share,
// leaving out those that rival dominates.
func (s *sweep) withTail(v int, choices []tailChoice, rival profile) frontier {
	tail, only := choices[0].tail, choices[0].child
	if slices.ContainsFunc(choices, func(c tailChoice) bool { return c.child != only }) {
		only = -1
	}
	s.partial = append(s.partial[:0], s.ask(v, s.tree.cost[v], tail))
	for _, c := range s.tall {
		if s.top(c) <= tail || len(s.partial) == 0 {
			break
		}
		s.options = s.options[:0]
		if c == only { // with any other state of c, a lower tail does better
			for _, choice := range choices {
				s.options = appendCut(s.options, s.frontiers[c][choice.state], tail)
			}
		} else {
			for _, st := range s.frontiers[c] {
				s.options = appendCut(s.options, st, tail)
			}
			s.budget.spend(len(s.frontiers[c]))
		}
		s.partial, s.next = s.prune(s.combine(s.next[:0], s.partial, s.pareto(s.options), rival)), s.partial
	}
	return s.partial
}

// appendCut appends what stays in sight of st above tail, if it is idle there.
func appendCut(f frontier, st partialPlan, tail ticks) frontier {
	above, ok := st.profile.cut(tail)
	if !ok {
		return f
	}
	return append(f, partialPlan{profile: above, busy: above.busyAbove(0), origin: st.origin})
}

// cheapestTails rebuilds the root's cheapest plan. A child that its parent hid
// altogether is not in its parent's derivation, and takes its own cheapest plan.
func (s *sweep) cheapestTails() []ticks {
	tails := slices.Repeat([]ticks{-1}, s.tree.size())
	for v := range tails {
		if tails[v] < 0 {
			tails[v] = 0
			s.lowest[v].readTails(tails)
		}
	}
	return tails
}

// readTails stores the tail of each vertex in the derivation.
func (t *derivation) readTails(tails []ticks) {
	var pending []*derivation
	for {
		for ; t != nil; t = t.left {
			if t.vertex >= 0 {
				tails[t.vertex] = t.tail
			}
			if t.right != nil {
				pending = append(pending, t.right)
			}
		}
		if len(pending) == 0 {
			return
		}
		t, pending = pending[len(pending)-1], pending[:len(pending)-1]
	}
}

// byTail orders vertices by falling tail, which is the order to ask in. It
// leaves out those whose tail is negative.
func byTail(tails []ticks) []int {
	var early []keyed
	for v, tail := range tails {
		if tail > 0 {
			early = append(early, keyed{v, tail})
		}
	}
	slices.SortFunc(early, func(a, b keyed) int { return cmp.Compare(b.value, a.value) })
	order := make([]int, 0, len(tails))
	for _, e := range early {
		order = append(order, e.key)
	}
	for v, tail := range tails {
		if tail == 0 {
			order = append(order, v)
		}
	}
	return order
}
