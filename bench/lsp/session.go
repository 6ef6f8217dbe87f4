package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"

	"testsearch/internal/lsp/lsptest"
)

// A session is a running server with the file open.
type session struct {
	*lsptest.Client
	cmd    *exec.Cmd
	stdin  io.Closer
	lenses []lsptest.Lens // the first
}

// open starts a server, and returns once the file has lenses.
func (b *bench) open(ctx context.Context) (*session, error) {
	src, err := os.ReadFile(b.file)
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(b.server)
	in, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	out, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	s := &session{Client: lsptest.New(out, in), cmd: cmd, stdin: in}
	if err = s.Initialize(ctx, b.dir, nil); err == nil {
		err = s.Open(ctx, b.file, string(src))
	}
	if err == nil {
		s.lenses, err = s.Lenses(ctx, b.file)
	}
	if err == nil && len(s.lenses) == 0 {
		err = fmt.Errorf("%s has no lenses: name a file that has tests", b.file)
	}
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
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
