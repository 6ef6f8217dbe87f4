package solver

import (
	"math"
	"math/bits"
)

// A vertexSet holds vertices of a tree that has at most 64.
type vertexSet = uint64

// subsets finds the least mean within a limit on the worst case, by branch and
// bound over connected subtrees. A subtree's best plan under no limit is the bound.
type subsets struct {
	*instance
	sides   [][]vertexSet // for each vertex, the components of the tree without it
	better  []vertexSet   // for each vertex, its neighbours' neighbours that are as cheap and as likely
	around  []vertexSet   // for each vertex, its neighbours
	free    map[vertexSet]subsetPlan
	limited map[limitedSet]subsetPlan
	budget  *budget
}

type limitedSet struct {
	set   vertexSet
	limit ticks
}

// A subsetPlan is the best plan for a connected set.
type subsetPlan struct {
	first      int
	mean       float64 // infinite if no plan fits the limit
	worst      ticks
	leastWorst ticks // of any plan
}

// subsetOrder returns the best order, or nil if the budget ends first.
func (in *instance) subsetOrder(limit ticks, b *budget) []int {
	s, all := in.newSubsets(b), vertexSet(1)<<in.size()-1
	if s.within(all, limit); b.spent() {
		return nil
	}
	b.left = math.MaxInt64 // all that follows is in the tables
	return s.appendOrder(nil, all, limit)
}

func (in *instance) newSubsets(b *budget) *subsets {
	n := in.size()
	s := &subsets{
		instance: in, sides: make([][]vertexSet, n), better: make([]vertexSet, n), around: make([]vertexSet, n),
		free: map[vertexSet]subsetPlan{}, limited: map[limitedSet]subsetPlan{}, budget: b,
	}
	below := make([]vertexSet, n)
	for v := n - 1; v > 0; v-- {
		p := in.parent[v]
		below[v] |= 1 << v
		below[p] |= below[v]
		s.sides[p], s.sides[v] = append(s.sides[p], below[v]), append(s.sides[v], ^below[v])
		s.around[p] |= 1 << v
		s.around[v] |= 1 << p
	}
	for v := range n {
		for u := range n {
			tie := in.cost[u] == in.cost[v] && in.weight[u] == in.weight[v]
			if s.around[u]&s.around[v] != 0 && in.cost[u] <= in.cost[v] && in.weight[u] >= in.weight[v] && (!tie || u < v) {
				s.better[v] |= 1 << u
			}
		}
	}
	return s
}

// firsts yields the vertices of a set that are worth asking about first. Of two
// leaves on one vertex, the costlier and less likely one is not: swapping them in
// a plan makes neither its mean nor its worst case greater.
func (s *subsets) firsts(within vertexSet) func(yield func(int) bool) {
	return func(yield func(int) bool) {
		var leaves vertexSet
		for rest := within; rest != 0; rest &= rest - 1 {
			if v := bits.TrailingZeros64(rest); bits.OnesCount64(s.around[v]&within) == 1 {
				leaves |= 1 << v
			}
		}
		for rest := within; rest != 0 && !s.budget.spent(); rest &= rest - 1 {
			v := bits.TrailingZeros64(rest)
			if leaves>>v&1 == 1 && s.better[v]&leaves != 0 {
				continue
			}
			if s.budget.spend(2 + 3*len(s.sides[v])); !yield(v) {
				return
			}
		}
	}
}

func (s *subsets) weightOf(vertices vertexSet) float64 {
	total := 0.0
	for ; vertices != 0; vertices &= vertices - 1 {
		total += s.weight[bits.TrailingZeros64(vertices)]
	}
	return total
}

// startWith returns the best plan for a set of the given weight that asks about v first.
func (s *subsets) startWith(v int, vertices vertexSet, weight float64, limit ticks) subsetPlan {
	c := subsetPlan{first: v, mean: float64(s.cost[v]) * weight}
	if limit < forever {
		limit -= s.cost[v]
	}
	for _, side := range s.sides[v] {
		if side&vertices != 0 {
			part := s.within(side&vertices, limit)
			c.mean, c.worst, c.leastWorst = c.mean+part.mean, max(c.worst, part.worst), max(c.leastWorst, part.leastWorst)
		}
	}
	c.worst += s.cost[v]
	c.leastWorst += s.cost[v]
	return c
}

// unlimited returns the best plan for a set, whatever its worst case.
func (s *subsets) unlimited(vertices vertexSet) subsetPlan {
	best, ok := s.free[vertices]
	if ok {
		return best
	}
	best.mean = math.Inf(1)
	weight, leastWorst := s.weightOf(vertices), forever
	for v := range s.firsts(vertices) {
		c := s.startWith(v, vertices, weight, forever)
		if leastWorst = min(leastWorst, c.leastWorst); c.mean < best.mean || c.mean == best.mean && c.worst < best.worst {
			best = c
		}
	}
	best.leastWorst = leastWorst
	s.free[vertices] = best
	return best
}

// within returns the best plan for a set whose worst case is at most limit.
func (s *subsets) within(vertices vertexSet, limit ticks) subsetPlan {
	if free := s.unlimited(vertices); free.worst <= limit {
		return free
	}
	best, ok := s.limited[limitedSet{vertices, limit}]
	if ok {
		return best
	}
	best.mean = math.Inf(1)
	weight := s.weightOf(vertices)
	for v := range s.firsts(vertices) {
		if bound := s.startWith(v, vertices, weight, forever); bound.leastWorst > limit || bound.mean >= best.mean {
			continue
		}
		if c := s.startWith(v, vertices, weight, limit); c.mean < best.mean {
			best = c
		}
	}
	s.limited[limitedSet{vertices, limit}] = best
	return best
}

func (s *subsets) appendOrder(order []int, vertices vertexSet, limit ticks) []int {
	v := s.within(vertices, limit).first
	order = append(order, v)
	for _, side := range s.sides[v] {
		if side&vertices != 0 {
			order = s.appendOrder(order, side&vertices, limit-s.cost[v])
		}
	}
	return order
}
