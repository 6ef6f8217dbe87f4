// Package workspace keeps the plans of an editor's modules current, and runs
// the work that its user asks for. It knows no protocol.
//
// A request reads an immutable Snapshot of a module and a Document. Ids
// survive edits, so after a keystroke only that document is parsed again, and
// its blocks are looked up in the last plan. Each module has one goroutine
// that makes the next snapshot.
//
// Changes on disk are found by polling. Many clients cannot watch files, none
// reliably watches the history outside its folders, and a watcher of our own
// would need a descriptor for each file on macOS.
package workspace

import (
	"context"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"

	"testsearch/internal/project"
)

// Settings are the user's choices for every module.
type Settings struct {
	GoFlags []string // as for go test
	Skip    string   // matches the tests that must never run
	Base    string   // as for triage

	TestOnSave bool
	Lenses     LensMode
}

func (s Settings) options(root string) project.Options {
	return project.Options{Dir: root, GoFlags: s.GoFlags, Skip: s.Skip}
}

// A LensMode says when the plan shows.
type LensMode string

// The modes.
const (
	PlanOnly    LensMode = ""          // the plan of the whole module, whatever is red or edited
	OnQuestions LensMode = "questions" // what is red or edited; the plan is folded
	Always      LensMode = "always"    // the same, with the plan unfolded
)

// A Workspace is the folders and documents that an editor has open.
type Workspace struct {
	ctx     context.Context
	changed func()
	saved   func(*Module)
	loops   sync.WaitGroup

	mu        sync.Mutex // guards the rest
	settings  Settings
	folders   []editorFolder
	documents map[string]*Document // by Document.Path
	modules   map[string]*Module   // by Module.Root
}

// New returns an empty workspace that works until ctx ends. It calls changed,
// which must not block, whenever a module has something new to show. With
// TestOnSave it calls saved after each burst of saves, one call at a time for a module.
func New(ctx context.Context, changed func(), saved func(*Module)) *Workspace {
	return &Workspace{
		ctx: ctx, changed: changed, saved: saved, documents: map[string]*Document{}, modules: map[string]*Module{},
	}
}

// Wait returns once the context has ended, and the background work with it.
func (w *Workspace) Wait() {
	<-w.ctx.Done()
	w.Modules() // Once the lock has been taken, no further module can start.
	w.loops.Wait()
}

// Settings returns the settings in force.
func (w *Workspace) Settings() Settings {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.settings
}

// Configure replaces the settings.
func (w *Workspace) Configure(settings Settings) {
	w.mu.Lock()
	same := reflect.DeepEqual(w.settings, settings)
	w.settings = settings
	w.mu.Unlock()
	if !same {
		w.Rescan()
	}
	for _, m := range w.Modules() {
		if !settings.TestOnSave {
			m.job.Load().giveWay()
		}
	}
}

// Rescan says that files have changed on disk, so that no one need wait for the next poll.
func (w *Workspace) Rescan() {
	for _, m := range w.Modules() {
		m.invalidate()
	}
}

// Save says that the editor has written a file.
func (w *Workspace) Save(path string) {
	if m := w.ModuleOf(path); m != nil && w.Settings().TestOnSave {
		m.job.Load().giveWay()
		signal(m.saves)
	}
	w.Rescan()
}

// AddFolder adds a folder, and starts to load the module that it is in.
func (w *Workspace) AddFolder(path string) {
	w.mu.Lock()
	w.folders = append(w.folders, editorFolder{path: filepath.Clean(path), real: resolve(path)})
	w.mu.Unlock()
	w.ModuleOf(path)
}

// RemoveFolder removes a folder, and the modules that no other folder needs.
func (w *Workspace) RemoveFolder(path string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.folders = slices.DeleteFunc(w.folders, func(f editorFolder) bool { return f.path == filepath.Clean(path) })
	for root, m := range w.modules {
		if !w.overlapsFolder(root) {
			m.stop()
			delete(w.modules, root)
		}
	}
	w.changed()
}

// Modules returns the modules met so far, by root.
func (w *Workspace) Modules() []*Module {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.SortedFunc(maps.Values(w.modules), func(a, b *Module) int { return strings.Compare(a.Root, b.Root) })
}

// ModuleOf returns the module of a file or folder, and starts to load it if it
// is new. It is nil outside any module, and for dependencies that the user
// only visits.
func (w *Workspace) ModuleOf(path string) *Module {
	w.mu.Lock()
	defer w.mu.Unlock()
	root := w.rootOf(realPath(path))
	if root == "" || w.ctx.Err() != nil || len(w.folders) > 0 && !w.overlapsFolder(root) {
		return nil
	}
	if w.modules[root] == nil {
		w.modules[root] = startModule(w, root)
	}
	return w.modules[root]
}

// Open takes in a document, whose text now counts in place of the file's.
func (w *Workspace) Open(path string, text *Text) {
	w.mu.Lock()
	d := &Document{Path: path, Text: text, real: realPath(path)}
	w.documents[path] = d
	w.mu.Unlock()
	if m := w.ModuleOf(path); m != nil {
		m.opened(d)
	}
}

// Edit changes an open document.
func (w *Workspace) Edit(path string, change func(*Text) *Text) {
	if d := w.openDocument(path); d != nil {
		w.replace(d, d.edit(change(d.Text)))
	}
}

// Close forgets a document, so that the file counts again.
func (w *Workspace) Close(path string) {
	if d := w.openDocument(path); d != nil {
		w.replace(d, nil)
	}
}

func (w *Workspace) replace(old, next *Document) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.documents[old.Path] = next; next == nil {
		delete(w.documents, old.Path)
	}
	for _, m := range w.modules {
		if within(m.Root, old.real) {
			m.edited()
		}
	}
}

// Document returns a file as the editor has it or, if it is not open, as it is on disk.
func (w *Workspace) Document(path string) *Document {
	if d := w.openDocument(path); d != nil {
		return d
	}
	return &Document{Path: path, Text: readText(path), real: realPath(path)}
}

func (w *Workspace) openDocument(path string) *Document {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.documents[path]
}

func (w *Workspace) openDocuments() []*Document {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Collect(maps.Values(w.documents))
}
