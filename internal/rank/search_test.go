package rank_test

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/plan"
	"testsearch/internal/project/testmod"
	"testsearch/internal/rank"
	"testsearch/internal/solver"
	"testsearch/internal/variant/flip"
)

type runs = map[string]testmod.PastRun

// A world is a made-up module whose tests do as their history says, but for those that fail.
type world struct {
	plan    *plan.Plan
	fails   map[string]string // each failing test's output
	quotes  []rank.Quote      // of every failure
	ran     []string
	seconds float64
}

func newWorld(t *testing.T, tree *codetree.Tree, measured runs) *world {
	t.Helper()
	skips := func(name string) bool { _, ok := measured[name]; return !ok }
	p, err := plan.New(costs.Build(tree, testmod.Past(t, tree, measured), costs.Options{Skips: skips}), solver.Options{})
	require.NoError(t, err)
	return &world{plan: p, fails: map[string]string{}}
}

func (w *world) Run(_ context.Context, ids []testid.ID, _ float64) (results []rank.Observation, _ error) {
	for _, id := range ids {
		test := w.plan.Tests[slices.Index(costs.IDs(w.plan.Tests), id)]
		r := rank.Observation{Test: id, Outcome: testlog.Pass, Seconds: test.Seconds + test.Startup.Seconds, Ran: test.Covers}
		if output, fails := w.fails[id.Name]; fails {
			r.Outcome, r.Output, r.Quotes = testlog.Fail, output, w.quotes
		}
		results, w.ran, w.seconds = append(results, r), append(w.ran, id.Name), w.seconds+r.Seconds
	}
	return results, nil
}

// after returns the search for the first test's failure, once all the tests have run.
func (w *world) after(t *testing.T, names ...string) *rank.Search {
	t.Helper()
	var ids []testid.ID
	for _, name := range names {
		ids = append(ids, testid.Of("m", name))
	}
	s := rank.New(w.plan, ids[:1], nil)
	results, err := w.Run(t.Context(), ids, 0)
	require.NoError(t, err)
	s.Add(rank.Event{Results: results})
	return s
}

func ranked(s *rank.Search) string {
	var names []string
	for _, suspect := range s.Suspects(rank.Shortlist) {
		names = append(names, suspect.Block.Declaration().Name)
	}
	return strings.Join(names, " ")
}

func answer(s *rank.Search, kind rank.AnswerKind, block string) {
	s.Add(rank.Event{Answer: &rank.Answer{Kind: kind, Block: block}})
}

const small = `
-- m.go --
package m
const limit = 3
func A() {}
func B() {}
func C() { _ = limit }
func D() {}
type Store interface{ Save() }
type Disk struct{}
func (Disk) Save() {}
func Use(Store) {}
-- x_test.go --
package m
import "testing"
type drawer struct{}
func (drawer) Save() {}
func TestAll(t *testing.T) {
	C()
	t.Error()
}
func TestB(t *testing.T) {}
func TestOne(t *testing.T) {}
func TestTwo(t *testing.T) {}
func TestSlow(t *testing.T) {}
func TestUse(t *testing.T) { Use(drawer{}) }
`

func TestAPassLowersSuspicionAndNeverClears(t *testing.T) {
	w := newWorld(t, testmod.Load(t, small),
		runs{"TestAll": {Ran: "A B C"}, "TestOne": {Ran: "A D"}, "TestTwo": {Ran: "A B"}})
	w.fails["TestAll"] = ""
	s := w.after(t, "TestAll", "TestOne", "TestTwo")
	assert.Equal(t, "C B limit A", ranked(s), "D was not run by the failing test; limit is used by C")
	assert.Equal(t, "run by the failing test and 2 passing ones", s.Suspects(4)[3].Reason)
}

