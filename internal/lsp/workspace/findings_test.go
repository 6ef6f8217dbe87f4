package workspace

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
)

// trackedFinding returns a finding on the lines bcd of the file abcde, and a function that edits the file.
func trackedFinding(t *testing.T, fix triage.LineEdit) (f *TrackedFinding, edit func(string)) {
	dir := resolve(t.TempDir())
	m := &Module{Root: dir, workspace: idleWorkspace(t, dir)}
	f = m.newFinding(&triage.Finding{
		Verdict: diagnosis.Proven,
		Blocks:  []triage.Place{{File: "a.go", Line: 2, EndLine: 4}},
		Edits:   []triage.FileEdit{{File: "a.go", Before: letters("abcde").src, Lines: []triage.LineEdit{fix}}},
	})
	return f, func(s string) { m.workspace.Open(m.Path("a.go"), letters(s)) }
}

func TestAFindingFollowsEdits(t *testing.T) {
	f, edit := trackedFinding(t, triage.LineEdit{Start: 2, End: 3, Text: "C\n"})
	for edited, shift := range map[string]int{"abcde": 0, "xyabcde": 2, "bcde": -1, "axcde": 0} {
		edit(edited)
		require.Len(t, f.Marks(1), 1, edited)
		assert.Equal(t, Lines{2 + shift, 3 + shift}, f.Marks(1)[0].Lines, edited)
		require.Len(t, f.Fix(), 1, edited)
		assert.Equal(t, []triage.LineEdit{{Start: 2 + shift, End: 3 + shift, Text: "C\n"}}, f.Fix()[0].Lines, edited)
	}
}

func TestEditingTheFaultyLineHidesAFindingUntilUndone(t *testing.T) {
	f, edit := trackedFinding(t, triage.LineEdit{Start: 2, End: 3, Text: "C\n"})
	edit("abxde")
	assert.Empty(t, f.Marks(1))
	assert.Empty(t, f.Fix())
	edit("abcde")
	assert.Len(t, f.Marks(1), 1)
	assert.Len(t, f.Fix(), 1)
}

func TestAnInsertionIsNotOfferedTwice(t *testing.T) {
	f, edit := trackedFinding(t, triage.LineEdit{Start: 2, End: 2, Text: "x\n"})
	edit("abcde")
	assert.Len(t, f.Fix(), 1)
	edit("abxcde")
	assert.Empty(t, f.Fix())
}

func TestWithNoFixAnyEditOfTheBlockHidesIt(t *testing.T) {
	f, edit := trackedFinding(t, triage.LineEdit{})
	f.Edits = nil
	edit("xbcdy")
	assert.Len(t, f.Marks(1), 1)
	edit("axcde")
	assert.Empty(t, f.Marks(1))
}
