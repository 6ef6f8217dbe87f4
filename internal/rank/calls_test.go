package rank_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
	"testsearch/internal/rank"
	"testsearch/internal/variant/calls"
)

// randomCalls adds a call with some inside it, and returns how often each function ran there.
func randomCalls(log *calls.Seen, random *rand.Rand, depth int) map[int]int {
	at, function := len(log.Calls), random.IntN(len(log.Functions))
	ran := map[int]int{function: 1}
	log.Calls = append(log.Calls, calls.Call{Function: function, Start: at, Asked: fmt.Sprint(at), Ran: ran})
	for range random.IntN(depth + 1) {
		for inner, times := range randomCalls(log, random, depth-1) {
			ran[inner] += times
		}
	}
	log.Calls[at].End = len(log.Calls)
	return ran
}

func TestTruthfulRepliesShrinkTheSearchToTheFaultyFunction(t *testing.T) {
	var names, ids []string
	var archive strings.Builder
	archive.WriteString("-- x_test.go --\npackage m\nfunc TestAll(t *T) {}\n-- m.go --\npackage m\n")
	for i := range 12 {
		names, ids = append(names, fmt.Sprint("F", i)), append(ids, fmt.Sprint("m.go:F", i))
		fmt.Fprintf(&archive, "func F%d() {}\n", i)
	}
	w := newWorld(t, testmod.Load(t, archive.String()), runs{"TestAll": {Ran: strings.Join(names, " ")}})
	w.fails["TestAll"] = ""
	aboutCalls := 0
	for seed := range testmod.Seeds(100) {
		random, log := rand.New(rand.NewPCG(seed, 0)), &calls.Seen{Watch: calls.Watch{Functions: ids}}
		for len(log.Calls) < 2 {
			log.Calls = nil
			randomCalls(log, random, 5)
		}
		faulty := log.Calls[1+random.IntN(len(log.Calls)-1)]
		s := w.after(t, "TestAll")
		s.Add(rank.Event{Calls: log})
		q := s.Next()
		for !q.Found {
			yes := q.Block.ID == ids[faulty.Function]
			if q.Call > 0 {
				yes, aboutCalls = !log.Calls[q.Call].Holds(faulty), aboutCalls+1
			}
			s.Add(rank.Event{Answer: new(q.Reply(yes))})
			next := s.Next()
			require.Less(t, next.Functions+next.Calls, q.Functions+q.Calls, "seed %d", seed)
			q = next
		}
		require.Equal(t, ids[faulty.Function], q.Block.ID, "seed %d", seed)
	}
	require.Positive(t, aboutCalls)
}