func TestEachClueFavoursItsBlock(t *testing.T) {
	tree := testmod.Load(t, small)
	outline := codetree.ParseFile("m.go", []byte("package m\nfunc A() {}\nfunc D() { _ = 1 }\n"))
	edited := tree.With(map[string]*codetree.Outline{"m.go": outline})
	for name, tc := range map[string]struct {
		clue          rank.Clue
		tests, output string
		first, reason string
	}{
		"stack": {
			rank.ClueStack, "TestAll", "panic: x\nm.D()\n\tm.go:6 +0x1d\nm.A()\n\tm.go:3\n", "D", "stack passes through line 6",
		},
		"quote":  {rank.ClueQuote, "TestAll", "", "D", `shows its text "no stock"`},
		"words":  {rank.ClueWords, "TestSlow", "cannot save", "Disk.Save", "run by the failing test"},
		"mock":   {rank.ClueMock, "TestSlow TestUse", "", "Disk.Save", "TestUse passes with a double"},
		"change": {rank.ClueChange, "TestAll", "", "D", "changed since TestAll last passed"},
	} {
		measured := runs{
			"TestAll": {Ran: "A B C D"}, "TestB": {Ran: "A B"},
			"TestSlow": {Ran: "A Use Save"}, "TestUse": {Ran: "Use"},
		}
		w, tests := newWorld(t, tree, measured), strings.Fields(tc.tests)
		if tc.clue == rank.ClueChange {
			var err error
			w.plan, err = plan.New(costs.Build(edited, testmod.Past(t, tree, measured), costs.Options{}), solver.Options{})
			require.NoError(t, err)
		}
		if w.fails[tests[0]] = tc.output; tc.clue == rank.ClueQuote {
			w.quotes = []rank.Quote{{Block: "m.go:D", Text: "no stock"}}
		}
		s := w.after(t, tests...)
		assert.Equal(t, tc.first, s.Suspects(1)[0].Block.Name, name)
		assert.Contains(t, s.Suspects(1)[0].Reason, tc.reason, name)
		s.Ignore(tc.clue | rank.ClueWords)
		assert.Equal(t, "A", s.Suspects(1)[0].Block.Name, name)
	}
}

func TestTestHelpersComeLast(t *testing.T) {
	tree := testmod.Load(t, `
-- atest/check.go --
package atest
func Check() {}
-- latest/latest.go --
package latest
func Version() {}
-- m.go --
package m
import "m/latest"
func A() { latest.Version() }
-- x_test.go --
package m
import _ "m/atest"
func TestAll(t *T) {}
func TestOne(t *T) {}
`)
	w := newWorld(t, tree, runs{"TestAll": {Ran: "Check Version A"}, "TestOne": {Ran: "A"}})
	w.fails["TestAll"] = ""
	assert.Equal(t, "Version A Check", ranked(w.after(t, "TestAll", "TestOne")))
}

func TestASearchLeavesSlowTestsAlone(t *testing.T) {
	w := newWorld(t, testmod.Load(t, small), runs{
		"TestAll": {Seconds: 0.1, Ran: "A B D"}, "TestSlow": {Seconds: 60, Ran: "A B"},
		"TestOne": {Seconds: 0.1, Ran: "A"}, "TestTwo": {Seconds: 0.1, Ran: "B"}, "TestUse": {Seconds: 0.1, Ran: "Use"},
	})
	w.fails["TestAll"], w.fails["TestTwo"] = "", ""
	s := rank.New(w.plan, []testid.ID{{Package: "m", Name: "TestAll"}}, nil)
	_, err := s.Run(t.Context(), w, nil, s.DefaultLimits(1))
	require.NoError(t, err)
	assert.Equal(t, "B", s.Suspects(1)[0].Block.Name)
	assert.NotContains(t, w.ran, "TestSlow", "it is too slow")
	assert.NotContains(t, w.ran, "TestUse", "it runs no suspect")
}

func TestContradictionsAreNamed(t *testing.T) {
	w := newWorld(t, testmod.Load(t, small), runs{"TestAll": {Ran: "A B"}, "TestOne": {Ran: "C D"}})
	w.fails["TestAll"] = ""
	s := w.after(t, "TestAll")
	answer(s, rank.Elsewhere, "m.go:A")
	answer(s, rank.Elsewhere, "m.go:B")
	step := s.Next()
	assert.True(t, step.Overruled)
	assert.NotNil(t, step.Block)

	answer(s, rank.Skip, "m.go:C")
	answer(s, rank.Here, "m.go:B")
	step = s.Next()
	assert.True(t, step.Found)
	assert.Equal(t, "m.go:B", step.Block.ID)
	assert.Equal(t, []rank.Conflict{{
		Answer: rank.Answer{Kind: rank.Elsewhere, Block: "m.go:B"}, With: []rank.Answer{{Kind: rank.Here, Block: "m.go:B"}},
	}}, step.Conflicts)
}

// randomWorld gives each test of the tree a random time and coverage.
func randomWorld(t *testing.T, tree *codetree.Tree, random *rand.Rand) *world {
	past, codec := testmod.Past(t, tree, nil), coverage.NewCodec(tree)
	for _, p := range tree.Packages {
		for _, test := range p.Tests {
			ran, id := coverage.NewWindow(0, len(tree.Owners)), testid.Of(p.ImportPath, test.Name)
			for range 1 + random.IntN(12) {
				ran.Put(random.IntN(len(tree.Owners)))
			}
			past.Samples[id] = []history.Sample{{Timing: history.Timing{Outcome: "pass", Seconds: random.ExpFloat64()}}}
			past.Coverage[id] = codec.Store(ran.Set())
		}
	}
	p, err := plan.New(costs.Build(tree, past, costs.Options{}), solver.Options{})
	require.NoError(t, err)
	return &world{plan: p, fails: map[string]string{}}
}

