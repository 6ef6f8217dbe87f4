package solver

import "slices"

// A partialPlan is a state of the sweep: one way to plan part of a tree.
type partialPlan struct {
	profile profile
	busy    ticks       // the profile's total length
	origin  *derivation // how to rebuild the plan
	joined  *derivation // a second part of it, until the plan survives pruning
}

// A derivation is a node of the shared record of the choices behind partial plans.
type derivation struct {
	vertex      int   // -1 in a node that only joins two others
	tail        ticks // the time that must remain after asking about vertex
	left, right *derivation
}

// A frontier is a list of states of which none dominates another, in the order
// of profile.compare: the first has the lowest top.
type frontier []partialPlan

// A pass holds the rules for the frontiers of one bottom-up run.
type pass struct {
	width  int   // the most states that a frontier keeps
	relax  bool  // merge surplus states, for a lower bound, and do not drop them, for a plan
	limit  ticks // only plans that cost less are of interest
	budget *budget

	thinned bool // a frontier was too wide, so what builds on it is not exact

	spans profile // scratch, which lasts until release
	loads []float64
	gaps  []float64
}

// cheapest returns what a frontier proves about its subtree, if no plan was dropped.
func (p *pass) cheapest(f frontier) ticks {
	if len(f) == 0 {
		return p.limit
	}
	return f[0].profile.top()
}

// buffer returns an empty scratch profile with room for n spans.
func (p *pass) buffer(n int) profile {
	used := len(p.spans)
	if used+n > cap(p.spans) {
		p.spans, used = make(profile, 0, max(n, min(2*used+64, 1<<16))), 0
	}
	p.spans = p.spans[:used+n]
	p.budget.spend(n)
	return p.spans[used : used : used+n]
}

// release copies a frontier out of the scratch space, which it then frees.
func (p *pass) release(f frontier) frontier {
	n := 0
	for _, s := range f {
		n += len(s.profile)
	}
	f, spans := slices.Clone(f), make(profile, 0, n)
	for i, s := range f {
		spans = append(spans, s.profile...)
		f[i].profile = spans[len(spans)-len(s.profile):]
	}
	p.spans = p.spans[:0]
	return f
}

// ask returns the state that asks one question, with time tail left after it.
func (p *pass) ask(vertex int, cost, tail ticks) partialPlan {
	s := partialPlan{profile: append(p.buffer(1), interval{tail, tail + cost}), busy: cost}
	if !p.relax {
		s.origin = &derivation{vertex: vertex, tail: tail}
	}
	return s
}

// combine appends to out the sums of a state of f and a state of g, except for
// those that are known to be of no use: the ones that rival dominates, if given.
func (p *pass) combine(out, f, g frontier, rival profile) frontier {
	for _, a := range f {
		for _, b := range g {
			both := sum(p.buffer(len(a.profile)+len(b.profile)), a.profile, b.profile)
			if both.top() < p.limit && (rival == nil || !rival.dominates(both)) {
				out = append(out, partialPlan{both, a.busy + b.busy, a.origin, b.origin})
			}
		}
		if out = p.limitBacklog(out); p.budget.spent() {
			break
		}
	}
	return out
}

// limitBacklog prunes a list of candidates that has grown long.
func (p *pass) limitBacklog(f frontier) frontier {
	if len(f) > 8*p.width+32 {
		return p.prune(f)
	}
	return f
}

// prune turns candidates into a frontier of the pass's width, in place.
func (p *pass) prune(f frontier) frontier {
	if f = p.pareto(f); len(f) > p.width {
		p.thinned = true
		if f = p.thin(f); p.relax {
			f = p.pareto(f)
		}
	}
	for i := range f {
		if s := &f[i]; s.joined != nil && !p.relax {
			s.origin, s.joined = &derivation{vertex: -1, left: s.origin, right: s.joined}, nil
		}
	}
	return f
}

// pareto sorts states and drops the dominated ones, in place.
func (p *pass) pareto(f frontier) frontier {
	if len(f) < 2 {
		return f
	}
	slices.SortFunc(f, func(a, b partialPlan) int { return a.profile.compare(b.profile) })
	kept := f[:1]
	for _, s := range f[1:] {
		i := len(kept) - 1 // the nearest are the likeliest to dominate
		for i >= 0 && (kept[i].busy > s.busy || !kept[i].profile.dominates(s.profile)) {
			i--
		}
		p.budget.spend(8 + len(kept) - i)
		if i < 0 {
			kept = append(kept, s)
		}
	}
	return kept
}

// thin narrows a frontier to the pass's width. Again and again, it takes the
// two neighbours whose meet is the least better than the better of them, and
// leaves that meet, or, where the states must be real plans, the better one.
func (p *pass) thin(f frontier) frontier {
	loads, gaps := p.loads[:0], p.gaps[:0]
	gap := func(i int) float64 {
		return min(loads[i], loads[i+1]) - p.load(p.meet(f[i], f[i+1]).profile)
	}
	for _, s := range f {
		loads = append(loads, p.load(s.profile))
	}
	for i := range len(f) - 1 {
		gaps = append(gaps, gap(i))
	}
	p.loads, p.gaps = loads, gaps
	for len(f) > p.width {
		i := 0
		for j, g := range gaps {
			if g < gaps[i] {
				i = j
			}
		}
		p.budget.spend(len(f) / 2)
		if p.relax {
			f[i], loads[i] = p.meet(f[i], f[i+1]), min(loads[i], loads[i+1])-gaps[i]
		} else if loads[i+1] < loads[i] {
			f[i], loads[i] = f[i+1], loads[i+1]
		}
		f, loads, gaps = slices.Delete(f, i+1, i+2), slices.Delete(loads, i+1, i+2), slices.Delete(gaps, i, i+1)
		for j := max(i-1, 0); j <= i && j < len(gaps); j++ {
			gaps[j] = gap(j)
		}
	}
	return f
}

func (p *pass) meet(a, b partialPlan) partialPlan {
	both := meet(p.buffer(len(a.profile)+len(b.profile)), a.profile, b.profile)
	return partialPlan{profile: both, busy: min(a.busy, b.busy)}
}

// load says how much a profile is in the way, counting high time for more. The
// steeper curve suits bushy trees, which narrow passes solve, and the flatter
// one long trees, which need wide ones. Products give the same result on every
// processor, as math.Exp need not.
func (p *pass) load(q profile) float64 {
	squarings := 4
	if p.width < 16 {
		squarings = 5
	}
	height := func(t ticks) float64 {
		x := 2 + float64(t)/float64(p.limit)
		for range squarings {
			x = float64(x * x)
		}
		return x
	}
	load := 0.0
	for _, s := range q {
		load += height(s.hi) - height(s.lo)
	}
	return load
}
