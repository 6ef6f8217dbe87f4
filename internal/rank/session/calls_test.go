package session_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/project"
	"testsearch/internal/project/testmod"
	"testsearch/internal/rank/session"
	"testsearch/internal/variant/calls"
)

// The second row of the table fails, and it has no subtests.
const table = `
-- m.go --
package m

import (
	"errors"
	"strings"
)

type Counter struct {
	Words int
	seen  map[string]bool
}

func (c *Counter) Add(words ...string) { c.Words += len(words) }

func Parse(list string) (_ []string, err error) {
	if list == "" {
		return nil, errors.New("empty")
	}
	return split(list), nil
}

func split(list string) []string {
	if strings.Contains(list, ",") {
		return []string{first(list)}
	}
	return []string{list}
}

func first[T ~string](list T) T { return list[:1] }

func Late() {}

func Crash(r rune) int { panic(r) }
-- m_test.go --
package m

import "testing"

func TestTable(t *testing.T) {
	Parse("")
	for _, row := range []struct {
		list  string
		words int
	}{{"a", 1}, {"a,b", 2}, {"c", 1}} {
		words, _ := Parse(row.list)
		c := &Counter{seen: map[string]bool{"x": true}}
		if c.Add(words...); c.Words != row.words {
			t.Error("wrong")
		}
	}
	Late()
}

func TestCrash(t *testing.T) { Crash('x') }
`

func TestTheFailingRowIsToldFromTheOthers(t *testing.T) {
	testmod.Slow(t)
	p, err := project.Open(t.Context(), project.Options{Dir: testmod.Write(t, table)})
	require.NoError(t, err)
	tree, err := p.Tree(t.Context())
	require.NoError(t, err)
	test := testid.Of("m", "TestTable")
	tester := session.NewTester(p, tree, t.TempDir(), session.Options{Red: []testid.ID{test}})

	results, err := tester.Run(t.Context(), []testid.ID{test}, 0)
	require.NoError(t, err)
	var once []int
	for unit := range results[0].Once.All() {
		once = append(once, tree.Unit(unit).Line)
	}
	assert.Equal(t, []int{24, 29}, once)
	late := tree.ByID("m.go:Late").FirstUnit
	assert.True(t, results[0].Ran.Has(late) && !results[0].Before.Has(late))

	described := func(test string) (all []string) {
		functions := []string{"m.go:Parse", "m.go:Counter.Add", "m.go:first", "m.go:Crash", "m.go:split"}
		watch := calls.Watch{Test: testid.Of("m", test), Functions: functions, Described: 4}
		log, err := tester.WatchCalls(t.Context(), watch)
		require.NoError(t, err)
		for _, call := range log.Calls[1:] {
			all = append(all, call.String())
		}
		if i := slices.IndexFunc(log.Calls, func(c calls.Call) bool { return c.Asked == `Parse("a,b")` }); i >= 0 {
			assert.Equal(t, map[int]int{0: 1, 2: 1, 4: 1}, log.Calls[i].Ran)
		}
		return all
	}
	assert.Equal(t, []string{
		"`Parse(\"\")` returned `nil, error(\"empty\")`",
		"`Parse(\"a,b\")` returned `[\"a\"], nil`",
		"`first(\"a,b\")` returned `\"a\"`",
		"`Counter{seen: {\"x\": true}}.Add([\"a\"])` set `c.Words` to `1`",
	}, described("TestTable"))
	assert.Equal(t, []string{"`Crash('x')` panicked"}, described("TestCrash"))
}
