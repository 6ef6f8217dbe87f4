package workspace

import (
	"bytes"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
)

// A TrackedFinding is a finding of triage that follows the edits made since.
type TrackedFinding struct {
	*triage.Finding
	// Unmarked is set for a build failure that a turn of the loop met. gopls has marked it already.
	Unmarked bool

	module *Module
	texts  map[string]*Text // the files that it speaks of, as they were
}

// A Mark is a block of a finding, where it stands now.
type Mark struct {
	triage.Place
	Rank     int // among the finding's blocks, from 1
	Document *Document
	// Lines are the first that the fix would change, and More any others. With no fix, they are
	// a suspect's likeliest line, or else all of the block.
	Lines Lines
	More  []Lines
	Block Lines // all of it
}

// A FileFix is the part of a fix that concerns one file, as it is now.
type FileFix struct {
	Document       *Document
	Create, Delete bool
	Lines          []triage.LineEdit
}

// Triage finds the cause of a test's failure. Given no test name it covers the whole package, and given
// no package either, the whole module.
func (s *Snapshot) Triage(
	ctx context.Context, about testid.ID, progress func(triage.Progress),
) (*triage.Result, error) {
	about = about.Top()
	isAsked := func(id testid.ID) bool {
		return about.Package == "" || about.Package == id.Package && (about.Name == "" || about.Name == id.Top().Name)
	}
	asked := slices.DeleteFunc(s.Failing(), func(t *costs.PricedTest) bool { return !isAsked(t.ID()) })
	p, opts := *s.Project, triage.Options{Base: s.Module.workspace.Settings().Base, Progress: progress}
	if about.Package != "" {
		p.Patterns = []string{about.Package}
	}
	if about.Name != "" {
		opts.Run = testid.Select(about.Name).Run()
	} else if about.Package != "" || len(asked) > 0 {
		opts.Run = "." // By itself triage runs only what the change can reach.
	}
	result, err := triage.Run(ctx, &p, opts)
	if err != nil {
		return nil, err
	}

	failed := map[testid.ID]bool{}
	isBuildFailure := func(f *triage.Finding) bool { return f.Verdict == diagnosis.BuildFailure }
	if !slices.ContainsFunc(result.Findings, isBuildFailure) {
		for _, t := range asked {
			failed[t.ID()], failed[t.ID().Top()] = false, false
		}
	}
	var findings []*TrackedFinding
	for _, f := range result.Findings {
		for _, t := range slices.Concat(f.Tests, f.Shared) {
			failed[t.Top()] = true
			if whole := s.Test(t.Top()); whole != nil {
				for _, part := range whole.Parts {
					failed[part.ID()] = failed[part.ID()] || testid.Holds(part.Name, t.Name)
				}
			}
		}
		findings = append(findings, s.Module.newFinding(f))
	}
	s.Module.store(func(next *Snapshot) {
		next.noteResults(failed)
		for _, old := range next.findings {
			if _, again := failed[old.Witness()]; !again && !isAsked(old.Witness()) && !isBuildFailure(old.Finding) {
				findings = append(findings, old)
			}
		}
		next.findings = findings
	})
	return result, nil
}

func (m *Module) newFinding(found *triage.Finding) *TrackedFinding {
	f := &TrackedFinding{Finding: found, module: m, texts: map[string]*Text{}}
	for _, edit := range f.edits() {
		f.texts[edit.File] = NewText(bytes.TrimPrefix(edit.Before, byteOrderMark))
	}
	for _, b := range f.Blocks {
		if f.texts[b.File] == nil {
			f.texts[b.File] = readText(filepath.Join(m.Root, filepath.FromSlash(b.File)))
		}
	}
	return f
}

// Findings returns the findings whose tests have not passed since.
func (s *Snapshot) Findings() []*TrackedFinding {
	return slices.DeleteFunc(slices.Clone(s.findings), func(f *TrackedFinding) bool {
		t := s.tests[f.Witness()]
		return t != nil && !s.Fails(t) && f.Verdict != diagnosis.Flaky
	})
}

