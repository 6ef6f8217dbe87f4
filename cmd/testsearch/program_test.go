package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// A user runs the real program, with a history and a temporary folder of their own.
type user struct {
	*testing.T
	dir, state, temp string
	env              []string
}

func newUser(t *testing.T, dir string) *user {
	return &user{T: t, dir: dir, state: t.TempDir(), temp: t.TempDir()}
}

// command finds testsearch on PATH, where testscript.Main has put it.
func (u *user) command(words ...string) *exec.Cmd {
	cmd := exec.CommandContext(u.Context(), words[0], words[1:]...)
	cmd.Dir = u.dir
	cmd.Env = append(cmd.Environ(), "TESTSEARCH_DIR="+u.state, "GOTMPDIR="+u.temp, "GOPROXY=off", "GOFLAGS=",
		"GORACE=atexit_sleep_ms=0")
	cmd.Env = append(cmd.Env, u.env...)
	return cmd
}

// run demands an exit code, and returns standard output.
func (u *user) run(code int, words ...string) []byte {
	u.Helper()
	var stderr bytes.Buffer
	cmd := u.command(words...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		require.NoError(u, err)
	}
	require.Equal(u, code, cmd.ProcessState.ExitCode(), "%s\n%s%s", words, out, &stderr)
	return out
}

// decode runs a command of testsearch, and decodes its JSON.
func (u *user) decode(into any, code int, args ...string) {
	u.Helper()
	require.NoError(u,
		json.Unmarshal(u.run(code, append(append([]string{"testsearch"}, args...), "--format", "json")...), into))
}

func (u *user) replace(name, old, with string) {
	u.Helper()
	name = filepath.Join(u.dir, name)
	text, err := os.ReadFile(name)
	require.NoError(u, err)
	require.Contains(u, string(text), old)
	require.NoError(u, os.WriteFile(name, bytes.Replace(text, []byte(old), []byte(with), 1), 0o644))
}
