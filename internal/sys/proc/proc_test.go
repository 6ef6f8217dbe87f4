//go:build unix

package proc_test

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/sys/proc"
)

// watch gives cmd a pipe as its output. The pipe ends only when the last
// process that inherited it is gone, so a survivor hangs the test.
func watch(t *testing.T, cmd *exec.Cmd) (output *bufio.Reader, awaitAllGone func()) {
	r, w, err := os.Pipe()
	require.NoError(t, err)
	cmd.Stdout = w
	return bufio.NewReader(r), func() {
		require.NoError(t, w.Close())
		_, err := io.Copy(io.Discard, r)
		require.NoError(t, err)
		require.NoError(t, r.Close())
	}
}

func TestChildrenDieWhenTheCommandExits(t *testing.T) {
	cmd := exec.Command("sh", "-c", "sleep 3600 & exit 3")
	_, awaitAllGone := watch(t, cmd)
	var exit *exec.ExitError
	require.ErrorAs(t, proc.Run(cmd), &exit)
	assert.Equal(t, 3, exit.ExitCode())
	awaitAllGone()
}

func TestChildrenDieOnCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cmd := exec.CommandContext(ctx, "sh", "-c", "sleep 3600 & echo started; wait")
	output, awaitAllGone := watch(t, cmd)
	go func() {
		_, _ = output.ReadString('\n')
		cancel()
	}()
	require.Error(t, proc.Run(cmd))
	awaitAllGone()
}

func TestInputIsEmpty(t *testing.T) {
	require.NoError(t, proc.Run(exec.Command("sh", "-c", "! read line")))
}

func TestAllThatACommandStartedDiesWithItsParent(t *testing.T) {
	if os.Getenv("PROC_TEST_PARENT") != "" {
		cmd := exec.Command("sh", "-c", "sleep 3600 & sleep 0.5; echo started; wait")
		cmd.Stdout = os.Stdout
		require.NoError(t, proc.Run(cmd))
		return
	}
	parent := exec.Command(os.Args[0], "-test.run=^TestAllThatACommandStartedDiesWithItsParent$")
	parent.Env = append(os.Environ(), "PROC_TEST_PARENT=1")
	output, awaitAllGone := watch(t, parent)
	require.NoError(t, parent.Start())
	line, err := output.ReadString('\n')
	require.NoError(t, err)
	require.Equal(t, "started\n", line)
	require.NoError(t, parent.Process.Kill())
	require.Error(t, parent.Wait())
	awaitAllGone()
}
