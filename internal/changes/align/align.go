// Package align pairs the items of two versions of a list: first those that are
// the same, and then, in the gaps between them, those that are most alike.
package align

import "github.com/aymanbagabas/go-udiff/lcs"

const (
	// leastLikeness is the share of words that two versions of an item have in common.
	leastLikeness = 0.35
	// MostPairs bounds the quadratic search for similar items.
	MostPairs = 250_000
)

// Pairs returns the indexes of the items that belong together, in order. Likeness runs from 0 to 1.
func Pairs(old, now []string, likeness func(i, j int) float64) [][2]int {
	var pairs [][2]int
	var i, j int
	same := func(end int) {
		for ; i < end; i, j = i+1, j+1 {
			pairs = append(pairs, [2]int{i, j})
		}
	}
	for _, gap := range lcs.DiffLines(old, now) {
		same(gap.Start)
		inGap := func(a, b int) float64 { return likeness(i+a, j+b) }
		for _, pair := range alike(gap.End-gap.Start, gap.ReplEnd-gap.ReplStart, inGap) {
			pairs = append(pairs, [2]int{i + pair[0], j + pair[1]})
		}
		i, j = gap.End, gap.ReplEnd
	}
	same(len(old))
	return pairs
}

// alike pairs items so that the sum of their likenesses is the greatest.
func alike(olds, nows int, likeness func(i, j int) float64) [][2]int {
	if olds*nows == 0 || olds*nows > MostPairs {
		return nil
	}
	best := make([][]float64, olds+1) // best[i][j] is the sum for the items from i and j on
	best[olds] = make([]float64, nows+1)
	for i := olds - 1; i >= 0; i-- {
		best[i] = make([]float64, nows+1)
		for j := nows - 1; j >= 0; j-- {
			best[i][j] = max(best[i+1][j], best[i][j+1])
			if score := likeness(i, j); score >= leastLikeness {
				best[i][j] = max(best[i][j], score+best[i+1][j+1])
			}
		}
	}
	var pairs [][2]int
	for i, j := 0, 0; i < olds && j < nows; {
		switch best[i][j] {
		case best[i+1][j]:
			i++
		case best[i][j+1]:
			j++
		default:
			pairs = append(pairs, [2]int{i, j})
			i, j = i+1, j+1
		}
	}
	return pairs
}

// Dice is the share of their words that two sorted bags have in common.
func Dice(a, b []string) float64 {
	shared, total := 0, len(a)+len(b)
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] < b[0]:
			a = a[1:]
		case a[0] > b[0]:
			b = b[1:]
		default:
			shared, a, b = shared+1, a[1:], b[1:]
		}
	}
	return 2 * float64(shared) / float64(max(total, 1))
}
