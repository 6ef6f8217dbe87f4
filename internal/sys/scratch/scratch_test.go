package scratch

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func mustNew(t *testing.T, purpose string) *Dir {
	dir, err := New(purpose)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir.Path, "file"), nil, 0o600))
	return dir
}

func TestFoldersAreSeparateAndPathsReused(t *testing.T) {
	t.Setenv("GOTMPDIR", t.TempDir())
	first, second := mustNew(t, "build"), mustNew(t, "build")
	assert.NotEqual(t, first.Path, second.Path)
	assert.FileExists(t, filepath.Join(first.Path, "file"))

	require.NoError(t, os.Chmod(first.Path, 0o500))
	require.NoError(t, first.Close())
	assert.NoDirExists(t, first.Path)

	third := mustNew(t, "build")
	assert.Equal(t, first.Path, third.Path)
	require.NoError(t, second.Close())
	require.NoError(t, third.Close())
}

func TestNextRunClearsWhatAKilledRunLeft(t *testing.T) {
	t.Setenv("GOTMPDIR", t.TempDir())
	killed := mustNew(t, "build")
	require.NoError(t, killed.lock.Close()) // all that the system does on a kill

	next := mustNew(t, "tree")
	assert.NoDirExists(t, killed.Path)
	require.NoError(t, next.Close())
}

func TestUnusableTemporaryFolder(t *testing.T) {
	t.Setenv("GOTMPDIR", filepath.Join(t.TempDir(), "missing"))
	_, err := New("build")
	require.ErrorContains(t, err, "set GOTMPDIR")
}
