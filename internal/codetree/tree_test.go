package codetree_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/codetree"
	"testsearch/internal/codetree/loader"
	"testsearch/internal/project/testmod"
)

const module = `
-- root.go --
package m
func Version() {}
-- cart/cart.go --
package cart
type Cart struct{}
func (c *Cart) Add(n int) {
	if n > 0 {
		n--
	}
}
func New() {}
-- cart/tagged.go --
//go:build extra
package cart
func Extra() {}
-- cart/cart_test.go --
package cart
import "testing"
func TestSame(t *testing.T) {}
-- cart/external_test.go --
package cart_test
import ("testing"; c "m/cart")
func TestSame(t *testing.T) { c.New() }
-- internal/deep/deep.go --
package deep
func New() {}
-- e2e/e2e_test.go --
package e2e_test
import "testing"
func TestAll(t *testing.T) {}
`

func load(t *testing.T, dir string, flags ...string) *codetree.Tree {
	t.Helper()
	tree, err := loader.Load(t.Context(), testmod.Go(t, dir, flags...), nil)
	require.NoError(t, err)
	return tree
}

func parents(tree *codetree.Tree) map[string]string {
	all := map[string]string{}
	for _, n := range tree.Nodes[1:] {
		if !n.Kind.IsNested() {
			all[n.ID] = n.Parent.ID
		}
	}
	return all
}

func TestLoadNestsByDirectory(t *testing.T) {
	tree := load(t, testmod.Write(t, module))
	assert.Empty(t, tree.Warnings)
	assert.Equal(t, map[string]string{
		".": "./...", "root.go": ".", "root.go:Version": "root.go",
		"cart": "./...", "cart/cart.go": "cart", "cart/cart.go:Cart": "cart/cart.go",
		"cart/cart.go:Cart.Add": "cart/cart.go", "cart/cart.go:New": "cart/cart.go",
		"e2e": "./...", "internal": "./...", "internal/deep": "internal",
		"internal/deep/deep.go": "internal/deep", "internal/deep/deep.go:New": "internal/deep/deep.go",
	}, parents(tree))

	tests := tree.Package("m/cart").Tests
	require.Len(t, tests, 1)
	require.Len(t, tests[0].Symbols, 2)
	resolved := tests[0].Symbols[1].File.Resolve(codetree.Ref{Qualifier: "c", Name: "New"})
	assert.Equal(t, "cart.New", resolved.QualifiedName())
	assert.Len(t, tree.Package("m/e2e").Tests, 1)
	for unit, owner := range tree.Owners {
		for n := range owner.Lineage() {
			assert.True(t, n.FirstUnit <= unit && unit < n.EndUnit, n.ID)
		}
	}
}

func TestLoadSelectsFromTheUsersDirectory(t *testing.T) {
	link := filepath.Join(t.TempDir(), "link")
	require.NoError(t, os.Symlink(testmod.Write(t, module), link))
	tree := load(t, filepath.Join(link, "cart"), "-tags", "extra")
	for _, p := range tree.Packages {
		assert.Equal(t, p.Dir == "cart", p.Selected, p.Dir)
	}
	assert.NotNil(t, tree.ByID("cart/tagged.go:Extra"))
}

func TestLoadRefusesPatternsThatMatchNothing(t *testing.T) {
	g := testmod.Go(t, testmod.Write(t, module))
	for _, pattern := range []string{"./nope", "./nope/...", "m/nope/...", "fmt", "-x"} {
		_, err := loader.Load(t.Context(), g, []string{"./cart", pattern})
		assert.ErrorContains(t, err, pattern)
	}
}

func TestLoadKeepsTheRestOfBrokenCode(t *testing.T) {
	tree := load(t, testmod.Write(t, module+`
-- cart/broken.go --
package cart
func Good() {}
func Bad( {
-- cart/broken_test.go --
package cart
import (
-- internal/deep/empty.go --
-- tools/go.mod --
module tools
`))
	assert.NotNil(t, tree.ByID("cart/broken.go:Good"))
	assert.NotNil(t, tree.ByID("internal/deep/deep.go:New"))
	assert.Len(t, tree.Package("m/cart").Tests, 1)
	require.Len(t, tree.Warnings, 4)
	for i, want := range []string{
		"nested modules are left out (tools)", "cart/broken.go:3:", "cart/broken_test.go:2:", "internal/deep/empty.go:",
	} {
		assert.Contains(t, tree.Warnings[i], want)
	}
}

func TestLoadReadsCgoFilesAsWritten(t *testing.T) {
	t.Setenv("CGO_ENABLED", "1")
	tree := load(t, testmod.Write(t, "-- c.go --\npackage m\n// int one() { return 1; }\nimport \"C\"\n"+
		"func One() int { return int(C.one()) }\n"))
	assert.Equal(t, 4, tree.ByID("c.go:One").Line)
	assert.False(t, tree.File("c.go").Generated)
}

