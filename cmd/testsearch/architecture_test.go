package main

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/packages"
)

func TestImportsFollowTheArchitecture(t *testing.T) {
	page, err := os.ReadFile("../../docs/architecture.md")
	require.NoError(t, err)
	layers, layer := map[string]int{}, 0
	for _, row := range regexp.MustCompile("(?m)^\\|([a-z ]+)\\| `([a-z]+)` \\|").FindAllStringSubmatch(string(page), -1) {
		if strings.TrimSpace(row[1]) != "" {
			layer++
		}
		layers[row[2]] = layer
	}
	// A subpackage goes with its parent.
	nameOf := func(importPath string) (name string, isOurs bool) {
		rest, isOurs := strings.CutPrefix(importPath, "testsearch/internal/")
		name, _, _ = strings.Cut(rest, "/")
		return name, isOurs
	}

	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedImports}, "testsearch/internal/...")
	require.NoError(t, err)
	found := map[string]bool{}
	for _, p := range loaded {
		name, _ := nameOf(p.PkgPath)
		found[name] = true
		require.Contains(t, layers, name, "add it to the table in docs/architecture.md")
		for imported := range p.Imports {
			if other, isOurs := nameOf(imported); isOurs {
				assert.LessOrEqual(t, layers[other], layers[name], "%s imports %s, of a later layer", name, other)
				assert.True(t, name != "solver" || other == name, "solver imports %s", other)
			}
			doesIO := slices.Contains([]string{"os", "os/exec", "io/fs", "net", "log", "syscall"}, imported)
			assert.False(t, doesIO && slices.Contains([]string{"solver", "search", "narrow"}, name), "%s imports %s", name, imported)
			assert.False(t, strings.HasPrefix(imported, "go.lsp.dev/") && name != "lsp", "%s imports %s", name, imported)
			assert.False(t, imported == "database/sql" && name != "history", "%s imports %s", name, imported)
		}
	}
	assert.Len(t, layers, len(found), "docs/architecture.md lists a package that is gone")
}
