package workspace

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
)

// idleWorkspace returns a workspace that loads no module, since its context has ended.
func idleWorkspace(t *testing.T, folders ...string) *Workspace {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	w := New(ctx, func() {}, nil)
	for _, folder := range folders {
		w.AddFolder(folder)
	}
	return w
}

func TestRootOf(t *testing.T) {
	t.Setenv("GOWORK", "")
	top := resolve(testmod.Write(t, `
-- go.work --
use ./used
-- used/go.mod --
-- unused/go.mod --
`))
	used, unused := filepath.Join(top, "used"), filepath.Join(top, "unused")
	file := filepath.Join(used, "pkg", "a.go")
	assert.Equal(t, top, idleWorkspace(t, top).rootOf(file), "the go.work is open")
	assert.Equal(t, used, idleWorkspace(t, used).rootOf(file), "only the module is open")
	assert.Equal(t, unused, idleWorkspace(t, top).rootOf(unused), "the go.work does not use it")

	t.Setenv("GOWORK", "off")
	assert.Equal(t, used, idleWorkspace(t, top).rootOf(file))
}

func TestPathsKeepTheEditorsSpelling(t *testing.T) {
	dir := resolve(testmod.Write(t, "-- a.go --\n"))
	link := filepath.Join(t.TempDir(), "link")
	require.NoError(t, os.Symlink(dir, link))
	require.NoError(t, os.Symlink("a.go", filepath.Join(dir, "b.go")))

	assert.Equal(t, filepath.Join(dir, "new", "c.go"), realPath(filepath.Join(link, "new", "c.go")))
	assert.Equal(t, filepath.Join(dir, "b.go"), realPath(filepath.Join(link, "b.go")), "a linked file stays put")

	w, file := idleWorkspace(t, link), filepath.Join(dir, "a.go")
	assert.Equal(t, filepath.Join(link, "a.go"), w.editorPath(file))
	assert.Equal(t, dir+"2", w.editorPath(dir+"2"), "a sibling is outside the folder")
	w.Open(file, textOf(""))
	assert.Equal(t, file, w.editorPath(file), "an open document decides")
}

func TestScanSeesOnlyWhatAPlanIsMadeFrom(t *testing.T) {
	dir := testmod.Write(t, "-- a.go --\n-- gone.go --\n-- same.go --\n-- testdata/a.go --\n")
	before := scan(dir)
	for _, name := range []string{"a.go", "new.go", ".testsearch.toml", "_draft.go", "notes.txt", "testdata/a.go"} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("changed"), 0o644))
	}
	require.NoError(t, os.Remove(filepath.Join(dir, "gone.go")))

	var changed []string
	for _, path := range changedPaths(before, scan(dir)) {
		rel, _ := below(dir, path)
		changed = append(changed, rel)
	}
	assert.ElementsMatch(t, []string{"a.go", "new.go", "gone.go", ".testsearch.toml"}, changed)
}
