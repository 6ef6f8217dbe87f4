package solver

import "slices"

// A rootedTree is numbered breadth first: the root is 0, parents come before their
// children, and siblings are consecutive. So a loop that counts down works
// bottom-up, and nothing recurses as deep as the tree.
type rootedTree struct {
	parent []int
	first  []int // the children of v are first[v] up to first[v+1]
	cost   []ticks
	label  []int // each vertex's number in whatever this tree was made from
}

// newTree returns the shape of the part of a forest that lies under root.
func newTree(parent []int, root int) *rootedTree {
	n := len(parent)
	firstChild, sibling := make([]int32, n), make([]int32, n) // plus one, so that zero ends a list
	for v := n - 1; v >= 0; v-- {
		if p := parent[v]; p >= 0 {
			sibling[v], firstChild[p] = firstChild[p], int32(v+1)
		}
	}
	t := &rootedTree{
		parent: append(make([]int, 0, n), -1),
		first:  make([]int, 0, n+1),
		label:  append(make([]int, 0, n), root),
	}
	for v := 0; v < len(t.label); v++ {
		t.first = append(t.first, len(t.label))
		for c := firstChild[t.label[v]]; c > 0; c = sibling[c-1] {
			t.label = append(t.label, int(c-1))
			t.parent = append(t.parent, v)
		}
	}
	t.first = append(t.first, len(t.label))
	return t
}

func (t *rootedTree) size() int { return len(t.parent) }

// neighbours yields the parent and the children of v.
func (t *rootedTree) neighbours(v int) func(yield func(int) bool) {
	return func(yield func(int) bool) {
		if v > 0 && !yield(t.parent[v]) {
			return
		}
		for c := t.first[v]; c < t.first[v+1]; c++ {
			if !yield(c) {
				return
			}
		}
	}
}

// centre returns a vertex that leaves no component with more than half the tree.
func (t *rootedTree) centre() int {
	size := make([]int, t.size())
	for v := t.size() - 1; v > 0; v-- {
		if size[v]++; 2*size[v] > t.size() {
			return v
		}
		size[t.parent[v]] += size[v]
	}
	return 0
}

// rootedAt returns the same tree under another root, labelled with t's vertices.
func (t *rootedTree) rootedAt(root int) *rootedTree {
	parent := slices.Clone(t.parent)
	for v, below := root, -1; v >= 0; v, below = t.parent[v], v {
		parent[v] = below
	}
	r := newTree(parent, root)
	r.cost = gather(t.cost, r.label)
	return r
}

// A decisionTree is a plan in a tree's own numbering.
type decisionTree struct {
	after []int
	order []int // each step after its after
}

// planFromOrder returns the plan that always asks about the earliest vertex of
// order that is still a candidate. Every plan arises in this way, and every
// order gives a valid one, so the algorithms need only produce orders.
func (t *rootedTree) planFromOrder(order []int) decisionTree {
	after := make([]int, t.size())
	pieces := newPartition(t.size())
	for _, v := range slices.Backward(order) {
		after[v] = -1
		pieces.add(v)
		for u := range t.neighbours(v) {
			if pieces.has(u) {
				after[pieces.absorb(v, u)] = v
			}
		}
	}
	return decisionTree{after, order}
}

// worstCase returns the cost of a plan's costliest path, or forever if that is less.
func (t *rootedTree) worstCase(p decisionTree) ticks {
	below := make([]ticks, t.size())
	for _, v := range slices.Backward(p.order[1:]) {
		a := p.after[v]
		below[a] = max(below[a], min(below[v]+t.cost[v], forever))
	}
	return min(below[p.order[0]]+t.cost[p.order[0]], forever)
}

// A partition is a union-find structure whose sets are named after the vertex
// that joined last. An entry is a link plus one, or zero for an absent vertex.
type partition []int

func newPartition(n int) partition { return make(partition, n) }

func (p partition) add(v int)      { p[v] = v + 1 }
func (p partition) has(v int) bool { return p[v] > 0 }

func (p partition) find(v int) int {
	for p[v] != v+1 {
		p[v] = p[p[v]-1]
		v = p[v] - 1
	}
	return v
}

// absorb puts the set of u into the set named v, and returns its old name.
func (p partition) absorb(v, u int) int {
	name := p.find(u)
	p[name] = v + 1
	return name
}

// identity returns 0 to n-1.
func identity(n int) []int {
	all := make([]int, n)
	for v := range all {
		all[v] = v
	}
	return all
}
