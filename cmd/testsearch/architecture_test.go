package main

import (
	"go/token"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/packages"

	"testsearch/internal/codetree"
)

const internal = "testsearch/internal/"

// loadInternal returns our packages, by their paths below internal.
var loadInternal = sync.OnceValues(func() (map[string]*packages.Package, error) {
	mode := packages.NeedName | packages.NeedImports | packages.NeedFiles
	loaded, err := packages.Load(&packages.Config{Mode: mode}, internal+"...")
	byPath := map[string]*packages.Package{}
	for _, p := range loaded {
		byPath[strings.TrimPrefix(p.PkgPath, internal)] = p
	}
	return byPath, err
})

// importChains returns all that a package imports, itself or through others of ours, each with a way to it.
func importChains(all map[string]*packages.Package, from string) map[string]string {
	chains := map[string]string{from: from}
	for queue := []string{from}; len(queue) > 0; queue = queue[1:] {
		for imported := range all[queue[0]].Imports {
			imported, isOurs := strings.CutPrefix(imported, internal)
			if chains[imported] == "" {
				if chains[imported] = chains[queue[0]] + " -> " + imported; isOurs {
					queue = append(queue, imported)
				}
			}
		}
	}
	return chains
}

func topFolder(path string) string { return strings.Split(path, "/")[0] }

func TestImportsFollowTheArchitecture(t *testing.T) {
	page, err := os.ReadFile("../../docs/architecture.md")
	require.NoError(t, err)
	var order, pure []string
	for _, row := range regexp.MustCompile("(?m)^\\| `([a-z]+)` \\|.*").FindAllStringSubmatch(string(page), -1) {
		order = append(order, row[1])
		for _, marked := range regexp.MustCompile("`([a-z]+)`°").FindAllStringSubmatch(row[0], -1) {
			pure = append(pure, row[1]+"/"+marked[1])
		}
		if strings.Contains(row[0], "| ° |") {
			pure = append(pure, row[1])
		}
	}
	all, err := loadInternal()
	require.NoError(t, err)
	require.Subset(t, slices.Collect(maps.Keys(all)), pure, "docs/architecture.md marks a package that is gone")
	require.Contains(t, pure, "triage/diagnosis")

	folders := map[string]bool{}
	for name, p := range all {
		folders[topFolder(name)] = true
		assert.Contains(t, string(page), "`"+path.Base(name)+"`", "docs/architecture.md does not name %s", name)
		for imported, chain := range importChains(all, name) {
			if all[imported] != nil {
				assert.LessOrEqual(t, slices.Index(order, topFolder(imported)), slices.Index(order, topFolder(name)), chain)
				assert.True(t, name != "solver" || imported == name, chain)
			}
			doesIO := slices.Contains([]string{"os", "os/exec", "io/fs", "net", "log", "syscall", "database/sql"}, imported)
			assert.False(t, doesIO && slices.Contains(pure, name), "%s must do no I/O: %s", name, chain)
		}
		for imported := range p.Imports {
			assert.False(t, strings.HasPrefix(imported, "go.lsp.dev/") && name != "lsp" && name != "lsp/lsptest", name)
			assert.False(t, strings.Contains(imported, "modelcontextprotocol") && name != "mcp", name)
			assert.False(t, imported == "database/sql" && name != "history/store", name)
		}
	}
	assert.ElementsMatch(t, order, slices.Collect(maps.Keys(folders)), "the table in docs/architecture.md")
	assert.LessOrEqual(t, len(folders), 17, "nest a helper under its only user")
}

func TestExportedTypesHaveNamesOfTheirOwn(t *testing.T) {
	sameEverywhere := []string{"Options", "Progress"}
	all, err := loadInternal()
	require.NoError(t, err)
	homes := map[string]string{}
	for name, p := range all {
		for _, file := range p.GoFiles {
			text, err := os.ReadFile(file)
			require.NoError(t, err)
			for _, d := range codetree.ParseFile(file, text).Decls {
				typ := d.Names[0]
				if d.Kind == codetree.KindType && token.IsExported(typ) && !slices.Contains(sameEverywhere, typ) {
					assert.Empty(t, homes[typ], "%s has a type %s too", name, typ)
					homes[typ] = name
				}
			}
		}
	}
}
