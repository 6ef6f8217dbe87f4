// Package testmod writes small modules for tests to load and run.
package testmod

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/tools/txtar"

	"testsearch/internal/gotest/gocmd"
)

// Write unpacks a txtar archive into a fresh directory, and returns its path.
// An archive with neither go.mod nor go.work at its top gets the module "m".
func Write(t testing.TB, archive string) string {
	t.Helper()
	files, err := txtar.FS(txtar.Parse([]byte(archive)))
	require.NoError(t, err)
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, files))
	if found, _ := filepath.Glob(filepath.Join(dir, "go.*")); len(found) == 0 {
		require.NoError(t, os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module m\n\ngo 1.26\n"), 0o644))
	}
	return dir
}

// Go returns the go command for dir, with the given go test flags.
func Go(t testing.TB, dir string, flags ...string) *gocmd.Go {
	t.Helper()
	parsed, err := gocmd.ParseFlags(flags)
	require.NoError(t, err)
	g, err := gocmd.Find(t.Context(), dir, parsed)
	require.NoError(t, err)
	return g
}
