// Package meter builds testsearch for a benchmark, and measures runs of it.
package meter

import (
	"bytes"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// A Program is a built testsearch, or a baseline to run beside it.
type Program string

// Build compiles testsearch into a folder.
func Build(dir string) (Program, error) {
	path := filepath.Join(dir, "testsearch.exe")
	if out, err := exec.Command("go", "build", "-o", path, "testsearch/cmd/testsearch").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: run this from testsearch's repository\n%s", err, out)
	}
	return Program(path), nil
}

// A Run is what a command printed, and what it took with its children.
type Run struct {
	Stdout    []byte
	Wall, CPU time.Duration
	Bytes     int64 // of memory, at most
}

// Run runs the program in dir, with state as its TESTSEARCH_DIR.
func (p Program) Run(dir, state string, stdin io.Reader, args ...string) (Run, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(string(p), args...)
	cmd.Dir, cmd.Stdin, cmd.Stderr = dir, stdin, &stderr
	cmd.Env = append(cmd.Environ(), "TESTSEARCH_DIR="+state)
	start := time.Now()
	out, err := cmd.Output()
	if err != nil {
		return Run{}, fmt.Errorf("%s %.200s: %w\n%s", filepath.Base(string(p)), strings.Join(args, " "), err, &stderr)
	}
	ended := cmd.ProcessState
	return Run{out, time.Since(start), ended.UserTime() + ended.SystemTime(), PeakMemory(ended)}, nil
}
