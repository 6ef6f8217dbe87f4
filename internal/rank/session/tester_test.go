package session_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/project"
	"testsearch/internal/project/testmod"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
)

// The module has the kinds of code that are awkward to trace or to copy, and
// the fault is on line 14, in the condition of an else if.
const module = `
-- m.go --
package m

type Stack[T any] []T

func (s *Stack[T]) Push(item T) { *s = append(*s, item) }

func Count(words []string, _ int) (n int, all string) {
	defer func() { n += 100 }()
outer:
	for _, word := range words {
		if word == "" {
			continue outer
		}
		if all = all + word; len(word) > 5 { break } else if len(word) > 2 {
			n++
		}
	}
	return
}

func Never() {}

func Crash() {
	done := make(chan bool)
	go func() { panic(1) }()
	<-done
}
-- m_test.go --
package m

import "testing"

func TestCount(t *testing.T) {
	new(Stack[int]).Push(1)
	if n, all := Count([]string{"a", "", "bb", "ccc"}, 0); n != 102 || all != "abbccc" {
		t.Fail()
	}
}

func TestCrash(t *testing.T) { Crash() }
`

func TestTracedUnitsGiveFlipsThatFindTheFault(t *testing.T) {
	testmod.Slow(t)
	p, err := project.Open(t.Context(), project.Options{Dir: testmod.Write(t, module)})
	require.NoError(t, err)
	tree, err := p.Tree(t.Context())
	require.NoError(t, err)
	tests := []testid.ID{testid.Of("m", "TestCount"), testid.Of("m", "TestCrash"), testid.Of("m", "TestGone")}

	tester := session.NewTester(p, tree, t.TempDir(), session.Options{})
	results, err := tester.Run(t.Context(), tests, 0)
	require.NoError(t, err)
	lines := func(r rank.Observation) (ran []int) {
		for unit := range r.Ran.All() {
			ran = append(ran, tree.Unit(unit).Line)
		}
		return ran
	}
	assert.Equal(t, []int{5, 8, 8, 10, 11, 12, 14, 14, 15, 18}, lines(results[0]))
	assert.Subset(t, lines(results[1]), []int{24, 25}, "a panic in another goroutine loses nothing")
	assert.Contains(t, results[1].Output, "\tm.go:25")
	assert.Equal(t, testlog.NotRun, results[2].Outcome)

	flips, err := tester.Prepare(t.Context(), "m", slices.Collect(results[0].Ran.All()))
	require.NoError(t, err)
	all := []int{-1}
	for i := range flips {
		all = append(all, i)
	}
	attempts, err := tester.Try(t.Context(), all, tests[:1], 60)
	require.NoError(t, err)
	assert.False(t, attempts[0].Passed, "with no flip, the test fails as before")
	var cures []string
	for i, f := range flips {
		assert.NotEqual(t, "changing + to -", f.Text, "strings cannot be subtracted")
		if attempts[i+1].Passed {
			cures = append(cures, fmt.Sprintf("%d: %s", f.Line, f.Text))
		}
	}
	want := []string{"8: changing 100 to 101", "14: changing > to >=", "14: changing > to <=", "14: changing 2 to 1"}
	assert.Equal(t, want, cures)
}