// Witness returns the top-level test that shows the failure, if there is one.
func (f *TrackedFinding) Witness() testid.ID {
	if len(f.Tests) == 0 {
		return testid.ID{}
	}
	return f.Tests[0].Top()
}

// Explains reports whether a test's failure is among those that the finding is about.
func (f *TrackedFinding) Explains(t *costs.PricedTest) bool {
	return slices.ContainsFunc(f.Tests, func(other testid.ID) bool {
		return other.Package == t.Package.ImportPath && testid.Holds(t.Name, other.Name)
	})
}

// Marks returns the first few blocks, less those that the user has changed
// since. Undoing such a change brings the block back.
func (f *TrackedFinding) Marks(most int) []Mark {
	var marks []Mark
	for i, b := range f.Blocks[:min(most, len(f.Blocks))] {
		d := f.module.Document(b.File)
		drift := newDrift(f.texts[b.File], d.Text)
		lines := Lines{max(b.Line, 1) - 1, max(b.Line, b.EndLine, 1)}
		fixes := f.fixesIn(b.File, lines)
		// The user has changed the lines that the fix would replace or, if there is none, any of the block's.
		if len(fixes) == 0 && drift.alters(lines) || len(fixes) > 0 && !slices.ContainsFunc(fixes, drift.allows) {
			continue
		}
		var marked []Lines
		for _, e := range fixes {
			if e.Start == e.End { // The lines are gone, so mark the one that they followed.
				e.Start = max(e.Start-1, lines.Start)
				e.End = e.Start + 1
			}
			marked = append(marked, drift.lines(Lines{e.Start, e.End}))
		}
		if b.LikeliestLine > 0 && len(marked) == 0 {
			marked = []Lines{drift.lines(Lines{b.LikeliestLine - 1, b.LikeliestLine})}
		} else if len(marked) == 0 {
			marked = []Lines{drift.lines(lines)}
		}
		marks = append(marks, Mark{b, i + 1, d, marked[0], marked[1:], drift.lines(lines)})
	}
	return marks
}

func (f *TrackedFinding) edits() []triage.FileEdit {
	if proof := f.Proof(); proof != nil {
		return proof.Edits
	}
	return nil
}

func (f *TrackedFinding) fixesIn(file string, block Lines) (fixes []triage.LineEdit) {
	for _, edit := range f.edits() {
		for _, e := range edit.Lines {
			if edit.File == file && e.Start <= block.End && block.Start <= e.End {
				fixes = append(fixes, e)
			}
		}
	}
	return fixes
}

// allows reports whether an edit of the old text still fits. One that only
// adds or removes lines needs its neighbours too, or it could be made twice.
func (d drift) allows(e triage.LineEdit) bool {
	if e.Start == e.End || e.Text == "" {
		return !d.alters(Lines{e.Start - 1, e.End + 1})
	}
	return !d.alters(Lines{e.Start, e.End})
}

// Fix returns the edits that put a proven finding's blocks back. There are
// none if any of them no longer fits, or is not text.
func (f *TrackedFinding) Fix() []FileFix {
	var fix []FileFix
	for _, file := range f.edits() {
		d := f.module.Document(file.File)
		drift := newDrift(f.texts[file.File], d.Text)
		if file.Binary || file.Create && isFile(d.real) || file.Delete && (len(drift) > 0 || !isFile(d.real)) {
			return nil
		}
		edit := FileFix{Document: d, Create: file.Create, Delete: file.Delete}
		for _, e := range file.Lines {
			if !drift.allows(e) {
				return nil
			}
			now, text := drift.lines(Lines{e.Start, e.End}), strings.TrimPrefix(e.Text, string(byteOrderMark))
			if !file.Create {
				text = d.Text.withLineEndings(text)
			}
			edit.Lines = append(edit.Lines, triage.LineEdit{Start: now.Start, End: now.End, Text: text})
		}
		fix = append(fix, edit)
	}
	return fix
}