func TestLoadWorkspace(t *testing.T) {
	dir := testmod.Write(t, `
-- go.work --
go 1.26
use (
	./a
	./b
)
-- a/go.mod --
module a
-- a/a.go --
package a
-- b/go.mod --
module b
-- b/sub/b.go --
package sub
-- c/go.mod --
module c
-- c/c.go --
package c
`)
	assert.Equal(t, map[string]string{
		"a/...": "...", "a": "a/...", "a/a.go": "a", "b/...": "...", "b/sub": "b/...", "b/sub/b.go": "b/sub",
	}, parents(load(t, dir)))
	assert.Equal(t, map[string]string{"sub": "./...", "sub/b.go": "sub"}, parents(load(t, filepath.Join(dir, "b"))))

	_, err := loader.Load(t.Context(), testmod.Go(t, filepath.Join(dir, "c")), nil)
	assert.ErrorContains(t, err, "GOWORK=off")
}

func TestFind(t *testing.T) {
	tree := load(t, testmod.Write(t, module))
	for query, want := range map[string]string{
		"./...": "./...", "m": "./...", "cart": "cart", "m/cart": "cart", ".": "cart", "deep": "internal/deep",
		"../root.go": "root.go", "cart.go": "cart/cart.go", "deep.go:2": "internal/deep/deep.go:New",
		"Add": "cart/cart.go:Cart.Add", "Cart.Add": "cart/cart.go:Cart.Add", "cart.New": "cart/cart.go:New",
		"cart/cart.go:3:7": "cart/cart.go:Cart.Add", "cart.go:5": tree.File("cart/cart.go").Symbols[1].Node.Children[0].ID,
	} {
		n, err := tree.Find(query, "cart")
		require.NoError(t, err, query)
		assert.Equal(t, want, n.ID, query)
	}
	for query, want := range map[string]string{
		"New": "cart/cart.go:New\n  internal/deep/deep.go:New", "Nope": "no block is called",
		"cart.go:99": "from 1 to 8", "cart_test.go:3": "is a test file",
	} {
		_, err := tree.Find(query, "cart")
		assert.ErrorContains(t, err, want, query)
	}
}

func TestWithLeavesTheOldTreeAlone(t *testing.T) {
	tree := load(t, testmod.Write(t, module))
	outline := codetree.ParseFile("root.go", []byte("package m\n\n\nfunc Version() {}\n"))
	edited := tree.With(map[string]*codetree.Outline{"root.go": outline})
	assert.Equal(t, 2, tree.ByID("root.go:Version").Line)
	assert.Equal(t, 4, edited.ByID("root.go:Version").Line)
}

func TestLoadHasTheTestFilesThatTheGoCommandBuilds(t *testing.T) {
	dir := testmod.Write(t, module+`
-- cart/_hidden_test.go --
package cart
-- cart/.hidden_test.go --
package cart
-- cart/other_plan9_test.go --
package cart
-- cart/tagged_test.go --
//go:build extra
package cart
-- cart/untagged_test.go --
//go:build !extra
package cart_test
-- cart/folder_test.go/notes.txt --
-- never/never_test.go --
//go:build never
package never
-- only/code.go --
//go:build never
package only
-- only/only_test.go --
package only
`)
	require.NoError(t, os.Symlink("cart_test.go", filepath.Join(dir, "cart", "link_test.go")))
	require.NoError(t, os.Symlink("folder_test.go", filepath.Join(dir, "cart", "folderlink_test.go")))
	for _, tags := range []string{"-tags=extra", "-tags=other"} {
		const line = `{{$.ImportPath}}:{{$.Name}}:{{.}} {{end}}`
		format := "{{range .TestGoFiles}}" + line + "{{range .XTestGoFiles}}" + line
		want, err := testmod.Go(t, dir).Output(t.Context(), "list", tags, "-f", format, "./...")
		require.NoError(t, err)
		var got []string
		for _, p := range load(t, dir, tags).Packages {
			for _, f := range p.TestFiles {
				got = append(got, p.ImportPath+":"+p.Name+":"+filepath.Base(f.Path))
			}
		}
		assert.ElementsMatch(t, strings.Fields(string(want)), got, tags)
	}
}

func TestLoadNamesWhatIsWrongWithGoWork(t *testing.T) {
	for uses, want := range map[string]string{
		"./other": "leaves this module out", ".\n./gone": "cannot load module gone",
	} {
		dir := testmod.Write(t, "-- go.work --\ngo 1.26\nuse (\n"+uses+"\n)\n-- go.mod --\nmodule m\n"+
			"-- m.go --\npackage m\n-- other/go.mod --\nmodule other\n")
		_, err := loader.Load(t.Context(), testmod.Go(t, dir), nil)
		assert.ErrorContains(t, err, want)
	}
}
