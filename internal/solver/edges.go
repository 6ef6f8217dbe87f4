package solver

import "errors"

// EdgePlan is a binary decision tree whose leaves are the possible targets.
type EdgePlan struct {
	Steps []EdgeStep // the first is Steps[0]; a step comes before those that it leads to
	Quality
}

// EdgeStep asks "is the target in the subtree of Vertex?", or, where Found
// reports true, names Vertex as the target.
type EdgeStep struct {
	Vertex  int
	Yes, No int // indexes into Steps; -1 at a leaf
}

// Found reports whether the step is a leaf of the plan.
func (s EdgeStep) Found() bool { return s.Yes < 0 }

// SolveEdges plans a search by yes-or-no questions. Cost[v] prices "is the
// target in the subtree of v?", so the root's cost is never paid. The search
// ends when one vertex that is not Excluded remains.
func SolveEdges(t Tree, o Options) (*EdgePlan, error) {
	o, err := o.withDefaults()
	if err != nil {
		return nil, err
	}
	in, err := newInstance(t)
	if err != nil {
		return nil, err
	}
	p := &EdgePlan{Quality: Quality{Algorithm: o.Algorithm, Objective: o.Objective}}
	var targets []int
	for v, l := range in.label {
		if t.Excluded == nil || !t.Excluded[l] {
			targets = append(targets, v)
		}
	}
	if len(targets) == 0 {
		return nil, errors.New("every vertex is excluded")
	}
	var split func(targets []int, spent float64) int
	split = func(targets []int, spent float64) int {
		at := len(p.Steps)
		p.Steps = append(p.Steps, EdgeStep{in.label[targets[0]], -1, -1})
		if len(targets) == 1 {
			p.WorstCase = max(p.WorstCase, spent)
			p.Mean += spent * in.weight[targets[0]]
			return at
		}
		below := map[int]int{}
		for _, v := range targets {
			for ; v >= 0; v = in.parent[v] {
				below[v]++
			}
		}
		best, score := 0, -1.0
		for v, n := range below {
			s := float64(n*(len(targets)-n)) / float64(in.cost[v])
			if s > score || s == score && v < best {
				best, score = v, s
			}
		}
		var yes, no []int
		for _, v := range targets {
			u := v
			for u > best {
				u = in.parent[u]
			}
			if u == best {
				yes = append(yes, v)
			} else {
				no = append(no, v)
			}
		}
		y, n := split(yes, spent+in.given[best]), split(no, spent+in.given[best])
		p.Steps[at] = EdgeStep{in.label[best], y, n}
		return at
	}
	split(targets, 0)
	return p, nil
}
