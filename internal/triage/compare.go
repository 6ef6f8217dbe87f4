package triage

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"testsearch/internal/changes"
	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/variant"
)

// A comparison is the base, and what differs from it.
type comparison struct {
	root   string // that the paths of changed files start from
	repo   *gitrepo.Repo
	base   gitrepo.Base
	set    *changes.Set         // empty if there is no base
	noBase *gitrepo.NoBaseError // nil if there is one
	// incomplete means that more differs than set holds, so any test may be reached.
	incomplete bool
}

func compare(ctx context.Context, g *gocmd.Go, opts Options, ledger *ledger) (c comparison, err error) {
	c.root, c.set = g.Root, new(changes.Set)
	if opts.Base == NoBase {
		c.noBase = &gitrepo.NoBaseError{Reason: "the base is set to none"}
		return c, nil
	}
	switch c.repo, err = gitrepo.Open(ctx, g.Root); {
	case errors.As(err, &c.noBase) && opts.Base != "":
		return c, fmt.Errorf("cannot compare with %q, as %w: leave --base out", opts.Base, err)
	case c.noBase != nil:
		return c, nil
	case err != nil:
		return c, err
	}
	c.root = c.repo.Root
	base, err := c.repo.FindBase(ctx, opts.Base)
	if err != nil {
		return c, err
	}
	files, leftOut, err := c.repo.Diff(ctx, base.Commit)
	if err != nil {
		return c, err
	}
	c.incomplete = len(leftOut) > 0
	for _, file := range leftOut {
		ledger.warn("%s differs from the base, but cannot be put back", file)
	}
	isIgnored := func(f patch.FileDiff) bool { return !f.From.Exists() && c.isAmong(f.Path, opts.Ignore) }
	files = slices.DeleteFunc(files, isIgnored)
	if len(files) == 0 && opts.Base == "" && base.Commit == c.repo.Head {
		c.noBase = c.repo.Unchanged()
	} else {
		c.base, c.set = base, changes.Diff(files, variant.Builds(g))
	}
	return c, nil
}

// isAmong reports whether a changed file is one of those that the user named.
func (c comparison) isAmong(path string, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		name, _ = filepath.Abs(name)
		name, err := filepath.EvalSymlinks(name)
		return err == nil && name == c.absolute(path)
	})
}

func (c comparison) absolute(path string) string {
	return filepath.Join(c.root, filepath.FromSlash(path))
}

// relative undoes absolute.
func (c comparison) relative(name string) string {
	path, _ := filepath.Rel(c.root, name) // What is on another drive matches no change.
	return filepath.ToSlash(path)
}
