//go:build unix

package main

import (
	"context"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/lsp/lsptest"
	"testsearch/internal/project/testmod"
)

const asServer = "TESTSEARCH_TEST_AS_SERVER"

func TestMain(m *testing.M) {
	if os.Getenv(asServer) != "" {
		main()
		return
	}
	m.Run()
}

func server(ctx context.Context, t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, os.Args[0], args...)
	cmd.Env = append(os.Environ(), asServer+"=1", "TESTSEARCH_DIR="+t.TempDir())
	return cmd
}

// start runs a server on a folder, and returns its client and its input.
func start(ctx context.Context, t *testing.T, cmd *exec.Cmd, dir string) (*lsptest.Client, io.Closer) {
	t.Helper()
	in, err := cmd.StdinPipe()
	require.NoError(t, err)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	client := lsptest.New(out, in)
	require.NoError(t, client.Initialize(ctx, dir, nil))
	return client, in
}

func TestFlags(t *testing.T) {
	out, err := server(t.Context(), t, "--version").Output()
	require.NoError(t, err)
	assert.Regexp(t, `^testsearch-lsp \S+\n$`, string(out))

	wrong := server(t.Context(), t, "serve")
	out, _ = wrong.CombinedOutput()
	assert.Contains(t, string(out), "Usage:")
	assert.Equal(t, 2, wrong.ProcessState.ExitCode())
}

const hanging = `
-- hang.go --
package hang

import (
	"os"
	"time"
)

func Hang() {
	println("pid", os.Getpid())
	time.Sleep(10 * time.Minute)
}
-- hang_test.go --
package hang

import "testing"

func TestHang(t *testing.T) { Hang() }
`

func TestNoChildOutlivesTheServer(t *testing.T) {
	testmod.Slow(t)
	dir := testmod.Write(t, hanging)
	for how, code := range map[string]int{"shutdown": 0, "exit": 1, "hang up": 1, "signal": 1} {
		t.Run(how, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
			defer cancel()
			cmd := server(ctx, t, "--stdio")
			client, in := start(ctx, t, cmd, dir)
			child := startHanging(ctx, t, client)

			switch how {
			case "shutdown":
				require.NoError(t, client.Call(ctx, "shutdown", nil, nil))
				fallthrough
			case "exit":
				require.NoError(t, client.Notify(ctx, "exit", nil))
			case "hang up":
				require.NoError(t, in.Close())
			case "signal":
				require.NoError(t, cmd.Process.Signal(syscall.SIGTERM))
			}
			_ = cmd.Wait()
			assert.Equal(t, code, cmd.ProcessState.ExitCode())
			assert.ErrorIs(t, syscall.Kill(child, 0), syscall.ESRCH)
		})
	}
}

// startHanging probes Hang, and returns the test's process once it runs.
func startHanging(ctx context.Context, t *testing.T, client *lsptest.Client) int {
	params := lsptest.Object{"command": "testsearch.probe", "arguments": []lsptest.Object{{"block": "Hang"}}}
	go func() { _ = client.Call(ctx, "workspace/executeCommand", params, nil) }()
	announcement := regexp.MustCompile(`pid (\d+)`)
	for {
		inbox, arrived := client.Inbox()
		for _, m := range inbox {
			if match := announcement.FindSubmatch(m.Params); match != nil {
				pid, err := strconv.Atoi(string(match[1]))
				require.NoError(t, err)
				return pid
			}
		}
		select {
		case <-arrived:
		case <-ctx.Done():
			require.FailNow(t, "the test never started", "%s", inbox)
		}
	}
}
