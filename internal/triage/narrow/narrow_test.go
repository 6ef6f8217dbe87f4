package narrow_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/triage/narrow"
)

func suspects(n int) []narrow.Candidate {
	var all []narrow.Candidate
	for id := range n {
		path := []string{fmt.Sprint(id / 50), fmt.Sprint(id / 3)}
		all = append(all, narrow.Candidate{ID: id, Path: path, Weight: 1, Cost: 1})
	}
	return all
}

func hasAll(ids, wanted []int) bool {
	return !slices.ContainsFunc(wanted, func(id int) bool { return !slices.Contains(ids, id) })
}

// search simulates a bug, and returns the answer and the number of distinct trials.
func search(t *testing.T, all []narrow.Candidate, passes func(ids []int) bool) ([]int, int) {
	tried := map[string]bool{}
	found, err := narrow.Search(all, func(ids []int, _ bool) ([]int, error) {
		if tried[fmt.Sprint(ids)] = true; passes(ids) {
			return ids, nil
		}
		return nil, nil
	}, nil)
	require.NoError(t, err)
	return found, len(tried)
}

func TestFindsExactlyTheCulpritsInFewTrials(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 60 {
		n := 3 + random.IntN(250)
		culprits := slices.Sorted(slices.Values(random.Perm(n)[:1+random.IntN(3)]))
		found, trials := search(t, suspects(n), func(ids []int) bool { return hasAll(ids, culprits) })
		require.Equal(t, culprits, found)
		assert.LessOrEqual(t, trials, 13*len(culprits), "%d suspects", n)
	}
}

func TestHarmlessPairIsLeftAlone(t *testing.T) {
	for range 200 {
		order := rand.Perm(12)
		culprit, one, other := order[0], order[1], order[2]
		found, _ := search(t, suspects(12), func(ids []int) bool {
			return slices.Contains(ids, culprit) && slices.Contains(ids, one) == slices.Contains(ids, other)
		})
		require.Equal(t, []int{culprit}, found, "with the pair %d and %d", one, other)
	}
}

func TestAnswerPassesAndIsMinimalWhateverTheTrialsSay(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 200 {
		const n = 7
		table := map[string]bool{fmt.Sprint([]int{}): false}
		passes := func(ids []int) bool {
			if _, ok := table[fmt.Sprint(ids)]; !ok {
				table[fmt.Sprint(ids)] = len(ids) == n || random.IntN(5) == 0
			}
			return table[fmt.Sprint(ids)]
		}
		found, _ := search(t, suspects(n), passes)
		require.True(t, passes(found))
		for i := range found {
			require.False(t, passes(slices.Delete(slices.Clone(found), i, i+1)))
		}
	}
}

func TestLikelySuspectIsTriedSooner(t *testing.T) {
	all := suspects(64)
	passes := func(ids []int) bool { return slices.Contains(ids, 40) }
	_, blind := search(t, all, passes)
	all[40].Weight = 1000
	_, guided := search(t, all, passes)
	assert.Less(t, guided, blind)
}

func TestErrorKeepsWhatIsKnown(t *testing.T) {
	stop := errors.New("stop")
	var first []int
	found, err := narrow.Search(suspects(16), func(ids []int, _ bool) ([]int, error) {
		if first != nil {
			return nil, stop
		}
		first = ids
		return ids, nil
	}, nil)
	require.ErrorIs(t, err, stop)
	assert.Equal(t, first, found)
}
