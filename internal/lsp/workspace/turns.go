package workspace

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/loop"
	"testsearch/internal/project"
	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/variant"
)

// TurnTitle names the job of Turn and TurnAfterSave.
const TurnTitle = "Testing your edits"

// silent is the complaint of a test that printed none.
const silent = "it gives no reason"

func (m *Module) followSaves() {
	for {
		select {
		case <-m.ctx.Done():
			return
		case <-m.saves:
			if m.workspace.Settings().TestOnSave {
				m.workspace.saved(m)
			}
		}
	}
}

// Turn takes a turn of the daily loop, and shows each failure and each proof as it comes. Of opts it
// takes only the two callbacks for progress.
func (m *Module) Turn(ctx context.Context, opts loop.Options) (turn *loop.Turn, _ error) {
	err := m.Run(ctx, TurnTitle, func(ctx context.Context, _ *Snapshot) (err error) {
		turn, err = m.turn(ctx, opts, false)
		return err
	})
	return turn, err
}

// TurnAfterSave is a Turn that nobody waits for. It gives way to the next save and to any command,
// with ErrOutdated, and is then due again. It does not wait for the plan, which it does not need.
func (m *Module) TurnAfterSave(ctx context.Context, opts loop.Options) (turn *loop.Turn, _ error) {
	err := m.do(ctx, &job{title: TurnTitle, unasked: true}, func(ctx context.Context) (err error) {
		if turn, err = m.turn(ctx, opts, true); errors.Is(err, variant.ErrEdited) && ctx.Err() == nil {
			turn, err = m.turn(ctx, opts, true) // A formatter may have written after the save.
		}
		return err
	})
	if m.invalidate(); errors.Is(err, ErrOutdated) {
		signal(m.saves)
	}
	return turn, err
}

func (m *Module) turn(ctx context.Context, opts loop.Options, leaveACore bool) (*loop.Turn, error) {
	p, err := project.Open(ctx, m.workspace.Settings().options(m.Root))
	if err != nil {
		return nil, err
	}
	if leaveACore {
		p.LeaveACore()
	}
	news, progress := turnNews{ctx, m}, opts.Triage.Progress
	opts.OnlyChanged, opts.Listener, opts.Tested = true, news, news.tested
	opts.Triage.Progress = func(at triage.Progress) {
		if progress(at); at.Proven != nil {
			news.found(new(*at.Proven))
		}
	}
	turn, err := loop.RunSelected(ctx, p, opts)
	if err == nil && turn.Triage != nil {
		news.found(turn.Triage.Findings...)
	}
	return turn, err
}

// turnNews puts what a turn finds into the module's snapshots, for as long as it is not outdated.
type turnNews struct {
	ctx    context.Context
	module *Module
}

func (n turnNews) store(change func(*Snapshot)) {
	if n.ctx.Err() == nil {
		n.module.store(change)
	}
}

// Failed implements record.Listener. A failure that is not sure may be of our making.
func (n turnNews) Failed(test gotest.TestResult, sure bool) {
	if !sure {
		return
	}
	n.store(func(next *Snapshot) {
		next.results = cloned(next.results)
		result := lastResult{failed: true, at: time.Now(), complaint: cmp.Or(test.Output, silent)}
		next.results[test.Top()], next.results[testid.Of(test.Package, testid.PartOf(test.Name))] = result, result
	})
}

// Cleared implements record.Listener.
func (turnNews) Cleared(testid.ID, string) {}

// Problem implements record.Listener. Triage makes a finding of it.
func (turnNews) Problem(gotest.Problem) {}

// tested replaces all results, since a turn answers for the whole module.
func (n turnNews) tested(turn *loop.Turn) {
	n.store(func(next *Snapshot) {
		next.results, next.probes = map[testid.ID]lastResult{}, nil
		for _, t := range gotest.WithParts(turn.Results) {
			if t.Failed() {
				next.results[t.ID] = lastResult{failed: true, at: time.Now(), complaint: cmp.Or(t.Output, silent)}
			}
		}
		for _, id := range turn.Passing {
			if t := next.Test(id); t != nil && t.IsRed() { // The history may not know yet.
				next.results[id] = lastResult{at: time.Now()}
			}
		}
		next.findings = slices.DeleteFunc(slices.Clone(next.findings), func(f *TrackedFinding) bool {
			return f.Verdict == diagnosis.BuildFailure || !turn.Fails(f.Witness())
		})
	})
}

// found puts findings in place of the older ones about their tests.
func (n turnNews) found(findings ...*triage.Finding) {
	var tracked []*TrackedFinding
	again := map[testid.ID]bool{}
	for _, found := range findings {
		f := n.module.newFinding(found)
		f.Unmarked = f.Verdict == diagnosis.BuildFailure
		for _, t := range slices.Concat(f.Tests, f.Shared) {
			again[t.Top()] = true
		}
		tracked = append(tracked, f)
	}
	n.store(func(next *Snapshot) {
		older := slices.DeleteFunc(slices.Clone(next.findings), func(f *TrackedFinding) bool { return again[f.Witness()] })
		next.findings = slices.Concat(tracked, older)
	})
}
