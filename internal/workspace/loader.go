package workspace

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"reflect"
	"runtime/debug"
	"time"

	"testsearch/internal/codetree"
	"testsearch/internal/project"
	"testsearch/internal/solver"
)

// A loader brings a module's snapshot up to date, and redoes only the stages
// whose input has changed. It belongs to the module's loop.
type loader struct {
	module *Module

	settings Settings
	files    map[string]stamp // nil before the first scan
	scanTime time.Duration

	project *project.Project
	tree    *codetree.Tree  // nil until a load succeeds
	problem error           // of the last load
	unsaved map[string]bool // the files that the tree has from a document
}

// stored stamps what other processes may write for us to show.
type stored struct{ history stamp }

func storedStamps(p *project.Project) stored {
	if p == nil {
		return stored{}
	}
	return stored{history: stampOf(p.History.Path)}
}

func (l *loader) update(ctx context.Context) {
	defer func() {
		if cause := recover(); cause != nil {
			l.module.store(func(s *Snapshot) { s.Problem = fmt.Errorf("internal error: %v\n%s", cause, debug.Stack()) })
		}
	}()
	tree, filesChanged := l.tree, l.readDisk(ctx)
	l.readDocuments()
	last, stamps := l.module.Latest(), storedStamps(l.project)
	if last != nil && !filesChanged && tree == l.tree && stamps == last.stored {
		return
	}

	var next *planned
	problem := l.problem
	if l.tree != nil {
		start := time.Now()
		if p, err := l.project.Plan(ctx, l.tree, solver.Options{}); err != nil {
			problem = err
		} else {
			next = newPlanned(p, time.Since(start))
		}
	}
	if ctx.Err() != nil {
		return
	}
	l.module.store(func(s *Snapshot) {
		if s.Project, s.Problem, s.stored = l.project, problem, stamps; next != nil {
			s.planned = *next
		}
		if filesChanged {
			s.probes = nil
		}
	})
}

// readDisk takes in the files and the settings, and reports whether they had changed.
func (l *loader) readDisk(ctx context.Context) bool {
	start := time.Now()
	files, settings := scan(l.module.Root), l.module.workspace.Settings()
	l.scanTime = time.Since(start)
	changed := changedPaths(l.files, files)
	same := l.files != nil && reflect.DeepEqual(settings, l.settings)
	if l.files, l.settings = files, settings; same && len(changed) == 0 {
		return false
	}
	if !same || l.problem != nil || !l.reparse(changed) {
		l.problem = l.load(ctx)
	}
	return true
}

// load asks the go command for the packages, and parses them all. On failure
// the last tree stays.
func (l *loader) load(ctx context.Context) error {
	p, err := project.Open(ctx, project.Options{Dir: l.module.Root, GoFlags: l.settings.GoFlags, Skip: l.settings.Skip})
	if err != nil {
		return err
	}
	tree, err := p.Tree(ctx)
	if err != nil {
		return err
	}
	lastGood := map[string]*codetree.Outline{}
	for path := range l.files {
		rel := p.Go.Rel(path)
		if f := tree.File(rel); f != nil && f.Problem != "" && l.tree != nil && l.tree.File(rel) != nil {
			lastGood[rel] = l.tree.File(rel).Outline
		}
	}
	l.project, l.tree, l.unsaved = p, tree, nil
	l.swap(lastGood)
	return nil
}

// reparse takes in edits to the tree's files. It reports false if the change
// may alter which files are built, as only the go command can tell.
func (l *loader) reparse(paths []string) bool {
	if l.tree == nil {
		return false
	}
	outlines := map[string]*codetree.Outline{}
	for _, path := range paths {
		old := l.tree.File(l.project.Go.Rel(path))
		if old == nil {
			return false
		}
		src, err := os.ReadFile(path)
		if err != nil || bytes.Contains(src, []byte("//go:build")) {
			return false
		}
		outline := codetree.ParseFile(old.Path, src)
		if outline.Problem != "" && old.Problem == "" {
			continue
		}
		if outline.PackageName != old.PackageName {
			return false
		}
		outlines[old.Path] = outline
	}
	l.swap(outlines)
	return true
}

// readDocuments takes in the unsaved edits that add, rename or remove a block,
// and drops those of documents that were closed.
func (l *loader) readDocuments() {
	if l.tree == nil {
		return
	}
	documents := map[string]*Document{}
	for _, d := range l.module.workspace.openDocuments() {
		// Of a file that is open under two names, the same one counts each time.
		if rel := l.project.Go.Rel(d.real); documents[rel] == nil || d.Path < documents[rel].Path {
			documents[rel] = d
		}
	}
	outlines, unsaved := map[string]*codetree.Outline{}, map[string]bool{}
	for rel := range l.unsaved {
		if documents[rel] != nil {
			unsaved[rel] = true
		} else if src, err := os.ReadFile(l.project.Go.Abs(rel)); err == nil {
			outlines[rel] = codetree.ParseFile(rel, src)
		}
	}
	for rel, d := range documents {
		if f := l.tree.File(rel); f != nil && d.reshapes(f) {
			outlines[rel], _ = d.outline()
			unsaved[rel] = true
		}
	}
	l.unsaved = unsaved
	l.swap(outlines)
}

func (l *loader) swap(outlines map[string]*codetree.Outline) {
	if len(outlines) > 0 {
		l.tree = l.tree.With(outlines)
	}
}
