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
	"testsearch/internal/gotest/testid"
	"testsearch/internal/project"
	"testsearch/internal/rank/session"
	"testsearch/internal/solver"
)

// An updater brings a module's snapshot up to date, and redoes only the stages
// whose input has changed. It belongs to the module's loop.
type updater struct {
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
	askedAbout  []testid.ID // the tests that were failing when the question was last asked
}

// stored holds the stamps of the two files that other processes may change.
type stored struct{ history, search stamp }

func storedStamps(p *project.Project) stored {
	if p == nil {
		return stored{}
	}
	search, _ := session.StatePath(p.Go.Root) // It fails only where project.Open has.
	return stored{history: stampOf(p.History.Path), search: stampOf(search)}
}

func (u *updater) update(ctx context.Context) {
	defer func() {
		if cause := recover(); cause != nil {
			u.module.store(func(s *Snapshot) { s.Problem = fmt.Errorf("internal error: %v\n%s", cause, debug.Stack()) })
		}
	}()
	last := cmp.Or(u.module.Latest(), &Snapshot{Module: u.module})
	filesChanged := u.readDisk(ctx)
	u.readDocuments()
	next := last.loaded
	next.Project, next.options, next.stored = u.project, u.options, storedStamps(u.project)
	diskChanged := filesChanged || next.stored.history != last.stored.history
	replan := diskChanged || u.tree != u.plannedTree
	if !replan && next.stored == last.stored && !u.mayAskAnew(last) {
		return
	}
	if diskChanged && u.project != nil {
		next.checkout = u.project.Checkout(ctx)
	}
	if replan {
		next.Problem = cmp.Or(u.problem, u.plan(ctx, &next))
	}
	if next.Plan != nil && (diskChanged || next.stored.search != last.stored.search) {
		next.Search = next.readSearch(ctx)
	}
	takeOver := func(s *Snapshot) {
		if s.checkout != "" && s.checkout != next.checkout {
			s.results, s.findings = nil, nil // They are of another branch.
		}
		if s.loaded = next; filesChanged {
			s.probes = nil
		}
	}
	preview := *last
	if takeOver(&preview); diskChanged || u.mayAskAnew(&preview) {
		next.Question = u.ask(ctx, &preview)
	}
	if ctx.Err() == nil {
		u.module.store(takeOver)
	}
}

// plan puts a new plan into next. On failure the last one stays.
func (u *updater) plan(ctx context.Context, next *loaded) error {
	if u.plannedTree = u.tree; u.tree == nil {
		return nil
	}
	start := time.Now()
	p, err := u.project.Plan(ctx, u.tree, solver.Options{})
	if err == nil {
		next.planned = newPlanned(p, time.Since(start), len(u.unsaved)+len(u.broken) == 0)
	}
	return err
}

// readDisk takes in the files and the settings, and reports whether they had changed.
func (u *updater) readDisk(ctx context.Context) bool {
	start := time.Now()
	files, settings := scan(u.module.Root), u.module.workspace.Settings()
	u.scanTime = time.Since(start)
	changed := changedPaths(u.files, files)
	same := u.files != nil && reflect.DeepEqual(settings, u.settings)
	if u.files, u.settings = files, settings; same && len(changed) == 0 {
		return false
	}
	if !same || u.problem != nil || !u.reparse(changed) {
		u.problem = u.load(ctx)
	}
	return true
}

// load asks the go command for the packages, and parses them all. On failure
// the last tree stays.
func (u *updater) load(ctx context.Context) error {
	options := u.settings.options(u.module.Root)
	p, err := project.Open(ctx, options)
	if err != nil {
		return err
	}
	tree, err := p.Tree(ctx)
	if err != nil {
		return err
	}
	lastGood, broken := map[string]*codetree.Outline{}, map[string]bool{}
	for path := range u.files {
		rel := p.Go.Rel(path)
		if f := tree.File(rel); f != nil && f.Problem != "" && u.tree != nil && u.tree.File(rel) != nil {
			lastGood[rel], broken[rel] = u.tree.File(rel).Outline, true
		}
	}
	u.options, u.project, u.tree, u.unsaved, u.broken = options, p, tree, nil, broken
	u.swap(lastGood)
	return nil
}

// reparse takes in edits to the tree's files. It reports false if the change
// may alter which files are built, as only the go command can tell.
func (u *updater) reparse(paths []string) bool {
	if u.tree == nil {
		return false
	}
	outlines := map[string]*codetree.Outline{}
	for _, path := range paths {
		old := u.tree.File(u.project.Go.Rel(path))
		if old == nil {
			return false
		}
		src, err := os.ReadFile(path)
		if err != nil || bytes.Contains(src, []byte("//go:build")) {
			return false
		}
		outline := codetree.ParseFile(old.Path, src)
		if outline.Problem != "" && old.Problem == "" {
			u.broken[old.Path] = true
			continue
		}
		delete(u.broken, old.Path)
		delete(u.unsaved, old.Path)
		if outline.PackageName != old.PackageName {
			return false
		}
		outlines[old.Path] = outline
	}
	u.swap(outlines)
	return true
}

// readDocuments takes in the unsaved edits that add, rename or remove a block,
// and drops those of documents that were closed.
func (u *updater) readDocuments() {
	if u.tree == nil {
		return
	}
	documents := map[string]*Document{}
	for _, d := range u.module.workspace.openDocuments() {
		// Of a file that is open under two names, the same one counts each time.
		if rel := u.project.Go.Rel(d.real); documents[rel] == nil || d.Path < documents[rel].Path {
			documents[rel] = d
		}
	}
	outlines, unsaved := map[string]*codetree.Outline{}, map[string]bool{}
	for rel := range u.unsaved {
		if documents[rel] != nil {
			unsaved[rel] = true
		} else if src, err := os.ReadFile(u.project.Go.Abs(rel)); err == nil {
			outlines[rel] = codetree.ParseFile(rel, src)
		}
	}
	for rel, d := range documents {
		if f := u.tree.File(rel); f != nil && d.changesBlocks(f) {
			outlines[rel], _ = d.outline()
			unsaved[rel] = true
		}
	}
	u.unsaved = unsaved
	u.swap(outlines)
}

func (u *updater) swap(outlines map[string]*codetree.Outline) {
	if len(outlines) > 0 {
		u.tree = u.tree.With(outlines)
	}
}
