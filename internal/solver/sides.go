package solver

import "sort"

// A side is an answer that points along an edge: 2c down to c, 2c+1 up from c.
type side = int

// A sideIndex tells on which side of one vertex another lies.
type sideIndex struct {
	tree         *rootedTree
	enter, leave []int // where each subtree starts and ends in a depth-first walk
}

func newSideIndex(t *rootedTree) sideIndex {
	enter, leave := make([]int, t.size()), make([]int, t.size())
	for v := t.size() - 1; v >= 0; v-- {
		if leave[v]++; v > 0 { // sizes, for now
			leave[t.parent[v]] += leave[v]
		}
	}
	for v := range enter {
		at := enter[v] + 1
		for c := t.first[v]; c < t.first[v+1]; c++ {
			enter[c], at = at, at+leave[c]
		}
		leave[v] = at
	}
	return sideIndex{t, enter, leave}
}

// toward returns the side of v on which u lies.
func (c *sideIndex) toward(v, u int) side {
	if c.tree.parent[u] == v {
		return 2 * u
	}
	at := c.enter[u]
	if at < c.enter[v] || at >= c.leave[v] {
		return 2*v + 1
	}
	first := c.tree.first[v]
	return 2 * (first + sort.Search(c.tree.first[v+1]-first, func(i int) bool { return c.leave[first+i] > at }))
}

// beyond returns the neighbour that a side points to.
func (c *sideIndex) beyond(s side) int {
	if s%2 == 0 {
		return s / 2
	}
	return c.tree.parent[s/2]
}
