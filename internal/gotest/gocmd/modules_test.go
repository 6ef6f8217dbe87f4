package gocmd_test

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/project/testmod"
)

// ownPackages returns the user's packages that a pattern matches in dir.
func ownPackages(t *testing.T, dir, pattern string) (paths []string) {
	g := testmod.Go(t, dir)
	listed, err := g.List(t.Context(), g.Dir, gocmd.FilesOnly, pattern)
	require.NoError(t, err)
	for _, l := range listed {
		if l.InModule() && slices.Contains(l.Match, pattern) {
			paths = append(paths, l.ImportPath)
		}
	}
	return paths
}

func TestAllIsEveryModuleAtTheTopOfAWorkspace(t *testing.T) {
	dir := testmod.Write(t, `
-- top/go.work --
go 1.24

use (
	.
	./billing
	../beside
)
-- top/go.mod --
module top
-- top/p.go --
package p
-- top/sub/p.go --
package p
-- top/billing/go.mod --
module billing
-- top/billing/p.go --
package p
-- top/unused/go.mod --
module unused
-- top/unused/p.go --
package p
-- beside/go.mod --
module beside
-- beside/p.go --
package p
-- bare/go.work --
go 1.24

use (
	./group/inner
	../beside
)
-- bare/group/inner/go.mod --
module inner
-- bare/group/inner/p.go --
package p
-- go.work --
`)
	for from, want := range map[string][]string{
		"top":         {"top", "top/sub", "billing", "beside"},
		"top/sub":     {"top/sub"},
		"top/billing": {"billing"},
		"bare":        {"inner", "beside"},
		"bare/group":  {"inner"},
	} {
		assert.ElementsMatch(t, want, ownPackages(t, filepath.Join(dir, from), gocmd.All), from)
	}
}

func TestStdAndCmdAreModulesToThoseWhoWorkInThem(t *testing.T) {
	module := testmod.Write(t, "")
	std := filepath.Join(testmod.Go(t, module).GOROOT, "src")
	cmd := filepath.Join(std, "cmd")

	assert.Equal(t, []string{"unicode/utf16"}, ownPackages(t, std, "./unicode/utf16/..."))
	assert.Equal(t, []string{"cmd/gofmt"}, ownPackages(t, cmd, "./gofmt"))
	assert.Empty(t, ownPackages(t, std, "cmd/gofmt"))
	assert.Empty(t, ownPackages(t, std, "vendor/golang.org/x/net/idna"))
	assert.Empty(t, ownPackages(t, cmd, "unicode/utf16"))
	assert.Empty(t, ownPackages(t, module, "unicode/utf16"))
}
