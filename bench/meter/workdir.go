package meter

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// A Workdir is a folder to run commands in. The zero value is the current one.
type Workdir struct {
	Dir   string
	State string   // TESTSEARCH_DIR for the commands; if empty, they inherit it
	Env   []string // more variables
}

// A Process is a command that has ended.
type Process struct {
	Resources
	Stdout, Stderr []byte
	Err            error // names the command, and quotes its output

	writes []write // to Stderr
}

type write struct {
	end   int
	after time.Duration
}

// TimeUntil returns how long it took for a text to show on standard error, or else the whole wall time.
func (p Process) TimeUntil(text string) time.Duration {
	for _, w := range p.writes {
		if bytes.Contains(p.Stderr[:w.end], []byte(text)) {
			return w.after
		}
	}
	return p.Wall
}

type timedBuffer struct {
	text   []byte
	start  time.Time
	writes []write
}

func (b *timedBuffer) Write(p []byte) (int, error) {
	b.text = append(b.text, p...)
	b.writes = append(b.writes, write{len(b.text), time.Since(b.start)})
	return len(p), nil
}

// Try runs a command that may fail. Its input may be nil.
func (w Workdir) Try(input io.Reader, words ...string) Process {
	var stdout bytes.Buffer
	stderr := timedBuffer{start: time.Now()}
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = w.Dir, input, &stdout, &stderr
	if cmd.Env = append(cmd.Environ(), w.Env...); w.State != "" {
		cmd.Env = append(cmd.Env, "TESTSEARCH_DIR="+w.State)
	}
	var p Process
	p.Resources = Time(func() { p.Err = cmd.Run() })
	p.Stdout, p.Stderr, p.writes = stdout.Bytes(), stderr.text, stderr.writes
	if ended := cmd.ProcessState; ended != nil {
		p.CPU, p.Bytes = ended.UserTime()+ended.SystemTime(), peakMemory(ended)
	}
	if p.Err != nil {
		p.Err = fmt.Errorf("%.200s: %w\n%.2000s%s", strings.Join(words, " "), p.Err, p.Stdout, p.Stderr)
	}
	return p
}

// Run runs a command with no input, and aborts the benchmark if it fails.
func (w Workdir) Run(words ...string) Process {
	p := w.Try(nil, words...)
	Check(p.Err)
	return p
}

// Text returns the standard output, without the space around it.
func (p Process) Text() string { return string(bytes.TrimSpace(p.Stdout)) }

// CopyFrom fills the folder with a copy of dir.
func (w Workdir) CopyFrom(dir string) { Check(os.CopyFS(w.Dir, os.DirFS(dir))) }

// StartRepository puts a repository of one commit in place of any that the folder has.
func (w Workdir) StartRepository() {
	Check(os.RemoveAll(filepath.Join(w.Dir, ".git")))
	w.Run("git", "init", "-q")
	w.Run("git", "add", "-A")
	w.Commit("base")
}

// Commit commits the changes to the files that git tracks.
func (w Workdir) Commit(message string) {
	w.Run("git", "-c", "user.name=bench", "-c", "user.email=bench@example.com", "commit", "-qam", message)
}

// WriteFile writes a file below the folder, and makes the folders on the way to it.
func (w Workdir) WriteFile(name, text string) {
	path := filepath.Join(w.Dir, name)
	Check(os.MkdirAll(filepath.Dir(path), 0o755))
	Check(os.WriteFile(path, []byte(text), 0o644))
}

// Build compiles one of the project's commands into dir, and returns the program's path.
func Build(dir, command string) string {
	path := filepath.Join(dir, command+".exe")
	if err := (Workdir{}).Try(nil, "go", "build", "-o", path, "testsearch/cmd/"+command).Err; err != nil {
		Abortf("run this from testsearch's repository: %w", err)
	}
	return path
}
