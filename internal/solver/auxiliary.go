package solver

import "slices"

// A separator builds the paper's auxiliary trees. In each component, X holds
// the top vertex of each heavy module, Y adds the forks of the tree that spans
// X, and Z adds the lightest vertex of each path between neighbours in Y.
type separator struct {
	tree  *rootedTree
	marks []vertexRole
}

// A vertexRole is what a separator knows of a vertex, within its component.
type vertexRole struct {
	root     int32 // of the component
	modules  int32 // the members of X at or below the vertex
	branches int32 // the children with some of those
	index    int32 // in the auxiliary tree, for a member of Y
	draft    int32 // at a root: the index of its draft, plus one
	inX      bool
	hasLight bool // at a root: the component has a light vertex
}

// A draft is an auxiliary tree in the making.
type draft struct {
	vertices, parent []int

	// Where the spanning tree's top is not in Y, two climbs meet there. These
	// are the start and the lightest vertex of the first; -1 until then.
	firstClimb, firstLightest int
}

func newSeparator(t *rootedTree) *separator { return &separator{t, make([]vertexRole, t.size())} }

// auxiliaryTrees returns a tree on Z for each component of rest that has both
// light and heavy vertices, where heavy means costlier than a.
func (s *separator) auxiliaryTrees(rest []int, placed []bool, a ticks) []*rootedTree {
	s.countModules(rest, placed, a)
	var drafts []draft
	var members []int
	for _, v := range rest {
		if !s.inY(v) {
			continue
		}
		root := &s.marks[s.marks[v].root]
		if !root.hasLight {
			continue
		}
		if root.draft == 0 {
			drafts = append(drafts, draft{firstClimb: -1})
			root.draft = int32(len(drafts))
		}
		s.marks[v].index = int32(drafts[root.draft-1].add(v, -1))
		members = append(members, v)
	}
	for _, y := range members {
		s.climb(y, &drafts[s.marks[s.marks[y].root].draft-1])
	}
	trees := make([]*rootedTree, len(drafts))
	for i, d := range drafts {
		aux := newTree(d.parent, slices.Index(d.parent, -1))
		aux.label = gather(d.vertices, aux.label)
		aux.cost = gather(s.tree.cost, aux.label)
		trees[i] = aux
	}
	return trees
}

func (s *separator) countModules(rest []int, placed []bool, a ticks) {
	for _, v := range rest {
		heavy := s.tree.cost[v] > a
		m := vertexRole{root: int32(v), inX: heavy}
		if p := s.tree.parent[v]; p >= 0 && !placed[p] {
			m.root, m.inX = s.marks[p].root, heavy && s.tree.cost[p] <= a
		}
		s.marks[v] = m
		if !heavy {
			s.marks[m.root].hasLight = true
		}
	}
	for _, v := range slices.Backward(rest) {
		m := &s.marks[v]
		if m.inX {
			m.modules++
		}
		if m.modules > 0 && int(m.root) != v {
			above := &s.marks[s.tree.parent[v]]
			above.modules += m.modules
			above.branches++
		}
	}
}

// spansAll reports whether all of its component's X lies at or below v.
func (s *separator) spansAll(v int) bool {
	return s.marks[v].modules == s.marks[s.marks[v].root].modules
}

func (s *separator) inY(v int) bool {
	m := s.marks[v]
	return m.inX || m.branches >= 3 || m.branches == 2 && !s.spansAll(v)
}

// climb joins y to the next member of Y on its way up.
func (s *separator) climb(y int, d *draft) {
	from, lightest := int(s.marks[y].index), -1
	if s.spansAll(y) {
		return
	}
	for v := s.tree.parent[y]; ; v = s.tree.parent[v] {
		if s.inY(v) {
			d.join(from, lightest, int(s.marks[v].index))
			return
		}
		lightest = s.lighter(lightest, v)
		if !s.spansAll(v) {
			continue
		}
		if d.firstClimb < 0 {
			d.firstClimb, d.firstLightest = from, lightest
		} else {
			d.join(from, s.lighter(d.firstLightest, lightest), d.firstClimb)
		}
		return
	}
}

// lighter returns the cheaper of u, which may be -1, and v.
func (s *separator) lighter(u, v int) int {
	if u >= 0 && s.tree.cost[u] <= s.tree.cost[v] {
		return u
	}
	return v
}

func (d *draft) add(v, parent int) (index int) {
	d.vertices, d.parent = append(d.vertices, v), append(d.parent, parent)
	return len(d.vertices) - 1
}

// join hangs one member of Y from another, through the vertex between unless that is -1.
func (d *draft) join(from, between, to int) {
	if between >= 0 {
		to = d.add(between, to)
	}
	d.parent[from] = to
}
