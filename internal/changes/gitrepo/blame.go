package gitrepo

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// A Commit is one that brought a change.
type Commit struct {
	Hash, Author, Subject string
}

// Wrote returns the commit after base that wrote a line of a file in the
// working tree, or nil if none did. If isTrivial is set, it skips the
// commits whose edit of the line is trivial.
func (r *Repo) Wrote(ctx context.Context, base, path string, line int, isTrivial func(was, is string) bool) *Commit {
	if sub, base, path := r.submoduleWith(ctx, base, path); sub != nil {
		return sub.Wrote(ctx, base, path, line, isTrivial)
	}
	if base == r.Head {
		return nil
	}
	found := r.blame(ctx, path, line, "^"+base)
	for found.Commit != nil && isTrivial != nil {
		parent, path, _ := strings.Cut(found.previous, " ")
		line := r.lineBefore(ctx, found, isTrivial)
		if line == 0 {
			break
		}
		earlier := r.blame(ctx, path, line, "^"+base, parent)
		if earlier.Commit == nil {
			break
		}
		found = earlier
	}
	return found.Commit
}

// A blamedLine is a line in the commit that last changed it.
type blamedLine struct {
	*Commit          // nil if that is not after the base
	path, line, text string
	previous         string // the commit before, and the file's path there
}

func (r *Repo) blame(ctx context.Context, path string, line int, revisions ...string) blamedLine {
	// Settings may name a list of ignored revisions that is missing, or convert the text and so move its lines.
	args := []string{
		"blame", "--porcelain", "-w", "--no-ignore-revs-file", "--no-textconv", fmt.Sprintf("-L%d,%[1]d", line),
	}
	out := r.line(ctx, slices.Concat(args, revisions, []string{"--", path})...)
	header, text, _ := strings.Cut(out, "\n\t")
	fields := map[string]string{}
	for field := range strings.SplitSeq(header, "\n") {
		key, value, _ := strings.Cut(field, " ")
		fields[key] = value
	}
	hash, _, _ := strings.Cut(out, " ")
	if _, older := fields["boundary"]; older || strings.Trim(hash, "0") == "" {
		return blamedLine{}
	}
	number, _, _ := strings.Cut(fields[hash], " ")
	commit := &Commit{hash, fields["author"], fields["summary"]}
	return blamedLine{commit, fields["filename"], number, text, fields["previous"]}
}

// lineBefore returns the number that a line had before its commit, if that
// changed it trivially, and otherwise 0.
func (r *Repo) lineBefore(ctx context.Context, b blamedLine, isTrivial func(was, is string) bool) (number int) {
	out := r.line(ctx, "log", "-1", "--format=", "--no-color", "--no-show-signature", "--no-ext-diff", "--no-textconv",
		fmt.Sprintf("-L%s,%[1]s:%s", b.line, b.path), b.Hash)
	_, hunk, _ := strings.Cut(out, "\n@@ -")
	if _, err := fmt.Sscanf(hunk, "%d", &number); err != nil {
		return 0
	}
	for line := range strings.SplitSeq(hunk, "\n") {
		if was, removed := strings.CutPrefix(line, "-"); removed && isTrivial(was, b.text) {
			return number
		} else if removed {
			number++
		}
	}
	return 0
}

// Removed returns the last commit after base that took text out of a file, or
// nil. With no text, it is the last to change the file, provided that the
// working tree has not changed it since.
func (r *Repo) Removed(ctx context.Context, base, path, text string) *Commit {
	if sub, base, path := r.submoduleWith(ctx, base, path); sub != nil {
		return sub.Removed(ctx, base, path, text)
	}
	args := []string{"log", "-1", "--no-show-signature", "--format=%H%x00%an%x00%s", base + ".." + r.Head}
	if text != "" {
		args = append(args, "-S"+text)
	} else if files, _, err := r.Diff(ctx, r.Head); err == nil {
		for _, f := range files {
			if f.Path == path {
				return nil
			}
		}
	}
	fields := strings.Split(r.line(ctx, append(args, "--", path)...), "\x00")
	if len(fields) != 3 {
		return nil
	}
	return &Commit{fields[0], fields[1], fields[2]}
}
