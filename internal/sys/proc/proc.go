// Package proc runs a command so that nothing it starts outlives it.
//
// Tests start servers and helpers, and killing the test alone leaves them
// running, often holding its output open. So each command gets a process group
// (on Windows, a job object), which is killed as a whole.
package proc

import (
	"errors"
	"os/exec"
	"time"
)

// waitDelay bounds the wait for output that an escaped process holds open.
const waitDelay = 3 * time.Second

// Run is like cmd.Run, but kills all that the command started once it exits or
// its context ends, or this process is killed.
// It is cut off from the terminal: unless cmd.Stdin is set it reads
// an empty input, and Ctrl-C reaches it only through the context.
func Run(cmd *exec.Cmd) error {
	defer trace(cmd, time.Now())
	cmd.WaitDelay = waitDelay
	err := runInGroup(cmd)
	if errors.Is(err, exec.ErrWaitDelay) {
		return nil // the command itself succeeded
	}
	return err
}

// Output is cmd.Output, for a short command. That keeps the terminal, as it may have to ask for a passphrase.
func Output(cmd *exec.Cmd) ([]byte, error) {
	defer trace(cmd, time.Now())
	return cmd.Output()
}
