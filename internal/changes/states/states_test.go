package states

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/project/testmod"
)

func write(t *testing.T, a *Archive, name string, data []byte) {
	require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(a.root, name)), 0o755))
	require.NoError(t, os.WriteFile(filepath.Join(a.root, name), data, 0o644))
}

func TestEachTestKeepsTheLastStateInWhichItPassed(t *testing.T) {
	a, red, green := In(t.TempDir(), t.TempDir()), testid.Of("m", "TestRed"), testid.Of("m", "TestGreen")
	write(t, a, "a.go", []byte("old"))
	write(t, a, "gone.txt", []byte("gone"))
	write(t, a, "large", make([]byte, largestFile+1))
	a.Passed(t.Context(), a.Take(t.Context(), nil), []testid.ID{red, green})

	require.NoError(t, os.Remove(filepath.Join(a.root, "gone.txt")))
	write(t, a, ".cache/junk", nil)
	write(t, a, "large", make([]byte, largestFile+2))
	var now *State
	for i := range 2 * mostStates {
		write(t, a, "a.go", fmt.Append(nil, i%10)) // of one size, and within one tick of the clock
		now = a.Take(t.Context(), nil)
		a.Passed(t.Context(), now, []testid.ID{green})
	}
	passes := a.Passes()
	require.Len(t, passes, 2)
	assert.True(t, passes[0].Has(green) && passes[1].Has(red) && !passes[1].Has(green))

	content := func(text string) patch.Content { return patch.Content{Data: []byte(text), Mode: patch.Regular} }
	difference := a.Since(passes[1], now)
	assert.Equal(t, []patch.FileDiff{
		{Path: "a.go", From: content("old"), To: content("9")}, {Path: "gone.txt", From: content("gone")},
	}, difference.Files)
	assert.Equal(t, []string{"large (too large to keep)"}, difference.LeftOut)

	// A sweep leaves the two manifests, and the three contents in them.
	for _, kept := range newestFirst(a.place("")) {
		require.NoError(t, os.Chtimes(a.place(kept.Name()), time.Time{}, time.Now().Add(-2*spareFor)))
	}
	a.sweep(now)
	assert.Len(t, newestFirst(a.place("")), 5)
	assert.Equal(t, difference, a.Since(passes[1], now))

	require.NoError(t, os.WriteFile(a.place(passes[1].State), []byte("{}"), 0o600))
	assert.Nil(t, a.Since(passes[1], now), "damage is not taken for an empty tree")
}

func TestStatesAreBounded(t *testing.T) {
	root, _ := filepath.EvalSymlinks(t.TempDir())
	a := In(filepath.Join(root, "states"), root)
	for i := range mostStates + 5 {
		write(t, a, "a.go", fmt.Append(nil, i))
		a.Passed(t.Context(), a.Take(t.Context(), nil), []testid.ID{testid.Of("m", fmt.Sprint("Test", i))})
	}
	assert.Len(t, a.Passes(), mostStates)
	assert.Len(t, a.Take(t.Context(), nil).Files, 1, "an archive is no part of the folder that holds it")
}

func TestAThousandSavesLeaveLittle(t *testing.T) {
	a, most := In(t.TempDir(), t.TempDir()), 0
	for i := range testmod.Seeds(1000) {
		write(t, a, "a.go", fmt.Append(nil, i))
		if now := a.Take(t.Context(), nil); i%3 == 0 {
			a.Passed(t.Context(), now, []testid.ID{testid.Of("m", fmt.Sprint("Test", i))})
		}
		most = max(most, len(newestFirst(a.place(""))))
	}
	// Each state here is a file and a manifest.
	assert.LessOrEqual(t, most, 2*(mostStates+sweepEvery)+mostSpare)
	for _, pass := range a.Passes() {
		assert.Empty(t, a.Since(pass, a.Take(t.Context(), nil)).LeftOut)
	}
}

func TestAStateKnowsThatAFileIsGoneOrSwapped(t *testing.T) {
	a := In(t.TempDir(), t.TempDir())
	for _, name := range []string{"same", "gone", "swapped"} {
		write(t, a, name, []byte("a"))
	}
	state := a.Take(t.Context(), nil)
	require.NoError(t, os.Remove(state.abs("gone")))
	require.NoError(t, os.Chtimes(state.abs("swapped"), time.Time{}, time.Now().Add(-time.Hour)))
	for name, want := range map[string]bool{"same": false, "gone": true, "swapped": true, "never there": false} {
		assert.Equal(t, want, state.IsOutdated(state.abs(name)), name)
	}
}
