// Package modules divides a change to go.mod into one bump for each module, and
// puts some of them back with a go.sum and a vendor folder to match.
//
// The go command selects the highest version that anything requires, and refuses a
// go.mod that names a lower one. So a bump goes back only together with those whose
// new versions require it, as "go get" would have it.
package modules

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"golang.org/x/mod/module"

	"testsearch/internal/changes/patch"
)

// A Reader returns the go.mod of a module's version, or nil. If Version
// is empty, Path is a folder: absolute, or from the root of the changes.
type Reader func(module.Version) []byte

// A Bump is all that changed about one module, or about a setting such as the go line.
type Bump struct {
	Path string // of the module, or else the directive: "go", "godebug"
	// From and To are the versions that go.mod requires; empty where it does not.
	From, To string
	// Old and Now say where the code comes from, after any replace. A folder is spelled as for a Reader.
	Old, Now module.Version
	// Start and End are the offsets of its line in the current go.mod, or of where that would go back.
	Start, End int
	// Needs are the bumps that must go back with it.
	Needs []*Bump

	isModule bool
}

// IsAdded reports whether only the current go.mod requires the module.
func (b *Bump) IsAdded() bool { return b.From == "" && b.To != "" }

// IsRemoved reports whether only the base's go.mod requires the module.
func (b *Bump) IsRemoved() bool { return b.To == "" && b.From != "" }

// String names the bump by what it brought.
func (b *Bump) String() string {
	switch {
	case !b.isModule:
		return "the " + b.Path + " line"
	case b.From == b.To && b.Old != b.Now:
		return "the replacement of " + b.Path
	}
	return strings.TrimSpace(b.Path + " " + cmp.Or(b.To, b.From))
}

// An Update is a change to one go.mod, with the files that follow it.
type Update struct {
	Bumps []*Bump // none if either go.mod cannot be read

	dir      string
	files    []patch.FileDiff // go.mod first
	old, now *goMod
	graph    *graph
}

// Compare takes a changed go.mod, and after it the module's other changed files: go.sum and those in vendor.
func Compare(files []patch.FileDiff, read Reader) *Update {
	dir := path.Dir(files[0].Path)
	u := &Update{dir: dir, files: files, graph: newGraph(read)}
	u.old, u.now = parseGoMod(dir, files[0].From.Data), parseGoMod(dir, files[0].To.Data)
	if u.old == nil || u.now == nil {
		return u
	}
	seen := map[string]bool{}
	for _, d := range slices.Concat(u.now.directives, u.old.directives) {
		if !seen[d.subject] && (u.differs(d.subject) || u.isEditedInVendor(d.subject)) {
			u.Bumps = append(u.Bumps, u.bumpOf(d))
		}
		seen[d.subject] = true
	}
	for _, b := range u.Bumps {
		u.link(b)
	}
	return u
}

func (u *Update) differs(subject string) bool {
	return !slices.EqualFunc(u.old.about(subject), u.now.about(subject), func(a, b directive) bool {
		return a.verb == b.verb && a.args == b.args
	})
}

func (u *Update) bumpOf(d directive) *Bump {
	b := &Bump{Path: d.subject, From: u.old.versions[d.subject], To: u.now.versions[d.subject], isModule: d.isOfModule()}
	if b.isModule {
		b.Old, b.Now = u.old.source(b.Path, b.From), u.now.source(b.Path, b.To)
	}
	edits := u.now.restore(u.old, d.subject)
	if len(edits) > 0 {
		b.Start, b.End = edits[0].Start, edits[0].End
	} else {
		b.Start, b.End = d.start, d.end
	}
	return b
}

// link notes what cannot go back while b stays, and what b's old version cannot do without.
func (u *Update) link(b *Bump) {
	sinceNeeds, thenNeeded := u.graph.reach(u.now, b.Now), u.graph.reach(u.old, b.Old)
	for _, other := range u.Bumps {
		if other == b || other.From == other.To {
			continue
		}
		if sinceNeeds.exceeds(other.Path, other.From) {
			other.Needs = append(other.Needs, b)
		}
		if thenNeeded.exceeds(other.Path, other.To) {
			b.Needs = append(b.Needs, other)
		}
	}
}

// Revert returns the files that differ once the bumps are put back: From is the current version.
func (u *Update) Revert(bumps []*Bump) []patch.FileDiff {
	if len(bumps) == 0 {
		return nil
	}
	back := reverted{paths: map[string]bool{}, needs: requirements{versions: map[module.Version]bool{}}}
	for _, b := range bumps {
		back.paths[b.Path] = true
		back.needs.add(u.graph.reach(u.old, b.Old))
		back.paths[b.Old.Path], back.paths[b.Now.Path] = true, true // A replacement has its own sums.
	}
	var files []patch.FileDiff
	for i, f := range u.files {
		to := f.To
		switch name := u.relative(f.Path); {
		case i == 0:
			to.Data = u.now.restoreAll(u.old, bumps)
		case name == "go.sum" || name == "go.work.sum":
			to = rewritten(f, u.sums(string(f.From.Data), string(f.To.Data), back))
		case name == vendorList:
			to = rewritten(f, u.vendorList(string(f.From.Data), string(f.To.Data), back))
		case u.goesBackInVendor(f, back):
			to = f.From
		}
		if !to.Equal(f.To) {
			files = append(files, patch.FileDiff{Path: f.Path, From: f.To, To: to})
		}
	}
	return files
}

// A reverted holds the modules that go back, and what their old versions require.
type reverted struct {
	paths map[string]bool
	needs requirements
}

func (u *Update) relative(name string) string { return strings.TrimPrefix(name, u.dir+"/") }

func (u *Update) isBumped(path string) bool {
	return slices.ContainsFunc(u.Bumps, func(b *Bump) bool { return b.Path == path })
}

// rewritten returns a file with another text. The go command writes no empty list.
func rewritten(f patch.FileDiff, text string) patch.Content {
	if text == "" && (!f.From.Exists() || !f.To.Exists()) {
		return patch.Content{}
	}
	return patch.Content{Data: []byte(text), Mode: cmp.Or(f.To.Mode, f.From.Mode)}
}
