package costs

import (
	"cmp"
	"container/heap"
	"slices"

	"testsearch/internal/costs/coverage"
)

// A coveringTest is a test that runs some of the code to be covered.
type coveringTest struct {
	*PricedTest
	covers coverage.UnitSet // the part of Covers near that code
}

// siblingsAmong returns the candidates of c's package, which are adjacent in all.
func (c coveringTest) siblingsAmong(all []coveringTest) []coveringTest {
	first, _ := slices.BinarySearchFunc(all, c, func(a, b coveringTest) int { return byOrder(a.PricedTest, b.PricedTest) })
	end := first
	for first > 0 && all[first-1].Startup == c.Startup {
		first--
	}
	for end < len(all) && all[end].Startup == c.Startup {
		end++
	}
	return all[first:end]
}

// A pricing tells cheapCover what tests cost.
type pricing struct {
	seconds   func(*PricedTest) float64
	preferred func(*PricedTest) bool
}

const (
	// perTest is added to each test's price, so that noise between tests of a
	// few microseconds does not trade one relevant test for a dozen others.
	perTest = 0.001
	// preference is how many times slower a preferred test may be and still be chosen.
	preference = 2
)

// cheapCover returns tests that together run all that the candidates run of
// need, by the greedy method for weighted set cover. The packages of the
// tests in given have been started already. The candidates must be in order.
func cheapCover(need coverage.Window, candidates []coveringTest, given []*PricedTest, price pricing) []*PricedTest {
	started := map[*Duration]bool{}
	for _, t := range given {
		started[t.Startup] = true
	}
	weight := func(t *PricedTest) float64 {
		w := price.seconds(t) + perTest
		if !started[t.Startup] {
			w += t.Startup.Seconds
		}
		if price.preferred(t) {
			w /= preference
		}
		return w
	}

	queue := make(testHeap, 0, len(candidates))
	for _, c := range candidates {
		if gain := need.Count(c.covers); gain > 0 {
			queue = append(queue, scoredTest{c, gain, weight(c.PricedTest)})
		}
	}
	heap.Init(&queue)
	// Gains only fall, so the top entry is the best if its stored gain is still right.
	var chosen []coveringTest
	for left := need.Clone(); len(queue) > 0; {
		best := &queue[0]
		gain := left.Count(best.covers)
		if 0 < gain && gain < best.gain {
			best.gain = gain
			heap.Fix(&queue, 0)
			continue
		}
		c := best.coveringTest
		heap.Pop(&queue)
		if gain == 0 {
			continue
		}
		chosen = append(chosen, c)
		if left.Remove(c.covers); left.IsEmpty() {
			queue = queue[:0]
		}
		if !started[c.Startup] {
			started[c.Startup] = true
			// The start-up is paid, so requeue the package's tests at their lower price. Their old
			// entries come up later, with no gain left.
			for _, sibling := range c.siblingsAmong(candidates) {
				if gain := left.Count(sibling.covers); gain > 0 {
					heap.Push(&queue, scoredTest{sibling, gain, weight(sibling.PricedTest)})
				}
			}
		}
	}
	if len(chosen) == 1 {
		return []*PricedTest{chosen[0].PricedTest}
	}
	heaviestFirst := func(a, b coveringTest) int { return cmp.Compare(weight(b.PricedTest), weight(a.PricedTest)) }
	slices.SortStableFunc(chosen, heaviestFirst)
	return withoutRedundant(need, chosen)
}

// withoutRedundant drops, from first to last, each test that the rest make needless.
func withoutRedundant(need coverage.Window, chosen []coveringTest) []*PricedTest {
	beyondLater := make([]coverage.UnitSet, len(chosen))
	left := need.Clone()
	for i, c := range slices.Backward(chosen) {
		beyondLater[i] = left.Remove(c.covers)
	}
	var kept []*PricedTest
	left = need.Clone()
	for i, c := range chosen {
		if left.Count(beyondLater[i]) > 0 {
			kept = append(kept, c.PricedTest)
			left.Remove(c.covers)
		}
	}
	return kept
}

type scoredTest struct {
	coveringTest
	gain   int // units that it would add, when last counted
	weight float64
}

// testHeap is a heap with the most gain for its weight on top.
type testHeap []scoredTest

func (q testHeap) Len() int      { return len(q) }
func (q testHeap) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *testHeap) Push(x any)   { *q = append(*q, x.(scoredTest)) }
func (q *testHeap) Pop() any     { *q = (*q)[:len(*q)-1]; return nil }

func (q testHeap) Less(i, j int) bool {
	a, b := float64(q[i].gain)*q[j].weight, float64(q[j].gain)*q[i].weight
	return a > b || a == b && q[i].order < q[j].order
}
