package lsp

import (
	"cmp"
	"context"
	"errors"
	"runtime/debug"

	"go.lsp.dev/protocol"

	"testsearch/internal/loop"
	"testsearch/internal/lsp/workspace"
	"testsearch/internal/report"
	"testsearch/internal/suite/record"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
)

// test takes a turn of the daily loop.
func (c *commandCall) test(ctx context.Context) error {
	ctx, end := c.begin(ctx, workspace.TurnTitle)
	defer end()
	c.warnOfUnsaved()
	turn, err := c.module.Turn(ctx, c.turnOptions())
	if err != nil {
		return err
	}
	c.logTurn(turn)
	c.publishDiagnostics()
	if all := turn.AllFindings(); len(all.Findings) > 0 {
		c.sayFindings(all)
		c.revealFinding(all)
	} else {
		c.say(protocol.MessageTypeInfo, "%s.", report.LoopSummary(terminal.Style{}, turn))
	}
	return nil
}

// testAfterSave shows no message and opens no file, since the user may be typing.
func (s *server) testAfterSave(m *workspace.Module) {
	defer func() {
		if cause := recover(); cause != nil {
			s.logPanic(cause, debug.Stack())
		}
	}()
	c := &commandCall{server: s, module: m}
	ctx, end := c.begin(s.work, workspace.TurnTitle)
	defer end()
	switch turn, err := m.TurnAfterSave(ctx, c.turnOptions()); {
	case err == nil:
		s.complaints.Delete(m.Root)
		c.logTurn(turn)
	case errors.Is(err, workspace.ErrOutdated), errors.Is(err, context.Canceled), ctx.Err() != nil:
	default: // Only the first of a row of saves is told.
		if last, _ := s.complaints.Swap(m.Root, err.Error()); last != err.Error() {
			s.show(protocol.MessageTypeError, "testsearch: "+err.Error())
		}
	}
}

func (c *commandCall) turnOptions() (opts loop.Options) {
	opts.Progress = func(at record.Progress) { c.progress.report(report.LoopProgress(at)) }
	opts.Triage.Progress = func(at triage.Progress) { c.progress.report(report.TriageProgress(at)) }
	return opts
}

func (c *commandCall) logTurn(turn *loop.Turn) {
	triaged := cmp.Or(turn.Triage, new(triage.Result))
	for _, warning := range append(turn.Warnings, triaged.Warnings...) {
		c.log(protocol.MessageTypeWarning, warning)
	}
	report.NewFailurePrinter(c.output, terminal.NewStatus(c.output)).Replay(turn.Recorded)
	_ = errors.Join(report.LoopText(c.output, turn), report.LoopFindingsText(c.output, *triaged)) // The log takes all.
}
