// Package gitrepo reads a git repository: which revision to compare with, what
// differs from it, and which commit brought a line.
//
// It only reads. It keeps to plumbing commands, since even git diff and git
// status rewrite the index, and it passes on no revision but a full hash.
package gitrepo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"testsearch/internal/sys/proc"
)

// A NoBaseError says why there is no revision to compare with. It is no fault
// of the user's: a search can go on without one.
type NoBaseError struct{ Reason string }

func (e *NoBaseError) Error() string { return e.Reason }

// A Repo is a repository with a working tree.
type Repo struct {
	Root string // absolute, with no symbolic link in it
	Head string // the hash of the commit that is checked out

	shallow    bool
	caseCounts bool // in the file system's names
	spelling   spelling
	env        []string
}

// Open finds the repository that holds dir. Its error is a *NoBaseError if
// there is no git, no repository or no commit.
func Open(ctx context.Context, dir string) (*Repo, error) {
	if _, err := exec.LookPath("git"); err != nil {
		return nil, &NoBaseError{"git is not on PATH"}
	}
	return open(ctx, dir, environmentFor(ctx, dir))
}

func open(ctx context.Context, dir string, env []string) (*Repo, error) {
	out, err := (&Repo{Root: dir, env: env}).git(ctx, "",
		"rev-parse", "--is-shallow-repository", "--show-cdup", "--show-prefix", "--show-toplevel",
		"--verify", "--quiet", "HEAD")
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	switch {
	case err != nil && strings.Contains(err.Error(), "not a git repository"):
		return nil, &NoBaseError{"the module is not in a git repository"}
	case err != nil && len(lines) == 4:
		return nil, &NoBaseError{"the repository has no commit yet"}
	case err != nil:
		return nil, err
	case len(lines) != 5:
		return nil, fmt.Errorf("git rev-parse printed %q: check that git is version 2.24 or later", out)
	case filepath.IsAbs(lines[1]):
		return nil, fmt.Errorf("%s is outside git's working tree, %s: unset GIT_WORK_TREE or core.worktree", dir, lines[1])
	}
	// The root keeps dir's spelling, which may differ from git's.
	if dir, err = filepath.Abs(dir); err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	r := &Repo{Root: filepath.Join(dir, lines[1]), Head: lines[4], shallow: lines[0] == "true", env: env}
	r.spelling = newSpelling(r.Root, dir, lines[2])
	_, inLowerCase := os.Lstat(r.abs(".git"))
	_, inUpperCase := os.Lstat(r.abs(".GIT"))
	r.caseCounts = inLowerCase == nil && inUpperCase != nil
	return r, err
}

func (r *Repo) abs(path string) string { return filepath.Join(r.Root, filepath.FromSlash(path)) }

// Variables of git's that we must not always pass on.
var (
	repositoryVariables = []string{"GIT_DIR", "GIT_COMMON_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"}
	objectVariables     = []string{"GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_SHALLOW_FILE"}
	// These change how git reads our arguments, or how it answers.
	dialectVariables = []string{
		"GIT_GLOB_PATHSPECS", "GIT_NOGLOB_PATHSPECS", "GIT_ICASE_PATHSPECS", "GIT_DIFF_OPTS",
		"GIT_REDIRECT_STDIN", "GIT_REDIRECT_STDOUT", "GIT_REDIRECT_STDERR",
	}
)

// environmentFor returns the environment in which git finds dir's repository. Hooks
// get a GIT_DIR with no GIT_WORK_TREE, which makes any folder pass for the top.
func environmentFor(ctx context.Context, dir string) []string {
	env := without(os.Environ(), dialectVariables...)
	if os.Getenv("GIT_DIR") != "" && os.Getenv("GIT_WORK_TREE") == "" {
		plain := &Repo{Root: dir, env: without(env, repositoryVariables...)}
		if plain.line(ctx, "rev-parse", "--show-toplevel") != "" {
			return plain.env
		}
	}
	for _, name := range []string{"GIT_DIR", "GIT_WORK_TREE"} { // We start git in other folders than our own.
		if abs, err := filepath.Abs(os.Getenv(name)); os.Getenv(name) != "" && err == nil {
			env = append(env, name+"="+abs)
		}
	}
	return env
}

func without(env []string, names ...string) []string {
	return slices.DeleteFunc(slices.Clone(env), func(pair string) bool {
		name, _, _ := strings.Cut(pair, "=")
		return slices.Contains(names, name)
	})
}

// Tracks reports whether a file is in the index of the repository that holds it.
func Tracks(ctx context.Context, name string) bool {
	dir := filepath.Dir(name)
	return (&Repo{Root: dir, env: environmentFor(ctx, dir)}).line(ctx, "ls-files", "--", filepath.Base(name)) != ""
}

// UsesSHA256 reports whether objects are named by SHA-256 rather than SHA-1.
func (r *Repo) UsesSHA256() bool { return len(r.Head) == 64 }

// RefNames returns the short names of the branches and tags.
func (r *Repo) RefNames(ctx context.Context) []string {
	const format = "--format=%(refname:lstrip=2)"
	return strings.Fields(r.line(ctx, "for-each-ref", format, "refs/heads", "refs/remotes", "refs/tags"))
}

func (r *Repo) git(ctx context.Context, input string, args ...string) ([]byte, error) {
	var stderr bytes.Buffer
	common := []string{"--literal-pathspecs", "-c", "core.fsmonitor=false", "-c", "i18n.logOutputEncoding=UTF-8"}
	if r.caseCounts { // A repository that was copied from macOS or Windows says otherwise.
		common = append(common, "-c", "core.ignoreCase=false")
	}
	cmd := exec.CommandContext(ctx, "git", append(common, args...)...)
	cmd.Dir, cmd.Stdin, cmd.Stderr = r.Root, strings.NewReader(input), &stderr
	cmd.Env = append(slices.Clip(r.env), "GIT_OPTIONAL_LOCKS=0", "GIT_TERMINAL_PROMPT=0", "LC_ALL=C")
	out, err := proc.Output(cmd)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && stderr.Len() > 0:
		return out, errors.New("git " + args[0] + ": " + strings.TrimPrefix(strings.TrimSpace(stderr.String()), "fatal: "))
	case err != nil:
		return out, fmt.Errorf("git %s: %w", args[0], err)
	}
	return out, nil
}

func oneLine(err error) string { return strings.Join(strings.Fields(err.Error()), " ") }

// line returns the output of a command that prints one line, or "" if it fails.
func (r *Repo) line(ctx context.Context, args ...string) string {
	out, err := r.git(ctx, "", args...)
	if err != nil {
		return ""
	}
	return strings.TrimSpace(string(out))
}
