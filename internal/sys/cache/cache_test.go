package cache

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnyDamageReadsAsEmpty(t *testing.T) {
	s := In(filepath.Join(t.TempDir(), "new"), "key")
	assert.Empty(t, s.Read())
	s.Write("one ", "two")
	require.Equal(t, "one two", s.Read())

	whole, err := os.ReadFile(s.path)
	require.NoError(t, err)
	for i := range whole {
		flipped := slices.Clone(whole)
		flipped[i] ^= 1
		for _, damaged := range [][]byte{flipped, whole[:i], append(slices.Clip(whole), whole[i])} {
			require.NoError(t, os.WriteFile(s.path, damaged, 0o600))
			assert.Empty(t, s.Read(), "%q", damaged)
		}
	}
	s.Write("three")
	assert.Equal(t, "three", s.Read())
}

func TestAPlaceThatCannotBeWrittenIsPassedOver(t *testing.T) {
	dir := t.TempDir()
	file, taken := filepath.Join(dir, "file"), In(dir, "taken")
	require.NoError(t, os.WriteFile(file, nil, 0o600))
	require.NoError(t, os.MkdirAll(filepath.Join(taken.path, "child"), 0o700))
	for _, s := range []Slot{{}, In(file, "key"), taken} {
		s.Write("content")
		assert.Empty(t, s.Read())
	}
	left, _ := os.ReadDir(dir)
	assert.Len(t, left, 2)
}

func TestTheFolderStaysWithinItsLimit(t *testing.T) {
	dir, content := t.TempDir(), strings.Repeat("x", 100)
	slot := func(key string) Slot { return Slot{In(dir, key).path, 350} }
	age := func(path string, by time.Duration) {
		require.NoError(t, os.Chtimes(path, time.Time{}, time.Now().Add(-by)))
	}
	for i, key := range []string{"old", "older", "oldest"} {
		slot(key).Write(content)
		age(slot(key).path, time.Duration(i+1)*time.Minute)
	}
	for name, by := range map[string]time.Duration{
		"killed.part": 2 * abandoned, "busy.part": 0, "stale.slot": 2 * unused, "foreign": 2 * unused,
	} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
		age(filepath.Join(dir, name), by)
	}
	slot("oldest").Read()
	slot("new").Write(content)
	slot("huge").Write(content, content, content, content)

	left, _ := filepath.Glob(filepath.Join(dir, "*"))
	assert.ElementsMatch(t, []string{
		slot("new").path, slot("old").path, slot("oldest").path, filepath.Join(dir, "busy.part"),
		filepath.Join(dir, "foreign"),
	}, left)
}

func TestAReaderSeesOneWholeWrite(t *testing.T) {
	s := In(t.TempDir(), "key")
	versions := []string{strings.Repeat("a", 300<<10), strings.Repeat("b", 10), strings.Repeat("c", 600<<10)}
	s.Write(versions[0])
	var group sync.WaitGroup
	for _, version := range versions {
		group.Go(func() {
			for range 10 {
				s.Write(version)
				assert.True(t, slices.Contains(versions, s.Read()))
			}
		})
	}
	group.Wait()
}
