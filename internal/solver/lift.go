package solver

import "slices"

// A lifter lowers a plan's mean by rotations, while its worst case stays within
// a limit. Lifting a step over several ancestors is priced as a whole, since
// the first rotations often lose what the later ones more than win back. A step
// that costs no ticks is not a question, and stays a leaf.
type lifter struct {
	*instance
	steps   []liftStep
	next    []int // by side: the step that this answer leads to; -1 if none
	budget  *budget
	deepest int // steps further down stay put, so that they cannot use up the budget

	// Scratch.
	path  []int
	moved []movedSide
}

type liftStep struct {
	after           int
	side            side    // the answer of after that leads here
	weight          float64 // of the candidates at this step
	height          ticks   // the cost from here on, at worst
	tallest, second ticks   // the two greatest heights among the next steps
	settled         bool    // looked at since it last moved
}

// A movedSide is what would lie on one side of a step after a lift.
type movedSide struct {
	side   side
	weight float64
	height ticks
}

func (in *instance) newLifter(plan decisionTree, b *budget) *lifter {
	n := in.size()
	l := &lifter{instance: in, steps: make([]liftStep, n), next: slices.Repeat([]int{-1}, 2*n), budget: b}
	l.deepest = max(64, int(b.left/int64(4*n)))
	for _, v := range slices.Backward(plan.order) {
		s := &l.steps[v]
		s.weight += in.weight[v]
		s.height = in.cost[v] + s.tallest
		if s.after = plan.after[v]; s.after >= 0 {
			s.side = l.sideOf.toward(s.after, v)
			l.next[s.side] = v
			l.steps[s.after].weight += s.weight
			l.steps[s.after].admit(s.height)
		}
	}
	return l
}

func (s *liftStep) admit(height ticks) {
	s.tallest, s.second = max(s.tallest, height), max(s.second, min(s.tallest, height))
}

// improve lifts steps until the mean stops falling or the budget ends. It goes
// through the tree depth first, so that a step's ancestors are still in the
// cache from the last one, and comes back only to steps next to a change.
func (l *lifter) improve(limit ticks) {
	pending := make([]int, l.size(), l.size()*3/2)
	for v, at := range l.sideOf.enter {
		pending[at] = v
	}
	for ; len(pending) > 0 && !l.budget.spent(); pending = pending[1:] {
		v := pending[0]
		if l.steps[v].settled = true; l.cost[v] == 0 {
			continue
		}
		if levels := l.bestLift(v, limit); levels > 0 {
			l.lift(v, levels)
			for _, a := range l.path[:levels] {
				pending = l.unsettle(pending, a)
			}
			pending = l.unsettle(pending, v)
		}
	}
}

// unsettle adds v and its successors to the steps to look at, unless they are there.
func (l *lifter) unsettle(pending []int, v int) []int {
	add := func(u int) bool {
		if l.steps[u].settled {
			l.steps[u].settled, pending = false, append(pending, u)
		}
		return true
	}
	add(v)
	l.successors(v)(add)
	return pending
}

// bestLift returns over how many ancestors to lift v.
func (l *lifter) bestLift(v int, limit ticks) (levels int) {
	l.path, l.moved = l.path[:0], l.moved[:0]
	for a := l.steps[v].after; a >= 0; a = l.steps[a].after {
		if len(l.path) == l.deepest {
			return 0
		}
		l.path, limit = append(l.path, a), limit-l.cost[a]
	}
	l.budget.spend(len(l.path))
	below, tallest, gain, best := &l.steps[v], l.steps[v].tallest, 0.0, 0.0
	for i, a := range l.path {
		above, m := &l.steps[a], l.movedSide(l.sideOf.toward(v, a))
		others := above.tallest
		if below.height == others {
			others = above.second
		}
		m.height = l.cost[a] + max(m.height, others)
		m.weight += above.weight - below.weight
		gain += float64(float64(l.cost[a])*(above.weight-m.weight)) - float64(float64(l.cost[v])*(above.weight-below.weight))
		gain -= float64(1e-12 * float64(l.cost[v]+l.cost[a])) // or rounding errors would lift steps in circles
		tallest, limit = max(tallest, m.height), limit+l.cost[a]
		if gain > best && l.cost[v]+tallest <= limit {
			levels, best = i+1, gain
		}
		below = above
	}
	return levels
}

// movedSide returns the running account of one side of the step being priced.
func (l *lifter) movedSide(s side) *movedSide {
	for i := range l.moved {
		if l.moved[i].side == s {
			return &l.moved[i]
		}
	}
	m := movedSide{side: s}
	if u := l.next[s]; u >= 0 {
		m.weight, m.height = l.steps[u].weight, l.steps[u].height
	}
	l.moved = append(l.moved, m)
	return &l.moved[len(l.moved)-1]
}

func (l *lifter) lift(v, levels int) {
	for range levels {
		l.rotate(v)
	}
	l.measure(v)
	for a := l.steps[v].after; a >= 0 && l.measure(a); {
		a = l.steps[a].after
	}
}

// rotate asks about v just before its parent step, which inherits what lay between them.
func (l *lifter) rotate(v int) {
	was := l.steps[v]
	p, back := was.after, l.sideOf.toward(v, was.after)
	parent, between := l.steps[p], l.next[back]
	l.steps[v].weight, l.steps[p].weight = parent.weight, parent.weight-was.weight
	if between >= 0 {
		l.steps[p].weight += l.steps[between].weight
	}
	l.hang(between, p, was.side)
	l.hang(p, v, back)
	l.hang(v, parent.after, parent.side)
	l.measure(p)
}

func (l *lifter) hang(v, after int, s side) {
	if after >= 0 {
		l.next[s] = v
	}
	if v >= 0 {
		l.steps[v].after, l.steps[v].side = after, s
	}
}

// measure brings the height of v up to date, and reports whether it changed.
func (l *lifter) measure(v int) bool {
	s := &l.steps[v]
	s.tallest, s.second = 0, 0
	for u := range l.successors(v) {
		s.admit(l.steps[u].height)
	}
	l.budget.spend(2 + (l.first[v+1]-l.first[v])/4)
	old := s.height
	s.height = l.cost[v] + s.tallest
	return s.height != old
}

// successors yields the steps that follow v: those below it in the tree, then the one above.
func (l *lifter) successors(v int) func(yield func(int) bool) {
	return func(yield func(int) bool) {
		for c := l.first[v]; c < l.first[v+1]; c++ {
			if u := l.next[2*c]; u >= 0 && !yield(u) {
				return
			}
		}
		if u := l.next[2*v+1]; u >= 0 {
			yield(u)
		}
	}
}

// plan returns the plan as it stands, breadth first.
func (l *lifter) plan() decisionTree {
	first := slices.IndexFunc(l.steps, func(s liftStep) bool { return s.after < 0 })
	p := decisionTree{after: make([]int, l.size()), order: append(make([]int, 0, l.size()), first)}
	p.after[first] = -1
	for i := 0; i < len(p.order); i++ {
		for u := range l.successors(p.order[i]) {
			p.after[u], p.order = p.order[i], append(p.order, u)
		}
	}
	return p
}
