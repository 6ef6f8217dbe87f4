package gitrepo

import (
	"context"
	"os"
	"slices"

	"testsearch/internal/changes/patch"
)

const submoduleMode = "160000"

// submodule opens the repository that is checked out at a path, or returns nil.
func (r *Repo) submodule(ctx context.Context, path string) *Repo {
	if _, err := os.Lstat(r.abs(path + "/.git")); err == nil {
		env := without(r.env, slices.Concat(repositoryVariables, objectVariables)...)
		if sub, err := open(ctx, r.abs(path), env); err == nil && sub.Root == r.abs(path) {
			return sub
		}
	}
	return nil
}

// diffSubmodule is Diff for the files of a submodule, which the base has at a commit, or else lacks.
func (r *Repo) diffSubmodule(ctx context.Context, path, commit string) (files []patch.FileDiff, leftOut []string) {
	sub := r.submodule(ctx, path)
	switch {
	case sub == nil:
		return nil, []string{path + " (a submodule that is removed, or not checked out)"}
	case commit == "":
		commit = sub.line(ctx, "hash-object", "-t", "tree", "--stdin") // the empty tree
	case sub.resolve(ctx, commit) == "":
		return nil, []string{path + " (a submodule that lacks the base's commit: run git fetch there)"}
	}
	files, leftOut, err := sub.Diff(ctx, commit)
	if err != nil {
		return nil, []string{cannotRead(path, err)}
	}
	for i := range files {
		files[i].Path = path + "/" + files[i].Path
	}
	for i := range leftOut {
		leftOut[i] = path + "/" + leftOut[i]
	}
	return files, leftOut
}

// submoduleWith returns the submodule that holds a file, if one does, with the file's path in it. It also
// returns the submodule's own base, or "" if the base does not have it.
func (r *Repo) submoduleWith(ctx context.Context, base, path string) (_ *Repo, subBase, subPath string) {
	for i, char := range path {
		if char != '/' {
			continue
		}
		if sub := r.submodule(ctx, path[:i]); sub != nil {
			return sub, sub.resolve(ctx, r.line(ctx, "rev-parse", "--verify", base+":"+path[:i])), path[i+1:]
		}
	}
	return nil, "", ""
}
