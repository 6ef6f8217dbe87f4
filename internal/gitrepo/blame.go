package gitrepo

import (
	"context"
	"fmt"
	"strings"
)

// A Commit is one that brought a change.
type Commit struct {
	Hash, Author, Subject string
}

// Wrote returns the commit after base that wrote a line of a file in the
// working tree, or nil if none did.
func (r *Repo) Wrote(ctx context.Context, base, path string, line int) *Commit {
	if base == r.Head {
		return nil
	}
	out := r.line(ctx, "blame", "--porcelain", "-w", fmt.Sprintf("-L%d,%[1]d", line), "^"+base, "--", path)
	fields := map[string]string{}
	for text := range strings.SplitSeq(out, "\n") {
		key, value, _ := strings.Cut(text, " ")
		fields[key] = value
	}
	hash, _, _ := strings.Cut(out, " ")
	if _, older := fields["boundary"]; older || strings.Trim(hash, "0") == "" {
		return nil
	}
	return &Commit{hash, fields["author"], fields["summary"]}
}

// Removed returns the last commit after base that took text out of a file, or
// nil. With no text, it is the last to change the file, provided that the
// working tree has not changed it since.
func (r *Repo) Removed(ctx context.Context, base, path, text string) *Commit {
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
