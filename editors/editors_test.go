// Package editors tests the language server from end to end, in real editors.
package editors

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
	"testsearch/internal/sys/proc"
)

func run(t *testing.T, dir string, env []string, words ...string) {
	t.Helper()
	require.NoError(t, try(t.Context(), dir, env, words...))
}

func try(ctx context.Context, dir string, env []string, words ...string) error {
	ctx, cancel := context.WithTimeout(ctx, 9*time.Minute)
	defer cancel()
	var out strings.Builder
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &out, &out
	cmd.Env = append(cmd.Environ(), env...)
	if err := proc.Run(cmd); err != nil {
		return fmt.Errorf("%s: %w\n%s", words, err, &out)
	}
	return nil
}

func buildServer(t *testing.T) string {
	t.Helper()
	name := "testsearch-lsp"
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	server := filepath.Join(t.TempDir(), name)
	run(t, "..", nil, "go", "build", "-ldflags=-s -w", "-o", server, "./cmd/testsearch-lsp")
	return server
}

const (
	healthy = "sum >= freeShippingFrom"
	faulty  = "sum > freeShippingFrom"
	before  = "sum.Percent(50)"
	after   = "sum.Percent(40)" // a change that breaks no test
)

// brokenShop copies the example into a repository, and then makes two changes, of which one is a fault.
func brokenShop(t *testing.T) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "shop")
	require.NoError(t, os.CopyFS(dir, os.DirFS("../examples/shop")))
	testmod.Commit(t, dir)
	changed := strings.NewReplacer(healthy, faulty, before, after).Replace(prices(t, dir))
	require.Contains(t, changed, faulty)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "cart", "price.go"), []byte(changed), 0o644))
	return dir
}

// realModule copies one of our dependencies, with no git.
func realModule(t *testing.T) string {
	t.Helper()
	cached, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/spf13/pflag").Output()
	require.NoError(t, err)
	dir := filepath.Join(t.TempDir(), "pflag")
	require.NoError(t, os.CopyFS(dir, os.DirFS(strings.TrimSpace(string(cached)))))
	return dir
}

func prices(t *testing.T, shop string) string {
	t.Helper()
	src, err := os.ReadFile(filepath.Join(shop, "cart", "price.go"))
	require.NoError(t, err)
	return string(src)
}

func assertOnlyTheFaultIsPutBack(t *testing.T, shop string) {
	t.Helper()
	assert.Contains(t, prices(t, shop), healthy)
	assert.Contains(t, prices(t, shop), after)
}

func absolute(t *testing.T, path string) string {
	t.Helper()
	abs, err := filepath.Abs(path)
	require.NoError(t, err)
	return abs
}

func TestNeovim(t *testing.T) {
	testmod.Slow(t)
	goCache, err := exec.Command("go", "env", "GOCACHE").Output()
	require.NoError(t, err)
	path := filepath.Dir(buildServer(t)) + string(os.PathListSeparator) + os.Getenv("PATH")
	// .ci/editors installs Debian's release as the first, and a current one as the second.
	for _, program := range []string{"nvim", "nvim-current"} {
		t.Run(program, func(t *testing.T) {
			t.Parallel()
			nvim, shop := testmod.NeedProgram(t, program), brokenShop(t)
			run(t, shop, []string{
				"PATH=" + path, "TESTSEARCH_DIR=" + t.TempDir(), "GOCACHE=" + strings.TrimSpace(string(goCache)),
				"XDG_CACHE_HOME=" + t.TempDir(), "XDG_STATE_HOME=" + t.TempDir(), "XDG_DATA_HOME=" + t.TempDir(),
			}, nvim, "--headless", "--clean", "-n", "-S", absolute(t, "neovim/testsearch.lua"), "-S",
				absolute(t, "neovim/e2e.lua"), "-c", "qa!")
			assertOnlyTheFaultIsPutBack(t, shop)
		})
	}
}

func TestVSCode(t *testing.T) {
	testmod.Slow(t)
	testmod.NeedProgram(t, "npm")
	chromium := testmod.NeedProgram(t, "chromium", "chromium-browser", "google-chrome")
	_, err := os.Stat("vscode/e2e/node_modules/code-server/lib/vscode/node_modules")
	testmod.Need(t, "code-server", err)

	vsix, bare := filepath.Join(t.TempDir(), "full.vsix"), filepath.Join(t.TempDir(), "bare.vsix")
	server, shop := buildServer(t), ""
	run(t, "vscode", nil, "node", "package.mjs", "--server", server, "--out", vsix)
	run(t, "vscode", nil, "node", "package.mjs", "--target", "none", "--out", bare)
	clickThrough := func() error {
		shop = brokenShop(t)
		return try(t.Context(), "vscode/e2e", []string{
			"E2E_VSIX=" + vsix, "E2E_BARE_VSIX=" + bare, "E2E_SERVER=" + server, "E2E_SHOP=" + shop,
			"E2E_PFLAG=" + realModule(t), "E2E_CHROMIUM=" + chromium,
			"E2E_SCRATCH=" + t.TempDir(), "TESTSEARCH_DIR=" + t.TempDir(),
		}, "npm", "test")
	}
	// On a busy machine a click can meet a lens that is being replaced. A fault of ours fails both times.
	if err := clickThrough(); err != nil {
		t.Logf("trying once more after: %v", err)
		require.NoError(t, clickThrough())
	}
	assertOnlyTheFaultIsPutBack(t, shop)
}
