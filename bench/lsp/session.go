package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"

	"testsearch/bench/meter"
	"testsearch/internal/lsp/lsptest"
)

// A session is a running server with the file open.
type session struct {
	*lsptest.Client
	cmd    *exec.Cmd
	stdin  io.Closer
	lenses []lsptest.Lens // as they were before any edit
}

// open starts a server, and returns once the file has lenses.
// If the benchmark aborts instead, the server ends with its input.
func (b *bench) open(ctx context.Context) *session {
	src := meter.Must(os.ReadFile(b.file))
	cmd := exec.Command(b.server)
	in, out := meter.Must(cmd.StdinPipe()), meter.Must(cmd.StdoutPipe())
	meter.Check(cmd.Start())
	s := &session{Client: lsptest.New(out, in), cmd: cmd, stdin: in}
	meter.Check(s.Initialize(ctx, b.dir, b.params))
	meter.Check(s.Open(ctx, b.file, string(src)))
	s.lenses = meter.Must(s.Lenses(ctx, b.file))
	if len(s.lenses) == 0 {
		meter.Abortf("%s has no lenses: name a file that has tests", b.file)
	}
	return s
}

func (s *session) close() {
	s.stdin.Close()
	_ = s.cmd.Wait() // With no shutdown request it exits 1.
}

// megabytes reads VmRSS or VmHWM of the server. It is 0 on any system but Linux.
func (s *session) megabytes(field string) int {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.cmd.Process.Pid))
	match := regexp.MustCompile(field + `:\s*(\d+) kB`).FindSubmatch(status)
	if match == nil {
		return 0
	}
	kilobytes, _ := strconv.Atoi(string(match[1]))
	return kilobytes >> 10
}
