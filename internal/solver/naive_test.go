package solver_test

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"testsearch/internal/solver"
	"testsearch/internal/solver/treegen"
)

// naive tries every question on every connected set of a small tree.
type naive struct {
	solver.WeightedTree
	all         uint64
	below       []uint64 // each vertex's subtree
	worst, mean map[uint64]float64
}

func newNaive(t solver.WeightedTree) *naive {
	n := &naive{t, 1<<len(t.Parent) - 1, make([]uint64, len(t.Parent)), map[uint64]float64{}, map[uint64]float64{}}
	for v := range t.Parent {
		for a := v; a >= 0; a = t.Parent[a] {
			n.below[a] |= 1 << v
		}
	}
	return n
}

func members(set uint64) []int {
	var all []int
	for ; set != 0; set &= set - 1 {
		all = append(all, bits.TrailingZeros64(set))
	}
	return all
}

// answers returns the components of a set without v.
func (n *naive) answers(set uint64, v int) []uint64 {
	parts := []uint64{set &^ n.below[v]}
	for c, p := range n.Parent {
		if p == v {
			parts = append(parts, set&n.below[c])
		}
	}
	return slices.DeleteFunc(parts, func(s uint64) bool { return s == 0 })
}

func (n *naive) targets(set uint64) []int {
	return slices.DeleteFunc(members(set), func(v int) bool { return n.Excluded != nil && n.Excluded[v] })
}

func (n *naive) share(set uint64) float64 {
	weigh := func(set uint64) (total float64) {
		for _, v := range n.targets(set) {
			if n.Weight == nil {
				total++
			} else {
				total += n.Weight[v]
			}
		}
		return total
	}
	return weigh(set) / weigh(n.all)
}

func (n *naive) leastWorst(set uint64) float64 {
	if best, ok := n.worst[set]; ok {
		return best
	}
	best := math.Inf(1)
	for _, v := range members(set) {
		rest := 0.0
		for _, part := range n.answers(set, v) {
			rest = max(rest, n.leastWorst(part))
		}
		best = min(best, n.Cost[v]+rest)
	}
	n.worst[set] = best
	return best
}

// leastMean is over the plans whose worst case is at most limit.
func (n *naive) leastMean(set uint64, limit float64) float64 {
	best, ok := n.mean[set]
	if ok && math.IsInf(limit, 1) {
		return best
	}
	best = math.Inf(1)
	if n.leastWorst(set) > limit {
		return best
	}
	share := n.share(set)
	for _, v := range members(set) {
		mean := n.Cost[v] * share
		for _, part := range n.answers(set, v) {
			mean += n.leastMean(part, limit-n.Cost[v])
		}
		best = min(best, mean)
	}
	if math.IsInf(limit, 1) {
		n.mean[set] = best
	}
	return best
}

// edges returns the least worst case and the least mean with yes-or-no questions.
func (n *naive) edges(set uint64) (worst, mean float64) {
	if _, ok := n.worst[set]; ok || len(n.targets(set)) <= 1 {
		return n.worst[set], n.mean[set]
	}
	worst, mean = math.Inf(1), math.Inf(1)
	for v, below := range n.below {
		if yes, no := set&below, set&^below; yes != 0 && no != 0 {
			yesWorst, yesMean := n.edges(yes)
			noWorst, noMean := n.edges(no)
			worst, mean = min(worst, n.Cost[v]+max(yesWorst, noWorst)), min(mean, n.Cost[v]*n.share(set)+yesMean+noMean)
		}
	}
	n.worst[set], n.mean[set] = worst, mean
	return worst, mean
}

// countModules floods each component of the vertices that pass a test.
func countModules(t solver.WeightedTree, heavy func(v int) bool) (modules int) {
	seen := make([]bool, len(t.Parent))
	var flood func(v int)
	flood = func(v int) {
		seen[v] = true
		for u := range t.Parent {
			if (t.Parent[u] == v || t.Parent[v] == u) && heavy(u) && !seen[u] {
				flood(u)
			}
		}
	}
	for v := range t.Parent {
		if heavy(v) && !seen[v] {
			modules++
			flood(v)
		}
	}
	return modules
}

func naiveK(t solver.WeightedTree) (k int) {
	for _, threshold := range append([]float64{0}, t.Cost...) {
		k = max(k, countModules(t, func(v int) bool { return t.Cost[v] > threshold }))
	}
	return k
}

// awkwardTree draws a tree of up to most vertices, in shuffled order, with costs
// that may tie, be zero, be nearly equal, or span many orders of magnitude.
func awkwardTree(seed uint64, most int) solver.WeightedTree {
	r := rand.New(rand.NewPCG(seed, 1))
	family, n := treegen.Families[r.IntN(len(treegen.Families))], 1+r.IntN(most)
	if family.Name == treegen.Star.Name {
		n = min(n, 10) // it has every subset
	}
	drawn := family.Tree(n, seed)
	reshape := []func(c float64) float64{
		func(c float64) float64 { return c },
		math.Floor,
		func(c float64) float64 { return math.Ceil(3*c) / 10 },
		func(c float64) float64 { return 1 + c/20 },
		func(c float64) float64 { return math.Pow(c, 12) },
		func(c float64) float64 { return c * 1e300 },
		func(c float64) float64 { return c * 1e-300 },
	}[r.IntN(7)]
	t, name := solver.WeightedTree{Parent: make([]int, n), Cost: make([]float64, n)}, r.Perm(n)
	for v, p := range drawn.Parent {
		if t.Parent[name[v]], t.Cost[name[v]] = -1, reshape(drawn.Cost[v]); p >= 0 {
			t.Parent[name[v]] = name[p]
		}
	}
	if r.IntN(2) == 0 {
		for range n {
			t.Weight = append(t.Weight, math.Floor(4*r.ExpFloat64()))
		}
		t.Weight[0]++
	}
	return t
}
