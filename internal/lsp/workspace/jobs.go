package workspace

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"testsearch/internal/costs"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/suite/probe"
	"testsearch/internal/suite/record"
)

// A job is work that may run tests. Tests may share a port or a database, so a module runs one at a time.
type job struct {
	title string
	// unasked work gives way to any other, and waits for its turn.
	unasked bool
	cancel  context.CancelCauseFunc
	done    chan struct{}
}

// ErrOutdated ends work that a save started, once other work has taken its place.
var ErrOutdated = errors.New("the run is outdated")

func (j *job) giveWay() {
	if j != nil && j.unasked {
		j.cancel(ErrOutdated)
	}
}

// Job says what is running the module's tests, or "" if nothing is.
func (m *Module) Job() string {
	if j := m.job.Load(); j != nil {
		return j.title
	}
	return ""
}

// do runs work as the module's one job.
func (m *Module) do(ctx context.Context, j *job, work func(context.Context) error) error {
	ctx, j.cancel = context.WithCancelCause(ctx)
	defer j.cancel(nil)
	defer context.AfterFunc(m.ctx, func() { j.cancel(nil) })()
	j.done = make(chan struct{})
	defer close(j.done)
	for !m.job.CompareAndSwap(nil, j) {
		running := m.job.Load()
		if running == nil {
			continue
		} else if !running.unasked && !j.unasked {
			return fmt.Errorf("%q is still running: wait for it, or cancel it", running.title)
		}
		running.giveWay()
		select {
		case <-running.done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	m.workspace.changed()
	defer m.workspace.changed()
	defer m.job.Store(nil)
	err := work(ctx)
	if errors.Is(context.Cause(ctx), ErrOutdated) {
		return ErrOutdated
	}
	return err
}

// A JobFunc is work on a module that may run tests.
type JobFunc func(context.Context, *Snapshot) error

// Run does work on an up-to-date snapshot, and returns once a new snapshot shows the result.
func (m *Module) Run(ctx context.Context, title string, work JobFunc) error {
	return m.do(ctx, &job{title: title}, func(ctx context.Context) error {
		s, err := m.Sync(ctx)
		if err != nil {
			return err
		}
		if s.Problem != nil {
			return s.Problem
		}
		if err := work(ctx, s); err != nil {
			return err
		}
		_, err = m.Sync(ctx)
		return err
	})
}

// Unsaved returns the files whose edits a run would miss, relative to the root.
func (m *Module) Unsaved() []string {
	var files []string
	for _, d := range m.workspace.openDocuments() {
		if rel, ok := below(m.Root, d.real); ok && !d.Text.equal(readText(d.real)) {
			files = append(files, filepath.ToSlash(rel))
		}
	}
	slices.Sort(files)
	return slices.Compact(files)
}

// Probe runs a node's probe. Live gets the tests' output as it comes.
func (s *Snapshot) Probe(ctx context.Context, n *costs.PricedNode, live io.Writer) (*probe.Probed, error) {
	outcome, err := probe.Run(ctx, s.Project, s.Plan.Model, n, live)
	if err != nil {
		return nil, err
	}
	s.Module.store(func(next *Snapshot) {
		next.probes = cloned(next.probes)
		next.probes[n.ID] = outcome
		next.noteResults(resultsOf(outcome.Tests))
	})
	return outcome, nil
}

// Record records every test. If ctx ends, it keeps what was finished.
func (s *Snapshot) Record(ctx context.Context, progress func(record.Progress)) (*record.Recorded, error) {
	// Coverage is by position in the saved files, which the snapshot's tree may not have.
	tree, err := s.Project.Tree(ctx)
	if err != nil {
		return nil, err
	}
	opts := record.Options{Tests: record.Selected(s.Project, tree), Progress: progress}
	summary, err := record.Run(ctx, s.Project, tree, opts)
	if summary != nil {
		s.Module.store(func(next *Snapshot) {
			next.probes = nil
			next.noteResults(resultsOf(summary.Results))
		})
	}
	return summary, err
}

// resultsOf tells, for each test that ran, whether it failed.
func resultsOf(tests []gotest.TestResult) map[testid.ID]bool {
	failed := map[testid.ID]bool{}
	for _, t := range gotest.WithParts(tests) {
		if t.Failed() || t.Status == testlog.Pass {
			failed[testid.Of(t.Package, t.Name)] = t.Failed()
		}
	}
	return failed
}

// noteResults puts test results into a snapshot that is about to be stored.
func (s *Snapshot) noteResults(failed map[testid.ID]bool) {
	s.results = cloned(s.results)
	for id := range failed {
		result := lastResult{failed: failed[id], at: time.Now()}
		if result.failed {
			result.complaint = s.results[id].complaint
		}
		s.results[id] = result
	}
}

// cloned is maps.Clone, with a result that can be written to.
func cloned[K comparable, V any](m map[K]V) map[K]V {
	clone := make(map[K]V, len(m))
	maps.Copy(clone, m)
	return clone
}
