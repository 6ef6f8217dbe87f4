package solver

import "slices"

// longestExactPath keeps the table of pathOrder under 100 MB.
const longestExactPath = 4096

// asPath returns the vertices from one end to the other, or nil if t is not a path.
func (t *rootedTree) asPath() []int {
	if t.first[1]-t.first[0] > 2 {
		return nil
	}
	line := []int{0}
	for start := t.first[0]; start < t.first[1]; start++ {
		slices.Reverse(line)
		for v := start; ; v = t.first[v] {
			line = append(line, v)
			if children := t.first[v+1] - t.first[v]; children > 1 {
				return nil
			} else if children == 0 {
				break
			}
		}
	}
	return line
}

// affordsPath pays for pathOrder on n vertices, if the budget allows.
func affordsPath(n int, b *budget) bool {
	if n > longestExactPath || int64(2*n*n) > b.left {
		return false
	}
	b.spend(2 * n * n)
	return true
}

// pathOrder returns an optimal order for a path, in quadratic time.
func pathOrder(cost []ticks) []int {
	best := pathTable(cost)
	order := make([]int, 0, len(cost))
	for pending := [][2]int{{0, len(cost)}}; len(pending) > 0; pending = pending[1:] {
		i, j := pending[0][0], pending[0][1]
		for k := i; k < j; k++ {
			if cost[k]+max(best.of(i, k), best.of(k+1, j)) == best.of(i, j) {
				order, pending = append(order, k), append(pending, [2]int{i, k}, [2]int{k + 1, j})
				break
			}
		}
	}
	return order
}

// intervals holds the optimum of each stretch of a path, by start and length.
type intervals [][]ticks

func (t intervals) of(i, j int) ticks { return t[i][j-i] }

// pathTable solves every stretch [i, j). Its left part is the costlier one for
// first questions from some crossing point on, and that point only moves one
// way as i or j does, so each side is the minimum of a sliding window.
func pathTable(cost []ticks) intervals {
	n := len(cost)
	best := make(intervals, n+1)
	before := make([]slidingMinimum, n+1) // for each j: the questions left of the crossing, keyed by -k
	for i := n; i >= 0; i-- {
		best[i] = make([]ticks, n-i+1)
		var from slidingMinimum // the questions from the crossing on, keyed by k
		crossing := i
		for j := i + 1; j <= n; j++ {
			for best.of(i, crossing) < best.of(crossing+1, j) {
				crossing++
			}
			from.push(j-1, cost[j-1]+best.of(i, j-1))
			before[j].push(-i, cost[i]+best.of(i+1, j))
			best[i][j-i] = min(from.least(crossing), before[j].least(1-crossing))
		}
	}
	return best
}

// A slidingMinimum gives the least of the values pushed, under rising keys, since some key.
type slidingMinimum []keyed

type keyed struct {
	key   int
	value ticks
}

func (w *slidingMinimum) push(key int, value ticks) {
	for len(*w) > 0 && (*w)[len(*w)-1].value >= value {
		*w = (*w)[:len(*w)-1]
	}
	*w = append(*w, keyed{key, value})
}

// least forgets the keys below since, and returns the least value left.
func (w *slidingMinimum) least(since int) ticks {
	for ; len(*w) > 0; *w = (*w)[1:] {
		if (*w)[0].key >= since {
			return (*w)[0].value
		}
	}
	return forever
}
