package gitrepo

import (
	"context"
	"strings"
)

// Unignored returns the paths, from dir, of the files below it that git tracks or would offer to.
// A folder among them is another repository. It needs no commit, and fails outside a repository.
func Unignored(ctx context.Context, dir string) ([]string, error) {
	r := &Repo{Root: dir, env: environmentFor(ctx, dir)}
	out, err := r.git(ctx, "", "ls-files", "-z", "--cached", "--others", "--exclude-standard")
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == 0 }), err
}

// HeadOf returns the commit that is checked out around dir, or "".
func HeadOf(ctx context.Context, dir string) string {
	return (&Repo{Root: dir, env: environmentFor(ctx, dir)}).line(ctx, "rev-parse", "--verify", "--quiet", "HEAD")
}
