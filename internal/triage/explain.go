package triage

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes"
	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/proof"
	"testsearch/internal/triage/witness"
)

// explain turns a diagnosis into a finding, or into nil if there is none.
func (l *goLab) explain(ctx context.Context, d diagnosis.Diagnosis) *Finding {
	if d.Verdict == "" {
		return nil
	}
	d = l.doubtBase(ctx, d)
	w := d.Witness
	f := &Finding{
		Verdict: d.Verdict, Reason: d.Reason, Cause: d.Cause, After: w.After(), Message: w.Output,
		Reproduce: l.reproduction(w), LogFlags: l.takenFromLog(w), conditions: w.Conditions,
	}
	if w.Sighting == nil && w.Runs > 0 {
		f.Differences = l.differences(w)
	}
	f.add(reported(w.ID))
	if d.Verdict != diagnosis.Proven { // A proof lists only the parents that it cures.
		for _, parent := range w.Parents {
			f.add(testid.Of(w.Package, parent))
		}
	}
	for _, test := range d.Also {
		f.add(reported(test))
	}
	for _, suspect := range d.Suspects {
		place := l.placeOf(d.Changes, suspect.IDs)
		place.Reason = suspect.Reason
		f.Blocks = append(f.Blocks, place)
	}
	if d.Verdict == diagnosis.Proven {
		l.addProof(ctx, f, d.Proof)
	}
	return f
}

func (l *goLab) addProof(ctx context.Context, f *Finding, p proof.Proof) {
	f.Evidence, f.set, f.changes = p.Evidence, p.Set, p.IDs
	for _, group := range p.Set.ByBlock(p.IDs) {
		place := l.placeOf(p.Set, group)
		place.Commit = l.commitOf(ctx, p.Set, group)
		f.Blocks = append(f.Blocks, place)
	}
	f.NewCode, f.Partners = l.places(p.Set, p.Set.AddedFor(p.IDs)), l.places(p.Set, p.Partners)
	for _, id := range p.IDs {
		if r, ok := l.set.RenameOf(p.Set.Changes[id]); ok && !slices.Contains(f.Renames, r) {
			f.Renames = append(f.Renames, r)
		}
	}
	f.Dependencies = dependenciesOf(p)
	files := p.Set.Revert(p.IDs)
	f.Patch = l.patch(ctx, files)
	for _, file := range files {
		f.Edits = append(f.Edits, l.fileEdit(file))
	}
}

// reported returns a test's name as findings give it.
func reported(id testid.ID) testid.ID { return testid.Of(id.Package, cmp.Or(id.Name, OutsideTests)) }

// reproduction returns the go test command of a run in which we saw the witness fail, or nil.
func (l *goLab) reproduction(w *witness.Witness) []string {
	if w.Sighting == nil {
		return nil
	}
	conditions := w.Sighting.Conditions
	if (w.Flaky || !w.IsSteady()) && conditions.Count+l.Go.Flags.Count == 0 {
		conditions.Count = 1 // The go command would cache a run that passes.
	}
	return l.command(w.Package, w.Sighting.Tests, conditions.Flags()...)
}

// command returns a go test command that runs anywhere in the module.
func (l *goLab) command(pkg string, tests testid.Selection, flags ...string) []string {
	if l.Go.Flags.FailFast { // Another test that fails first would hide the one that is meant.
		flags = append(flags, "-failfast=false")
	}
	user := l.Go.Flags.With(flags...)
	return slices.Concat([]string{"go", "test", pkg}, user.Restrict(tests).Args(), tests.SpecFlags(), user.Given)
}

// places returns the blocks that the changes lie in.
func (l *goLab) places(set *changes.Set, ids []int) []Place {
	var places []Place
	for _, group := range set.ByBlock(ids) {
		places = append(places, l.placeOf(set, group))
	}
	return places
}

// placeOf describes one of the groups that ByBlock makes.
func (l *goLab) placeOf(set *changes.Set, group []int) Place {
	c := set.Changes[group[0]]
	b, file := c.Block, l.Go.Rel(l.absolute(c.File.Path))
	place := Place{ID: file, Name: b.Name, Kind: b.Kind, File: file, Line: b.Line, EndLine: b.EndLine, Gone: c.Gone}
	if b.Key != "" {
		place.ID += ":" + b.Key
	}
	place.narrowTo(set, group)
	current, patched := textsOf(set, group)
	place.Diff = patch.Hunks([]byte(patched), []byte(current))
	return place
}

// textsOf returns a block's file as it is, and with the block put back. Both are empty if it is not text.
func textsOf(set *changes.Set, group []int) (current, patched string) {
	for _, f := range set.Revert(group) {
		if f.Path == set.Changes[group[0]].File.Path && f.From.IsText() && f.To.IsText() {
			return string(f.From.Data), string(f.To.Data)
		}
	}
	return "", ""
}

// commitOf finds who wrote the first line that the block's patch would remove or,
// if it only adds, who removed what it adds.
func (l *goLab) commitOf(ctx context.Context, set *changes.Set, group []int) *gitrepo.Commit {
	if l.repo == nil {
		return nil
	}
	c, base := set.Changes[group[0]], l.blameFrom
	from, to := textsOf(set, group)
	var onlyRenames func(was, is string) bool
	if len(set.Renames) > 0 {
		onlyRenames = set.OnlyRenames
	}
	var restored string
	for _, e := range udiff.Lines(from, to) {
		line := 1 + strings.Count(from[:e.Start], "\n")
		if len(c.Edits) > 0 && c.Kind != changes.Import && !c.Gone && line < c.Block.Line {
			continue // an import that follows the code
		}
		if removed := from[e.Start:e.End]; strings.TrimSpace(removed) != "" {
			blank := len(removed) - len(strings.TrimLeft(removed, " \t\r\n"))
			return l.repo.Wrote(ctx, base, c.File.Path, line+strings.Count(removed[:blank], "\n"), onlyRenames)
		}
		for text := range strings.Lines(e.New) {
			if text = strings.TrimSpace(text); len(text) > len(restored) {
				restored = text
			}
		}
	}
	return l.repo.Removed(ctx, base, c.File.Path, restored)
}

func (l *goLab) fileEdit(f patch.FileDiff) FileEdit {
	edit := FileEdit{
		File: l.Go.Rel(l.absolute(f.Path)), Create: !f.From.Exists(), Delete: !f.To.Exists(), Before: f.From.Data,
		Binary: !f.From.IsText() || !f.To.IsText() || f.From.Mode == patch.Symlink || f.To.Mode == patch.Symlink,
	}
	if edit.Binary || edit.Delete {
		return edit
	}
	line := func(offset int) int {
		before := f.From.Data[:offset]
		if offset > 0 && before[offset-1] != '\n' {
			return bytes.Count(before, []byte("\n")) + 1 // the end of a last line that has no newline
		}
		return bytes.Count(before, []byte("\n"))
	}
	for _, e := range udiff.Lines(string(f.From.Data), string(f.To.Data)) {
		edit.Lines = append(edit.Lines, LineEdit{line(e.Start), line(e.End), e.New})
	}
	return edit
}
