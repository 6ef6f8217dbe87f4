package gitrepo

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A Commit is one that brought a change.
type Commit struct {
	Hash, Author, Subject string
	// Unknown, if set, says why git cannot name the commit. The other fields are then empty.
	Unknown string
}

const addedSubmodule = "the base does not have its submodule"

// Wrote returns the commit after base that wrote a line of a file in the working
// tree, or nil if the line is not committed. If isTrivial is set, it skips the
// commits whose edit of the line is trivial.
func (r *Repo) Wrote(ctx context.Context, base, path string, line int, isTrivial func(was, is string) bool) *Commit {
	path = r.spelling.forGit(path)
	switch sub, subBase, subPath := r.submoduleWith(ctx, base, path); {
	case sub != nil && subBase == "":
		return &Commit{Unknown: addedSubmodule}
	case sub != nil:
		return sub.Wrote(ctx, subBase, subPath, line, isTrivial)
	case base == r.Head:
		return nil
	}
	found, err := r.blame(ctx, path, line, "^"+base)
	switch {
	case err != nil && r.line(ctx, "ls-tree", r.Head, "--", path) == "":
		return nil // a new file
	case err != nil:
		return &Commit{Unknown: oneLine(err)}
	case found.Commit == nil:
		return r.notFound(ctx, path)
	}
	for isTrivial != nil {
		parent, path, _ := strings.Cut(found.previous, " ")
		line := r.lineBefore(ctx, found, isTrivial)
		if line == 0 {
			break
		}
		earlier, _ := r.blame(ctx, unquoted(path), line, "^"+base, parent) // If that fails, the later commit stands.
		if earlier.Commit == nil {
			break
		}
		found = earlier
	}
	return found.Commit
}

// notFound is the answer where no commit after the base accounts for a change to a file.
func (r *Repo) notFound(ctx context.Context, path string) *Commit {
	switch {
	case r.isEdited(ctx, path):
		return nil
	case r.shallow:
		return &Commit{Unknown: "this clone is shallow"}
	}
	return &Commit{Unknown: "none since the base wrote these lines"}
}

// isEdited reports whether a file in the working tree differs from HEAD's.
func (r *Repo) isEdited(ctx context.Context, path string) bool {
	files, _, _ := r.diff(ctx, r.Head, path)
	return len(files) > 0
}

// A blamedLine is a line in the commit that last changed it.
type blamedLine struct {
	*Commit          // nil if that is not after the base
	path, line, text string
	previous         string // the commit before, and the file's path there
}

func (r *Repo) blame(ctx context.Context, path string, line int, revisions ...string) (blamedLine, error) {
	// Settings may name a list of ignored revisions that is missing, or convert the text and so move its lines.
	args := []string{
		"blame", "--porcelain", "-w", "--no-ignore-revs-file", "--no-textconv", fmt.Sprintf("-L%d,%[1]d", line),
	}
	// The first commit of a shallow clone seems to have written everything.
	args = append(args, map[bool]string{true: "--no-root", false: "--root"}[r.shallow])
	printed, err := r.git(ctx, "", slices.Concat(args, revisions, []string{"--", path})...)
	if err != nil {
		return blamedLine{}, err
	}
	out := strings.TrimSpace(string(printed))
	header, text, _ := strings.Cut(out, "\n\t")
	fields := map[string]string{}
	for field := range strings.SplitSeq(header, "\n") {
		key, value, _ := strings.Cut(field, " ")
		fields[key] = value
	}
	hash, _, _ := strings.Cut(out, " ")
	if _, older := fields["boundary"]; older || strings.Trim(hash, "0") == "" {
		return blamedLine{}, nil
	}
	number, _, _ := strings.Cut(fields[hash], " ")
	commit := &Commit{Hash: hash, Author: fields["author"], Subject: fields["summary"]}
	return blamedLine{commit, unquoted(fields["filename"]), number, text, fields["previous"]}, nil
}

// unquoted undoes git's quoting of an unusual path.
func unquoted(path string) string {
	if plain, err := strconv.Unquote(path); err == nil && path[0] == '"' {
		return plain
	}
	return path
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

// Removed returns the last commit after base that took text out of a file, or nil
// if that is not committed. With no text, it is the last to change the file,
// provided that the working tree has not changed it since.
func (r *Repo) Removed(ctx context.Context, base, path, text string) *Commit {
	path = r.spelling.forGit(path)
	switch sub, subBase, subPath := r.submoduleWith(ctx, base, path); {
	case sub != nil && subBase == "":
		return &Commit{Unknown: addedSubmodule}
	case sub != nil:
		return sub.Removed(ctx, subBase, subPath, text)
	case base == r.Head, text == "" && r.isEdited(ctx, path):
		return nil
	}
	args := []string{"log", "-1", "--no-show-signature", "--no-textconv", "--format=%P%x00%H%x00%aN%x00%s"}
	if text != "" {
		args = append(args, "-S"+text)
	}
	out, err := r.git(ctx, "", append(args, base+".."+r.Head, "--", path)...)
	if err != nil {
		return &Commit{Unknown: oneLine(err)}
	}
	fields := strings.Split(strings.TrimSpace(string(out)), "\x00")
	if len(fields) != 4 || fields[0] == "" && r.shallow {
		return r.notFound(ctx, path)
	}
	return &Commit{Hash: fields[1], Author: fields[2], Subject: fields[3]}
}
