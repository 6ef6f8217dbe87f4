package session

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/project"
	"testsearch/internal/project/testmod"
	"testsearch/internal/rank"
	"testsearch/internal/variant/flip"
)

const twoFunctions = `
-- m.go --
package m

func A() int { return 1 }

func B() int { return 2 }
-- m_test.go --
package m

import "testing"

func TestA(t *testing.T) { A() }

func TestB(t *testing.T) { B() }
`

var testA, testB = testid.Of("m", "TestA"), testid.Of("m", "TestB")

// started returns a search in which TestA has failed, TestB has passed, and a flip in A was a fix.
func started(t *testing.T) *Session {
	t.Helper()
	t.Setenv("TESTSEARCH_DIR", t.TempDir())
	s, err := Start(t.Context(), project.Options{Dir: testmod.Write(t, twoFunctions)}, "")
	require.NoError(t, err)
	require.NoError(t, s.add(rank.Event{
		Results: []rank.Observation{
			{Test: testA, Outcome: testlog.Fail, Seconds: 1, Output: "wrong", Ran: testmod.Units(t, s.Plan.Tree, "A")},
			{Test: testB, Outcome: testlog.Pass, Ran: testmod.Units(t, s.Plan.Tree, "B")},
		},
		Trials: []rank.FlipTrial{{Flip: flip.Flip{Unit: 0, Line: 3, Text: "changing 1 to 2"}, Cured: true}},
	}))
	return s
}

// reopened returns the search as the next command sees it, after some replacements in m.go.
func reopened(t *testing.T, s *Session, replacements ...string) *Session {
	t.Helper()
	name := filepath.Join(s.Project.Go.Root, "m.go")
	text, err := os.ReadFile(name)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(name, []byte(strings.NewReplacer(replacements...).Replace(string(text))), 0o644))
	s, err = Open(t.Context(), s.Project.Go.Root, 1)
	require.NoError(t, err)
	return s
}

func TestASearchOutlastsItsProcessAndAMoveOfItsLines(t *testing.T) {
	s := reopened(t, started(t), "package m\n", "package m\n\n\n")
	assert.Empty(t, s.Outdated())
	assert.Equal(t, "wrong", s.Search.Failures()[0].Output)
	first := s.Search.Suspects(1)[0]
	assert.Equal(t, "m.go:A", first.Block.ID)
	assert.Contains(t, first.Reason, "changing 1 to 2 on line 5")
}

func TestAnEditOutdatesOnlyWhatDependsOnIt(t *testing.T) {
	s := reopened(t, started(t), "return 2", "return 3")
	assert.Equal(t, []testid.ID{testB}, s.Outdated())
	assert.Len(t, s.Search.Failures(), 1)
	assert.Empty(t, s.Log[0].Trials, "a flip holds only for the code that it was tried on")

	s = reopened(t, s, "return 1", "return 0", "return 3", "return 2")
	assert.Equal(t, []testid.ID{testA}, s.Outdated())
	assert.Equal(t, []testid.ID{testA}, s.Search.Pending(), "the failure is to be run again")

	again := rank.Observation{Test: testA, Outcome: testlog.Pass, Ran: testmod.Units(t, s.Plan.Tree, "A")}
	require.NoError(t, s.add(rank.Event{Results: []rank.Observation{again}}))
	assert.Empty(t, s.Outdated())
}

func TestUndoTakesBackAnotherProcessesAnswer(t *testing.T) {
	s := started(t)
	require.NoError(t, reopened(t, s).Answer(rank.Here, "m.go:B"))
	assert.True(t, reopened(t, s).Search.Next().Found)
	assert.True(t, reopened(t, s, "func B", "func C").Log[1].Gone)

	undone, err := s.Undo()
	require.NoError(t, err)
	assert.Equal(t, &rank.Answer{Kind: rank.Here, Block: "m.go:B"}, undone.Answer)
	_, err = s.Undo()
	require.NoError(t, err)
	assert.Empty(t, reopened(t, s).Log)
	_, err = s.Undo()
	require.ErrorContains(t, err, "nothing to undo")
}

func TestAnUnreadableSearchCanBeReset(t *testing.T) {
	s := started(t)
	for text, want := range map[string]string{"{": "cannot be read", `{"version": 99}`: "a newer testsearch"} {
		require.NoError(t, os.WriteFile(s.path, []byte(text), 0o600))
		_, err := Open(t.Context(), s.Project.Go.Root, 1)
		require.ErrorContains(t, err, want)
	}
	for _, want := range []bool{true, false} {
		existed, err := Reset(t.Context(), s.Project.Go.Root)
		require.NoError(t, err)
		assert.Equal(t, want, existed)
	}
	_, err := Open(t.Context(), s.Project.Go.Root, 1)
	require.ErrorIs(t, err, ErrNoSearch)
}
