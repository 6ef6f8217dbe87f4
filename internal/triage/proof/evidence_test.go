package proof

import (
	"math/bits"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestDoubtIsTheShareOfArrangementsThatLookLikeAProof(t *testing.T) {
	for _, n := range [][3]int{{3, 3, 3}, {2, 6, 5}, {0, 4, 4}, {9, 9, 0}, {8, 9, 5}} {
		e := Evidence{Failed: n[0], Unpatched: n[1], Patched: n[2]}
		var arrangements, proofs float64
		for failing := range uint(1) << (e.Unpatched + e.Patched) {
			if bits.OnesCount(failing) == e.Failed {
				if arrangements++; failing>>e.Unpatched == 0 {
					proofs++
				}
			}
		}
		assert.InDelta(t, proofs/arrangements, e.Doubt(), 1e-12, e)
	}
}
