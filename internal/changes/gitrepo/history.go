package gitrepo

import (
	"bytes"
	"context"
	"slices"
	"strconv"
	"strings"
)

// A Revision is a commit in its place in the history.
type Revision struct {
	Commit
	Parents []string
}

// Line returns a commit and its first parents, newest first. If until is set, it ends with the first of its ancestors.
func (r *Repo) Line(ctx context.Context, from, until string, most int) ([]Revision, error) {
	if until != "" {
		count, _ := strconv.Atoi(r.line(ctx, "rev-list", "--count", "--first-parent", from, "^"+until))
		most = min(most, count+1)
	}
	out, err := r.git(ctx, "", "rev-list", "--first-parent", "--max-count="+strconv.Itoa(most),
		"--format=%H%x00%P%x00%aN%x00%s", from, "--")
	var line []Revision
	for text := range strings.Lines(string(out)) {
		if f := strings.Split(strings.TrimSuffix(text, "\n"), "\x00"); len(f) == 4 {
			line = append(line, Revision{Commit{Hash: f[0], Author: f[2], Subject: f[3]}, strings.Fields(f[1])})
		}
	}
	return line, err
}

// diffEach compares each revision with its first parent.
func (r *Repo) diffEach(ctx context.Context, revisions []Revision, args ...string) ([]byte, error) {
	var pairs strings.Builder
	for _, revision := range revisions {
		if len(revision.Parents) > 0 {
			pairs.WriteString(revision.Hash + " " + revision.Parents[0] + "\n")
		}
	}
	return r.git(ctx, pairs.String(), append([]string{"diff-tree", "--stdin", "-r", "--no-renames"}, args...)...)
}

// Deleted returns the files that the revisions removed or renamed.
func (r *Repo) Deleted(ctx context.Context, revisions []Revision) (paths []string, _ error) {
	out, err := r.diffEach(ctx, revisions, "--no-commit-id", "--diff-filter=D", "--name-only", "-z")
	for path := range strings.SplitSeq(string(out), "\x00") {
		if path != "" {
			paths = append(paths, r.spelling.forUser(path))
		}
	}
	return paths, err
}

// A Hunk is one stretch of a commit's change to a file.
type Hunk struct {
	Commit, Path string
	Heading      string   // the last line before it that starts with a letter, which in Go is a declaration's first
	Lines        []string // that were added or removed
}

// Hunks returns what each revision changed in some files, from its first parent.
func (r *Repo) Hunks(ctx context.Context, revisions []Revision, paths []string) ([]Hunk, error) {
	args := []string{"-p", "-U0", "--no-prefix", "--no-ext-diff", "--no-textconv", "--"}
	for _, path := range paths {
		args = append(args, r.spelling.forGit(path))
	}
	out, err := r.diffEach(ctx, revisions, args...)
	return r.readHunks(out), err
}

func (r *Repo) readHunks(out []byte) (hunks []Hunk) {
	var hunk Hunk
	inHeader := false
	for line := range bytes.Lines(out) {
		switch text := strings.TrimRight(string(line), "\r\n"); {
		case len(text) == len(r.Head) && hexadecimal.MatchString(text):
			hunk.Commit = text
		case strings.HasPrefix(text, "diff --git "):
			inHeader = true
		case strings.HasPrefix(text, "@@ "):
			_, hunk.Heading, _ = strings.Cut(text[len("@@ "):], "@@ ")
			hunks, inHeader = append(hunks, hunk), false
		case inHeader && (strings.HasPrefix(text, "--- ") || strings.HasPrefix(text, "+++ ")) && text[4:] != "/dev/null":
			hunk.Path = r.spelling.forUser(unquoted(strings.TrimSuffix(text[4:], "\t")))
		case !inHeader && len(hunks) > 0 && slices.Contains([]string{"+", "-"}, text[:min(1, len(text))]):
			hunks[len(hunks)-1].Lines = append(hunks[len(hunks)-1].Lines, text[1:])
		}
	}
	return hunks
}

// Deepen returns the command that fetches the rest of a shallow clone's history, or "" if this is none.
func (r *Repo) Deepen() string {
	if !r.shallow {
		return ""
	}
	return r.fetchBranch("*")
}
