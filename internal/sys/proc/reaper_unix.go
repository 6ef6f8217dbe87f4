//go:build unix

package proc

import (
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
)

// reaperScript reads lists of process groups, and kills those of the last when its input ends.
const reaperScript = `while read -r line; do groups=$line; done; for g in $groups; do kill -s KILL -- "-$g"; done`

// The reaper is a shell that outlives us for a moment, however we end. A parent-death signal
// is Linux's alone, and does not reach the compilers and servers that a command has started.
var reaper struct {
	sync.Mutex
	groups []string
}

// reaperInput leads nowhere if there is no shell.
var reaperInput = sync.OnceValue(func() io.Writer {
	cmd := exec.Command("/bin/sh", "-c", reaperScript)
	cmd.Dir, cmd.Env, cmd.SysProcAttr = "/", []string{}, &syscall.SysProcAttr{Setsid: true}
	input, err := cmd.StdinPipe()
	if err != nil || cmd.Start() != nil {
		return io.Discard
	}
	return input
})

// entrust has a group killed if we end before release is called.
func entrust(pid int) (release func()) {
	group := fmt.Sprint(pid)
	update := func(change func([]string) []string) {
		reaper.Lock()
		defer reaper.Unlock()
		reaper.groups = change(reaper.groups)
		fmt.Fprintln(reaperInput(), strings.Join(reaper.groups, " "))
	}
	update(func(groups []string) []string { return append(groups, group) })
	return func() {
		update(func(groups []string) []string {
			return slices.DeleteFunc(groups, func(other string) bool { return other == group })
		})
	}
}
