package shard_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/suite/record/shard"
)

func slowest(items []shard.Item, split []int, jobs int) time.Duration {
	loads := make([]time.Duration, jobs)
	for i, job := range split {
		loads[job] += items[i].Time
	}
	return slices.Max(loads)
}

// naive tries every split.
func naive(items []shard.Item, loads []time.Duration) time.Duration {
	if len(items) == 0 {
		return slices.Max(loads)
	}
	best := time.Duration(math.MaxInt64)
	for job := range loads {
		if !slices.Contains(loads[:job], loads[job]) {
			loads[job] += items[0].Time
			best = min(best, naive(items[1:], loads))
			loads[job] -= items[0].Time
		}
	}
	return best
}

func TestSplitIsNearTheBest(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		items, jobs := make([]shard.Item, random.IntN(11)), 1+random.IntN(4)
		for i := range items {
			items[i] = shard.Item{Group: fmt.Sprint(random.IntN(4)), Time: time.Duration(1e6 * math.Exp(random.NormFloat64()))}
		}
		best := naive(items, make([]time.Duration, jobs))
		assert.LessOrEqual(t, slowest(items, shard.Split(items, jobs), jobs), best+best/10, items)
	}
}

func TestTradesImproveTheWorstCaseOfDealing(t *testing.T) {
	var items []shard.Item
	for _, seconds := range []time.Duration{7, 7, 6, 6, 5, 5, 4, 4, 4} {
		items = append(items, shard.Item{Time: seconds * time.Second})
	}
	assert.Equal(t, 12*time.Second, slowest(items, shard.Split(items, 4), 4))
}

func TestGroupsStayWholeWhereThatIsFree(t *testing.T) {
	items := []shard.Item{{"a", 4e9}, {"a", 4e9}, {"b", 3e9}, {"b", 1e9}, {"c", 2e9}, {"c", 2e9}}
	assert.Equal(t, []int{0, 0, 1, 1, 1, 1}, shard.Split(items, 2))
}
