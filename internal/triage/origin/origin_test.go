package origin_test

import (
	"context"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
	"testsearch/internal/triage/origin"
)

func search(t *testing.T, weights []float64, at func(int) origin.Showing) *origin.Bisection {
	tried := map[int]bool{0: true}
	return origin.New(weights, func(_ context.Context, i int) (origin.Showing, error) {
		require.False(t, tried[i], "commit %d is tried twice", i)
		tried[i] = true
		return at(i), nil
	})
}

func brokenBy(culprit int) func(int) origin.Showing {
	return func(i int) origin.Showing {
		return map[bool]origin.Showing{true: origin.Fails, false: origin.Passes}[i <= culprit]
	}
}

func TestTheSearchAgreesWithTryingEveryCommit(t *testing.T) {
	for seed := range testmod.Seeds(2000) {
		random := rand.New(rand.NewPCG(seed, 0))
		weights := make([]float64, 2+random.IntN(300))
		for i := range weights {
			weights[i] = []float64{origin.Likely, origin.Possible, origin.Remote}[random.IntN(3)]
		}
		culprit, from, length := random.IntN(len(weights)-1), 1+random.IntN(len(weights)), 0
		if seed%2 == 1 {
			length = 1 + random.IntN(8)
		}
		at := func(i int) origin.Showing {
			if from <= i && i < from+length {
				return origin.Unclear
			}
			return brokenBy(culprit)(i)
		}
		s := search(t, weights, at)
		require.NoError(t, s.Narrow(t.Context(), true))
		failing, passing := s.Bounds()
		if length == 0 {
			require.Equal(t, culprit, s.Culprit(true), seed)
			require.LessOrEqual(t, s.Trials, 2*bits.Len(uint(len(weights)))+4, seed)
		} else if passing >= 0 {
			require.True(t, failing <= culprit && culprit < passing, seed)
			require.Equal(t, at(culprit) != origin.Unclear && at(culprit+1) != origin.Unclear, s.Culprit(true) >= 0, seed)
		}
	}
}

func TestCommitsThatTheTestCannotNoticeCostNoTrial(t *testing.T) {
	weights := slices.Repeat([]float64{origin.Remote}, 200)
	weights[20], weights[90], weights[150] = origin.Likely, origin.Likely, origin.Likely
	s := search(t, weights, brokenBy(90))
	require.NoError(t, s.Narrow(t.Context(), false))
	assert.Equal(t, 90, s.Culprit(false))
	assert.Equal(t, 2, s.Trials)
}

func TestATestThatNeverPassedCostsFewTrials(t *testing.T) {
	for _, builtSince := range []int{1, 3, 40, 999, 1000} {
		s := search(t, slices.Repeat([]float64{origin.Likely}, 1000), func(i int) origin.Showing {
			return map[bool]origin.Showing{true: origin.Fails, false: origin.Unclear}[i < builtSince]
		})
		require.NoError(t, s.Narrow(t.Context(), false))
		assert.Equal(t, -1, s.Culprit(false))
		assert.LessOrEqual(t, s.Trials, min(8, 2+2*builtSince))
	}
}
