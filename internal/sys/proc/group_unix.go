//go:build unix

package proc

import (
	"os/exec"
	"runtime"
	"syscall"
)

func runInGroup(cmd *exec.Cmd) error {
	// Linux signals the child when the thread that started it ends, so that
	// thread must not be handed to a goroutine that might take it down.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	// A session rather than a bare group, so that a prompt on /dev/tty fails
	// instead of stopping the process for ever.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	dieWithParent(cmd.SysProcAttr)
	killGroup := func() { _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) } // it may be empty
	if cmd.Cancel != nil {
		cmd.Cancel = func() error {
			killGroup()
			return cmd.Process.Kill()
		}
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	defer entrust(cmd.Process.Pid)()
	if awaitExit(cmd.Process.Pid) {
		killGroup()
	} else {
		defer killGroup()
	}
	return cmd.Wait()
}