// truth answers about a block as someone would who knows the target.
func truth(p *plan.Plan, block, target *codetree.Node, namesThePart bool) rank.Answer {
	switch {
	case block == target:
		return rank.Answer{Kind: rank.Here, Block: block.ID}
	case !block.Contains(target):
		return rank.Answer{Kind: rank.Elsewhere, Block: block.ID}
	case !namesThePart:
		return rank.Answer{Kind: rank.Inside, Block: block.ID}
	}
	part := p.NodeOf(target)
	for p.Nodes[part.Above].Node != block {
		part = p.Nodes[part.Above]
	}
	return rank.Answer{Kind: rank.Inside, Block: block.ID, Part: part.ID}
}

func TestTruthfulAnswersEndOnTheTargetWithinTheWorstCase(t *testing.T) {
	var archive strings.Builder
	for i, dir := range []string{"a", "a", "a/b", "c"} {
		fmt.Fprintf(&archive, "-- %s/f%d.go --\npackage p\n", dir, i)
		for fn := range 3 {
			fmt.Fprintf(&archive, "func F%d%d(n int) { for n > 0 { if n > 1 { n-- } } }\n", i, fn)
		}
		fmt.Fprintf(&archive, "-- %s/f%d_test.go --\npackage p\nfunc TestX%[2]d(t *T) {}\nfunc TestY%[2]d(t *T) {}\n", dir, i)
	}
	tree := testmod.Load(t, archive.String())
	for seed := range 3 * testmod.Seeds(3) {
		w := randomWorld(t, tree, rand.New(rand.NewPCG(seed, 0)))
		// The bound is for answers alone, with the part named. The rest must still end right.
		namesThePart, afterAFailure := seed%3 != 1, seed%3 == 2
		for _, target := range w.plan.Nodes {
			s, spent := rank.New(w.plan, nil, nil), 0.0
			if test := w.plan.Tests[0]; afterAFailure {
				s.Add(rank.Event{Results: []rank.Observation{{Test: test.ID(), Outcome: testlog.Fail, Ran: test.Covers}}})
			}
			step := s.Next()
			for asked := 0; !step.Found; asked, step = asked+1, s.Next() {
				require.Less(t, asked, len(w.plan.Nodes))
				spent += w.plan.NodeOf(step.Block).Probe.Seconds
				s.Add(rank.Event{Answer: new(truth(w.plan, step.Block, target.Node, namesThePart))})
			}
			require.Equal(t, target.ID, step.Block.ID, "seed %d", seed)
			require.Empty(t, step.Conflicts)
			if namesThePart && !afterAFailure {
				require.LessOrEqual(t, spent, w.plan.Solution.WorstCase*(1+1e-9), "seed %d", seed)
			}
		}
	}
}

// A slowTable is a test that takes all the time that a search has, and whose cases are quick.
type slowTable struct{ *world }

func (w slowTable) Run(ctx context.Context, ids []testid.ID, limit float64) (results []rank.Observation, _ error) {
	for _, id := range ids {
		standIn := map[string]string{"TestAll": "TestAll", "TestAll/bad": "TestTwo", "TestAll/good": "TestOne"}[id.Name]
		seen, _ := w.world.Run(ctx, []testid.ID{testid.Of("m", cmp.Or(standIn, id.Name))}, limit)
		if seen[0].Test = id; id.Name == "TestAll" {
			seen[0].Cases = slices.Repeat([]rank.Case{{Name: "TestAll/good"}}, 99)
			seen[0].Cases = append(seen[0].Cases, rank.Case{Name: "TestAll/bad", Failed: true})
		}
		results = append(results, seen[0])
	}
	return results, nil
}

func (slowTable) Prepare(context.Context, string, []int) ([]flip.Flip, error) { return nil, nil }

func (slowTable) Try(context.Context, []int, []testid.ID, float64) ([]rank.Attempt, error) {
	return nil, nil
}

func TestASlowTableLeavesTimeForItsCases(t *testing.T) {
	w := slowTable{newWorld(t, testmod.Load(t, small), runs{
		"TestAll": {Seconds: 10, Ran: "A B D"}, "TestOne": {Seconds: 0.1, Ran: "A"}, "TestTwo": {Seconds: 0.1, Ran: "B"},
	})}
	w.fails["TestAll"], w.fails["TestTwo"] = "", ""
	s := rank.New(w.plan, []testid.ID{{Package: "m", Name: "TestAll"}}, nil)
	_, err := s.Run(t.Context(), w, w, rank.Limits{Seconds: 10, Batch: 1})
	require.NoError(t, err)
	assert.Len(t, s.Failures(), 2, "the table, and its failing case")
}
