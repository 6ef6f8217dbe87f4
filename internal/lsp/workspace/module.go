package workspace

import (
	"context"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"
)

const (
	pollInterval = time.Second
	// pollFactor stretches the interval on a huge module, so that polling takes
	// at most one part in so many of a core.
	pollFactor = 100
	// typingPause is how long the user must stop typing for a new plan to be made.
	typingPause = 400 * time.Millisecond
	// instant is a wait that no one notices.
	instant = 10 * time.Millisecond
)

// A Module is a Go module, or the modules of a go.work, with its plan kept current.
type Module struct {
	Root string // with links resolved

	workspace *Workspace
	ctx       context.Context // ends when the module is dropped
	stop      context.CancelFunc

	snapshot atomic.Pointer[Snapshot] // nil until the first load ends
	storing  sync.Mutex               // held to derive a snapshot from the last

	// These wake the loop. The first two hold one signal.
	rescans, edits chan struct{}
	syncs          chan chan struct{} // it closes each once it has caught up

	// The snapshot is behind while more changes were announced than seen.
	announced, seen atomic.Int64

	job   atomic.Pointer[job] // what is running tests; nil if nothing is
	saves chan struct{}       // holds one signal
}

func startModule(w *Workspace, root string) *Module {
	m := &Module{
		Root: root, workspace: w,
		rescans: make(chan struct{}, 1), edits: make(chan struct{}, 1), syncs: make(chan chan struct{}),
		saves: make(chan struct{}, 1),
	}
	m.ctx, m.stop = context.WithCancel(w.ctx)
	w.loops.Go(m.loop)
	w.loops.Go(m.followSaves)
	return m
}

// Path returns the editor's spelling of a path that is relative to the root.
func (m *Module) Path(rel string) string {
	return m.workspace.editorPath(filepath.Join(m.Root, filepath.FromSlash(rel)))
}

// Document returns the file at a path relative to the root, as the editor has it.
func (m *Module) Document(rel string) *Document { return m.workspace.Document(m.Path(rel)) }

// Latest returns the last snapshot, or nil during the first load.
func (m *Module) Latest() *Snapshot { return m.snapshot.Load() }

// Snapshot returns the last snapshot, and waits only for the first.
func (m *Module) Snapshot(ctx context.Context) (*Snapshot, error) {
	if s := m.Latest(); s != nil {
		return s, nil
	}
	return m.Sync(ctx)
}

// Current is Snapshot for a client that cannot be told to refresh. It waits for a new snapshot if the
// last is known to be stale and no tests are running. It also waits if d has new blocks, provided that
// planning is instant.
func (m *Module) Current(ctx context.Context, d *Document) (*Snapshot, error) {
	s := m.Latest()
	if s == nil {
		return m.Sync(ctx)
	}
	behind := m.announced.Load() > m.seen.Load() || s.stored != storedStamps(s.Project)
	if m.Job() == "" && behind || s.planTime < instant && s.lacks(d) {
		return m.Sync(ctx)
	}
	return s, nil
}

// Sync returns a snapshot that shows all that happened before the call.
func (m *Module) Sync(ctx context.Context) (*Snapshot, error) {
	done := make(chan struct{})
	for syncs := m.syncs; ; syncs = nil {
		select {
		case syncs <- done:
		case <-done:
			return m.Latest(), nil
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-m.ctx.Done():
			return nil, m.ctx.Err()
		}
	}
}

// invalidate announces a change to the files or the settings.
func (m *Module) invalidate() {
	m.announced.Add(1)
	signal(m.rescans)
}

func (m *Module) edited() { signal(m.edits) }

func (m *Module) opened(d *Document) {
	if s := m.Latest(); s != nil && s.FileOf(d) == nil {
		m.invalidate() // It may be new.
	}
	m.edited()
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// loop makes the module's snapshots until it is dropped.
func (m *Module) loop() {
	u := &updater{module: m}
	poll, pause := time.NewTimer(0), time.NewTimer(typingPause)
	for {
		var done chan struct{}
		select {
		case <-m.ctx.Done():
			return
		case <-m.edits:
			pause.Reset(typingPause)
			continue
		case <-poll.C:
			if m.Job() != "" { // Planning would disturb the durations.
				poll.Reset(pollInterval)
				continue
			}
		case <-pause.C:
		case <-m.rescans:
		case done = <-m.syncs:
		}
		announced := m.announced.Load()
		if u.update(m.ctx); m.ctx.Err() != nil {
			return
		}
		m.seen.Store(announced)
		poll.Reset(max(pollInterval, pollFactor*u.scanTime))
		if done != nil {
			close(done)
		}
	}
}

// store replaces the snapshot with a changed copy, and tells the editor.
func (m *Module) store(change func(*Snapshot)) {
	m.storing.Lock()
	defer m.storing.Unlock()
	next := Snapshot{Module: m}
	if last := m.Latest(); last != nil {
		next = *last
	}
	change(&next)
	m.snapshot.Store(&next)
	m.workspace.changed()
}
