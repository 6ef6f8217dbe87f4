package solver

import "slices"

// Modules are a tree's heavy modules at one threshold: its largest connected
// sets of vertices that cost more than that.
type Modules struct {
	K         int // how many there are
	Threshold float64
	Of        []int // each vertex's module, from 0; -1 for a light vertex
}

// HeavyModules returns the heavy modules at the highest threshold that attains k.
func HeavyModules(t WeightedTree) (Modules, error) {
	in, err := newInstance(t)
	if err != nil {
		return Modules{}, err
	}
	var m Modules
	m.K, m.Threshold = in.modularity()
	m.Of = make([]int, in.size())
	next := 0
	for v, p := range in.parent {
		switch {
		case in.given[v] <= m.Threshold:
			m.Of[in.label[v]] = -1
		case p >= 0 && in.given[p] > m.Threshold:
			m.Of[in.label[v]] = m.Of[in.label[p]]
		default:
			m.Of[in.label[v]] = next
			next++
		}
	}
	return m, nil
}

// modularity returns k and the highest threshold, among zero and the costs,
// that attains it. Each heavy module has one top vertex, and v is a top for the
// thresholds from its parent's cost up to its own: k is the deepest overlap of
// those ranges.
func (in *instance) modularity() (k int, threshold float64) {
	starts, ends := make([]float64, 0, in.size()), make([]float64, 0, in.size())
	for v, p := range in.parent {
		above := 0.0
		if p >= 0 {
			above = in.given[p]
		}
		if above < in.given[v] {
			starts, ends = append(starts, above), append(ends, in.given[v])
		}
	}
	slices.Sort(starts)
	slices.Sort(ends)
	ended, limit := 0, 0.0
	for i, start := range starts {
		for ends[ended] <= start {
			ended++
		}
		if open := i + 1 - ended; open >= k {
			k, limit = open, ends[ended]
		}
	}
	for _, c := range in.given {
		if c < limit {
			threshold = max(threshold, c)
		}
	}
	return k, threshold
}
