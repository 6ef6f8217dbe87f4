//go:build unix

package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/history/store"
	"testsearch/internal/lsp/lsptest"
	"testsearch/internal/project/testmod"
)

func TestTheServerAndEightCommandsShareOneHistory(t *testing.T) {
	testmod.Slow(t)
	ctx, state, program := t.Context(), t.TempDir(), filepath.Join(t.TempDir(), "testsearch")
	out, err := exec.CommandContext(ctx, "go", "build", "-ldflags=-s -w", "-o", program, "../testsearch").CombinedOutput()
	require.NoError(t, err, "%s", out)
	dir := testmod.Write(t, `
-- one.go --
package m
func One() {}
-- one_test.go --
package m
import "testing"
func TestOne(t *testing.T) { One() }
`)
	cmd := server(ctx, t)
	cmd.Env = append(cmd.Env, "TESTSEARCH_DIR="+state)
	client, in := start(ctx, t, cmd, dir)

	var all sync.WaitGroup
	for i, line := range []string{"record", "record", "plan", "plan", "import -", "import -", "import -", "import -"} {
		all.Go(func() {
			command := exec.CommandContext(ctx, program, strings.Fields(line)...)
			command.Dir, command.Env = dir, cmd.Env
			const log = "=== RUN   TestOne\n--- PASS: TestOne (%d.00s)\nPASS\nok  \tm\t%[1]d.01s\n"
			command.Stdin = strings.NewReader(fmt.Sprintf(log, i))
			out, err := command.CombinedOutput()
			assert.NoError(t, err, "%s: %s", line, out)
		})
	}
	var result struct{ Message string }
	err = client.Call(ctx, "workspace/executeCommand", lsptest.Object{"command": "testsearch.record"}, &result)
	all.Wait()
	require.NoError(t, err)
	assert.Contains(t, result.Message, "1 passed")

	past, err := store.In(state).Load(ctx, []string{"m"}, "")
	require.NoError(t, err)
	assert.Len(t, past.Samples[testid.Of("m", "TestOne")], 7)
	require.NoError(t, in.Close())
	_ = cmd.Wait()
}
