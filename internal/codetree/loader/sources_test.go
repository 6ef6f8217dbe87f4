package loader

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/gocmd"
)

// write gives every file the same time, so that only its content tells of a change.
func write(t *testing.T, g *gocmd.Go, name, src string) {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Dir(g.Abs(name)), 0o755))
	require.NoError(t, os.WriteFile(g.Abs(name), []byte(src), 0o644))
	require.NoError(t, os.Chtimes(g.Abs(name), time.Time{}, time.Unix(1e9, 0)))
}

func find(t *testing.T, dir string) *gocmd.Go {
	t.Helper()
	g, err := gocmd.Find(t.Context(), dir, gocmd.Flags{})
	require.NoError(t, err)
	return g
}

func emptyModule(t *testing.T) *gocmd.Go {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module m\n\ngo 1.26\n"), 0o644))
	g := find(t, dir)
	write(t, g, "doc.go", "package m\n")
	return g
}

func TestTheCacheNeverChangesATree(t *testing.T) {
	g, dir := emptyModule(t), t.TempDir()
	file := func(name, src string) func() { return func() { write(t, g, name, src) } }
	remove := func(name string) func() { return func() { require.NoError(t, os.RemoveAll(g.Abs(name))) } }
	setting := func(name, value string) func() {
		return func() {
			t.Setenv(name, value)
			g = find(t, g.Root)
		}
	}
	foreign := func() {
		outlineSlot(g, dir).Write(strings.Repeat("x", len(codeVersion())), "\xffwhat another version wrote")
	}
	setting("CGO_ENABLED", "0")()
	for i, change := range []func(){
		file("a.go", "package m\nfunc TestA(t *T) { if t != nil { A() } }\n"),
		file("a.go", "package m\nfunc TestB(t *T) { if t != nil { B() } }\n"),
		file("a_test.go", "package m\nfunc TestB(t *T) { if t != nil { B() } }\n"),
		file("a.go", "package m\r\nfunc TestB(t *T) { for {\r\n"),
		foreign,
		file("a.go", "//go:build extra\n\npackage m\nvar x = func() {}\n"),
		setting("GOFLAGS", "-tags=extra"),
		file("a.go", "package m\n/*\nconst int one = 1;\n*/\nimport \"D\"\n"),
		file("a.go", "package m\n/*\nconst int one = 1;\n*/\nimport \"C\"\n"),
		setting("CGO_ENABLED", "1"),
		file("sub/s_plan9.go", "package s\n"),
		setting("GOOS", "plan9"),
		file("sub/s_plan9.go", "package t\n"),
		file("sub/go.mod", "module sub\n"),
		remove("sub/go.mod"),
		file("vendor/v.go", "package vendor\n"),
		remove("vendor"),
		file("go.mod", "module n\ngo 1.26\nignore ./sub\n"),
		file("deep/sub/d.go", "package d\n"),
		file("go.mod", "module n\ngo 1.26\nignore sub\n"),
		file("subway/w.go", "package w\n"),
		remove("a_test.go"),
		file("go.mod", "broken"),
	} {
		change()
		want, wantErr := Load(t.Context(), g, nil)
		for range 2 {
			got, err := LoadCached(t.Context(), g, nil, dir)
			if require.Equal(t, wantErr, err, "change %d", i); err == nil {
				require.Equal(t, want.Listing, got.Listing, "change %d", i)
			}
		}
	}
}

func TestEditsBelowTheImportsNeedNoGoCommand(t *testing.T) {
	g, dir := emptyModule(t), t.TempDir()
	write(t, g, "a.go", "package m\nimport \"os\"\nfunc A() {}\n")
	_, err := LoadCached(t.Context(), g, nil, dir)
	require.NoError(t, err)

	g.Path = filepath.Join(dir, "no-go")
	write(t, g, "a.go", "package m\nimport \"os\"\nfunc B() {}\n")
	tree, err := LoadCached(t.Context(), g, nil, dir)
	require.NoError(t, err)
	assert.NotNil(t, tree.ByID("a.go:B"))

	write(t, g, "a.go", "package m\nimport \"io\"\nfunc B() {}\n")
	_, err = LoadCached(t.Context(), g, nil, dir)
	assert.ErrorContains(t, err, "go command")
}

func TestOnlyChangedFilesAreParsedAgain(t *testing.T) {
	g, dir := emptyModule(t), t.TempDir()
	large := func(name string) string {
		return fmt.Sprintf("package m\nfunc %s() {\n%s}\n", name, strings.Repeat("work()\n", 1000))
	}
	// parsedNext loads the module, and returns the files that the next load will parse.
	parsedNext := func() (names []string) {
		tree, err := LoadCached(t.Context(), g, nil, dir)
		require.NoError(t, err)
		r := newReader(t.Context(), g, outlineSlot(g, dir))
		for _, f := range tree.Packages[0].Files {
			if r.done[f.Path].stored == "" {
				names = append(names, f.Path)
			}
		}
		return names
	}
	write(t, g, "large.go", large("A"))
	assert.Empty(t, parsedNext())
	write(t, g, "doc.go", "package m // edited\n")
	assert.Equal(t, []string{"doc.go"}, parsedNext(), "so small an edit is not worth a write")
	write(t, g, "large.go", large("B"))
	assert.Empty(t, parsedNext())
}
