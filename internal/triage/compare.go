package triage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"slices"

	"testsearch/internal/changes"
	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/changes/patch"
	"testsearch/internal/changes/states"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/variant"
)

// A comparison is the base, and what differs from it.
type comparison struct {
	root      string               // that the paths of changed files start from
	repo      *gitrepo.Repo        // nil if the base is a state, and there is no git
	base      gitrepo.Base         // a state has no Commit
	blameFrom string               // the commit after which the changes were made
	set       *changes.Set         // empty if there is no base
	noBase    *gitrepo.NoBaseError // nil if there is one

	leftOut  []string              // what differs besides the set, and why it is not there
	compared map[string]patch.Mode // the current files that are known to differ, or known not to
}

func compare(ctx context.Context, g *gocmd.Go, opts Options, ledger *ledger) (c comparison, err error) {
	c.root, c.set = g.Root, new(changes.Set)
	defer func() { c.set.GoModOf = c.goModReader(ctx, g) }()
	if opts.Base == NoBase {
		c.noBase = &gitrepo.NoBaseError{Reason: "the base is set to none"}
		return c, nil
	}
	if since := opts.Since; since != nil {
		if c := compareWithState(ctx, g, since, opts.Ignore); len(c.set.Files) > 0 {
			return c, nil
		}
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
	var files []patch.FileDiff
	if files, c.leftOut, err = c.repo.Diff(ctx, base.Commit); err != nil {
		return c, err
	}
	for _, file := range c.leftOut {
		ledger.warn("%s differs from the base, but cannot be put back", file)
	}
	if c.compared, err = c.repo.Tracked(ctx); err != nil {
		return c, err
	}
	for _, f := range files {
		c.compared[f.Path] = f.To.Mode
	}
	isIgnored := func(f patch.FileDiff) bool { return !f.From.Exists() && c.isAmong(f.Path, opts.Ignore) }
	files = slices.DeleteFunc(files, isIgnored)
	if len(files) == 0 && opts.Base == "" && base.Commit == c.repo.Head {
		c.noBase = c.repo.Unchanged()
	} else {
		c.base, c.blameFrom, c.set = base, base.Commit, changes.Diff(files, variant.Builds(g))
	}
	return c, nil
}

// compareWithState needs no repository. With one, it spells paths from its top, where patches apply.
func compareWithState(ctx context.Context, g *gocmd.Go, since *states.Difference, ignore []string) comparison {
	c := comparison{root: since.Root, leftOut: since.LeftOut, compared: map[string]patch.Mode{}}
	c.base.Why = "the last state that passed (" + since.At.Local().Format("Jan 2, 15:04") + ")"
	if repo, err := gitrepo.Open(ctx, since.Root); err == nil {
		c.repo, c.root, c.blameFrom = repo, repo.Root, cmp.Or(since.Commit, repo.Head)
	}
	dir := c.relative(since.Root)
	for name, mode := range since.Compared {
		c.compared[path.Join(dir, name)] = mode
	}
	var files []patch.FileDiff
	for _, f := range since.Files {
		if f.Path = path.Join(dir, f.Path); !c.isAmong(f.Path, ignore) {
			files = append(files, f)
		}
	}
	c.set = changes.Diff(files, variant.Builds(g))
	return c
}

// patch returns what git apply takes for some files.
func (c comparison) patch(ctx context.Context, files []patch.FileDiff) string {
	if c.repo == nil {
		return patch.Format(files, false)
	}
	return c.repo.Patch(ctx, files)
}

// isAmong reports whether a changed file is one of those that the user named.
func (c comparison) isAmong(path string, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		name, _ = filepath.Abs(name)
		name, err := filepath.EvalSymlinks(name)
		return err == nil && name == c.absolute(path)
	})
}

// follow returns the path of the file that an absolute name leads to, through any links.
func (c comparison) follow(name string) (path string, isCompared bool) {
	path = c.relative(name)
	if mode := c.compared[path]; mode == "" || mode == patch.Symlink {
		if target, err := filepath.EvalSymlinks(name); err == nil {
			path = c.relative(target)
		}
	}
	return path, c.compared[path] != ""
}

// doubtBase withdraws a verdict of fails-on-base if what we ran was not all of the base.
func (l *goLab) doubtBase(ctx context.Context, d diagnosis.Diagnosis) diagnosis.Diagnosis {
	if d.Verdict != diagnosis.FailsOnBase {
		return d
	}
	var kept string
	if pkg := d.Witness.Package; len(l.leftOut) > 0 {
		kept = l.leftOut[0]
	} else if l.packages.listLinks(ctx, pkg) == nil {
		if name := firstIn(l.packages.uncompared(l.comparison), l.packages.linked[pkg]); name != "" {
			kept = l.Go.Rel(name) + " (a part of the build that git does not track)"
		}
	}
	if kept != "" {
		d.Verdict = diagnosis.Inconclusive
		d.Reason = "it fails with the change put back too, but " + kept + " cannot be put back, and may be the cause"
	}
	return d
}

func (c comparison) absolute(path string) string {
	return filepath.Join(c.root, filepath.FromSlash(path))
}

// relative undoes absolute.
func (c comparison) relative(name string) string {
	path, _ := filepath.Rel(c.root, name) // What is on another drive matches no change.
	return filepath.ToSlash(path)
}
