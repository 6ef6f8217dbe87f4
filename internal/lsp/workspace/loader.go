package workspace

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"reflect"
	"runtime/debug"
	"time"

	"testsearch/internal/codetree"
	"testsearch/internal/project"
	"testsearch/internal/rank/session"
	"testsearch/internal/solver"
)

// A loader brings a module's snapshot up to date, and redoes only the stages
// whose input has changed. It belongs to the module's loop.
type loader struct {
	module *Module

	settings Settings
	files    map[string]stamp // nil before the first scan
	scanTime time.Duration

	options     project.Options // that project was opened with
	project     *project.Project
	tree        *codetree.Tree  // nil until a load succeeds
	problem     error           // of the last load
	unsaved     map[string]bool // the files that the tree has from a document
	broken      map[string]bool // those that do not parse, of which it has the last good version
	plannedTree *codetree.Tree
}

// stored stamps what other processes may write for us to show.
type stored struct{ history, search stamp }

func storedStamps(p *project.Project) stored {
	if p == nil {
		return stored{}
	}
	search, _ := session.StatePath(p.Go.Root) // It fails only where project.Open has.
	return stored{history: stampOf(p.History.Path), search: stampOf(search)}
}

func (l *loader) update(ctx context.Context) {
	defer func() {
		if cause := recover(); cause != nil {
			l.module.store(func(s *Snapshot) { s.Problem = fmt.Errorf("internal error: %v\n%s", cause, debug.Stack()) })
		}
	}()
	last := cmp.Or(l.module.Latest(), &Snapshot{Module: l.module})
	filesChanged := l.readDisk(ctx)
	l.readDocuments()
	next := last.loaded
	next.Project, next.options, next.stored = l.project, l.options, storedStamps(l.project)
	diskChanged := filesChanged || next.stored.history != last.stored.history
	replan := diskChanged || l.tree != l.plannedTree
	if !replan && next.stored == last.stored {
		return
	}
	if replan {
		next.Problem = cmp.Or(l.problem, l.plan(ctx, &next))
	}
	if next.Plan != nil && (diskChanged || next.stored.search != last.stored.search) {
		next.Search = next.readSearch(ctx)
	}
	if ctx.Err() != nil {
		return
	}
	l.module.store(func(s *Snapshot) {
		if s.loaded = next; filesChanged {
			s.probes = nil
		}
	})
}

// plan puts a new plan into next. On failure the last one stays.
func (l *loader) plan(ctx context.Context, next *loaded) error {
	if l.plannedTree = l.tree; l.tree == nil {
		return nil
	}
	start := time.Now()
	p, err := l.project.Plan(ctx, l.tree, solver.Options{})
	if err == nil {
		next.planned = newPlanned(p, time.Since(start), len(l.unsaved)+len(l.broken) == 0)
	}
	return err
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
	options := project.Options{Dir: l.module.Root, GoFlags: l.settings.GoFlags, Skip: l.settings.Skip}
	p, err := project.Open(ctx, options)
	if err != nil {
		return err
	}
	tree, err := p.Tree(ctx)
	if err != nil {
		return err
	}
	lastGood, broken := map[string]*codetree.Outline{}, map[string]bool{}
	for path := range l.files {
		rel := p.Go.Rel(path)
		if f := tree.File(rel); f != nil && f.Problem != "" && l.tree != nil && l.tree.File(rel) != nil {
			lastGood[rel], broken[rel] = l.tree.File(rel).Outline, true
		}
	}
	l.options, l.project, l.tree, l.unsaved, l.broken = options, p, tree, nil, broken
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
			l.broken[old.Path] = true
			continue
		}
		delete(l.broken, old.Path)
		delete(l.unsaved, old.Path)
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
