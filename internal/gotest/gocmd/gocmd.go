// Package gocmd finds the go command and the module around a directory, so
// that loading, building and running all use one set of flags and one
// environment.
package gocmd

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"go/version"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"testsearch/internal/sys/proc"
)

// ErrNoModule reports a directory that is in no module and no workspace.
var ErrNoModule = errors.New("no go.mod")

// Go is the go command, set up for one module or workspace.
type Go struct {
	Path    string // the executable
	Version string // such as go1.26.8
	GOROOT  string
	// Settings changes with anything in "go env" that decides which files are built.
	Settings string

	// Dir is the directory that the user named, and Root the module's root
	// or, at the top of a workspace that is no module, the workspace's. Both
	// are absolute and free of symbolic links.
	Dir, Root string
	GOMOD     string // empty at the top of a workspace that is no module
	GOWORK    string // empty without a workspace

	// Env is the environment of every go command. Its GOFLAGS holds no flag
	// that testsearch sets itself, coverage among them.
	Env   []string
	Flags Flags
}

// targetVariables are those from which the go command derives build tags.
const targetVariables = "GOOS GOARCH CGO_ENABLED GOEXPERIMENT GOFIPS140 " +
	"GO386 GOAMD64 GOARM GOARM64 GOMIPS GOMIPS64 GOPPC64 GORISCV64 GOWASM"

// Find locates the go command and the module that holds dir.
func Find(ctx context.Context, dir string, flags Flags) (*Go, error) {
	path, err := exec.LookPath("go")
	if err != nil {
		return nil, errors.New("the go command is not on PATH: " +
			"install Go from https://go.dev/dl, or add its bin folder to PATH")
	}
	if dir, err = resolve(dir); err != nil {
		return nil, err
	}
	g := &Go{Path: path, Dir: dir, Root: dir, Env: os.Environ()}

	out, err := g.Output(ctx, strings.Fields("env -json GOMOD GOWORK GOROOT GOFLAGS GOVERSION "+targetVariables)...)
	if err != nil {
		return nil, err
	}
	var env struct{ GOMOD, GOWORK, GOROOT, GOFLAGS, GOVERSION, GOOS, GOARCH string }
	if err := json.Unmarshal(out, &env); err != nil {
		return nil, fmt.Errorf("%s env printed no JSON (%w): check that it is the go command", path, err)
	}
	g.Version, g.GOROOT, g.Settings = env.GOVERSION, env.GOROOT, string(out)
	if env.GOWORK != "off" {
		g.GOWORK = env.GOWORK
	}
	switch {
	case env.GOMOD != "" && env.GOMOD != os.DevNull:
		g.GOMOD, g.Root = env.GOMOD, filepath.Dir(env.GOMOD)
	case g.GOWORK != "":
		g.Root = filepath.Dir(g.GOWORK)
	case env.GOMOD == "":
		return nil, errors.New("modules are switched off: unset GO111MODULE")
	default:
		return nil, fmt.Errorf("%w in %s or above it: run testsearch inside a Go module, or name one with -C DIR",
			ErrNoModule, dir)
	}

	if err := g.adopt(flags, env.GOFLAGS, env.GOOS, env.GOARCH); err != nil {
		return nil, err
	}
	return g, nil
}

func resolve(dir string) (string, error) {
	abs, err := filepath.Abs(dir)
	if err == nil {
		abs, err = filepath.EvalSymlinks(abs)
	}
	if err == nil {
		if info, err := os.Stat(abs); err == nil && info.IsDir() {
			return abs, nil
		}
	}
	return "", fmt.Errorf("%s is not a directory: name a folder inside a Go module", dir)
}

// With returns a copy that has more go test flags: see [Flags.With].
func (g *Go) With(flags ...string) *Go {
	g = new(*g)
	g.Flags = g.Flags.With(flags...)
	return g
}

// Rel returns an absolute path relative to the root, with forward slashes.
func (g *Go) Rel(name string) string {
	if rel, err := filepath.Rel(g.Root, name); err == nil {
		name = rel
	}
	return filepath.ToSlash(name)
}

// Abs undoes Rel.
func (g *Go) Abs(rel string) string { return filepath.Join(g.Root, filepath.FromSlash(rel)) }

// Environ returns the environment for a go command that runs in dir.
func (g *Go) Environ(dir string) []string {
	// The go command trusts PWD, and would answer in a symbolic link's spelling.
	return append(slices.Clip(g.Env), "PWD="+dir)
}

// Command prepares the go command with args, to run in the root. The caller
// adds g.Flags.Build where they apply.
func (g *Go) Command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, g.Path, args...)
	cmd.Dir, cmd.Env = g.Root, g.Environ(g.Root)
	return cmd
}

// Output runs a short go command in the root, and returns what it printed.
func (g *Go) Output(ctx context.Context, args ...string) ([]byte, error) {
	var stderr bytes.Buffer
	cmd := g.Command(ctx, args...)
	cmd.Stderr = &stderr
	out, err := proc.Output(cmd)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && stderr.Len() > 0:
		return nil, errors.New(strings.TrimSpace(stderr.String()))
	case err != nil:
		return nil, fmt.Errorf("go %s: %w", args[0], err)
	}
	return out, nil
}

// IsOlderThan reports whether the go command is a release before the given one, such as go1.23.
func (g *Go) IsOlderThan(release string) bool {
	own, _, _ := strings.Cut(g.Version, " ") // Experiments follow it.
	return version.IsValid(own) && version.Compare(own, release) < 0
}

// Toolchain returns what decides how the code is compiled, wherever the module and Go are.
func (g *Go) Toolchain() string {
	var settings map[string]string
	_ = json.Unmarshal([]byte(g.Settings), &settings) // Find has read it.
	for _, place := range []string{"GOMOD", "GOWORK", "GOROOT", "GOFLAGS"} {
		delete(settings, place)
	}
	onlySetsThePace := func(flag string) bool { return strings.HasPrefix(flag, "-p=") }
	return fmt.Sprintf("%q %q", settings, slices.DeleteFunc(slices.Clone(g.Flags.Build), onlySetsThePace))
}
