package gitrepo

import (
	"context"
	"path/filepath"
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

// BranchOf returns the branch that is checked out around dir, or "".
func BranchOf(ctx context.Context, dir string) string {
	return (&Repo{Root: dir, env: environmentFor(ctx, dir)}).line(ctx, "symbolic-ref", "--quiet", "HEAD")
}

// Ignored returns the absolute names of what git ignores below dir. A folder that
// matches a pattern stands for all in it. Outside a repository there are none.
func Ignored(ctx context.Context, dir string) (names []string) {
	r := &Repo{Root: dir, env: environmentFor(ctx, dir)}
	prefix := r.line(ctx, "rev-parse", "--show-prefix")
	// ls-files would also name a folder whose files merely all happen to be ignored.
	out, _ := r.git(ctx, "", "status", "--porcelain", "-z", "--ignored=matching", "--untracked-files=normal",
		"--no-renames", "--ignore-submodules", "--", ".")
	for entry := range strings.SplitSeq(string(out), "\x00") {
		if name, ok := strings.CutPrefix(entry, "!! "+prefix); ok {
			names = append(names, filepath.Join(dir, name))
		}
	}
	return names
}
