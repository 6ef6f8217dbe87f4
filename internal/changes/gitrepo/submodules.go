package gitrepo

import (
	"context"
	"os"
	"path/filepath"

	"testsearch/internal/changes/patch"
)

const submoduleMode = "160000"

// submodule opens the repository that is checked out at a path, or returns nil.
func (r *Repo) submodule(ctx context.Context, path string) *Repo {
	dir := filepath.Join(r.Root, filepath.FromSlash(path))
	if _, err := os.Lstat(filepath.Join(dir, ".git")); err == nil {
		if sub, err := open(ctx, dir, withoutRepository()); err == nil && sub.Root == dir {
			return sub
		}
	}
	return nil
}

// diffSubmodule is Diff for the files of a submodule, which the base has at a commit.
func (r *Repo) diffSubmodule(ctx context.Context, path, commit string) (files []patch.FileDiff, leftOut []string) {
	sub := r.submodule(ctx, path)
	if sub == nil {
		return nil, []string{path + " (a submodule that is not checked out)"}
	}
	files, leftOut, err := sub.Diff(ctx, commit)
	if err != nil {
		return nil, []string{path + " (a submodule that lacks the base's commit: run git fetch there)"}
	}
	for i := range files {
		files[i].Path = path + "/" + files[i].Path
	}
	for i := range leftOut {
		leftOut[i] = path + "/" + leftOut[i]
	}
	return files, leftOut
}

// submoduleWith returns the submodule that holds a file, if one does, with its own base and the file's path in it.
func (r *Repo) submoduleWith(ctx context.Context, base, path string) (_ *Repo, subBase, subPath string) {
	for i, char := range path {
		if char != '/' {
			continue
		}
		if sub := r.submodule(ctx, path[:i]); sub != nil {
			if commit := r.line(ctx, "rev-parse", "--verify", base+":"+path[:i]); commit != "" {
				return sub, commit, path[i+1:]
			}
		}
	}
	return nil, "", ""
}
