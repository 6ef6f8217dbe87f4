package lsp

import (
	"context"
	"errors"
	"slices"
	"strings"

	"go.lsp.dev/protocol"

	"testsearch/internal/lsp/workspace"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
	"testsearch/internal/report"
)

var errNoSearch = errors.New(`no search is under way: click "Search step by step" above a failing test`)

func (c *commandCall) startSearch(ctx context.Context) error {
	return c.step("", c.module.Run(ctx, "Starting a search", func(ctx context.Context, s *workspace.Snapshot) error {
		if _, err := c.testID(s); err != nil {
			return err
		}
		return s.StartSearch(ctx, c.Test)
	}))
}

// guide does all of a search that needs no person. It starts one if it is given a test, or if there is none.
func (c *commandCall) guide(ctx context.Context) error {
	return c.step("", c.runJob(ctx, "Ranking suspects", func(ctx context.Context, s *workspace.Snapshot) error {
		if _, err := c.testID(s); err != nil {
			return err
		}
		if c.Test != "" || s.Search == nil {
			if err := s.StartSearch(ctx, c.Test); err != nil {
				return err
			}
		}
		return s.RunToEnd(ctx, func(w session.Work) { c.progress.report(report.SearchProgress(w)) })
	}))
}

func replying(yes bool) func(*commandCall, context.Context) error {
	return func(c *commandCall, ctx context.Context) error {
		reply := func(ctx context.Context, s *workspace.Snapshot) error { return s.Reply(ctx, yes) }
		return c.step("", c.module.Run(ctx, "Planning the next step", reply))
	}
}

func (c *commandCall) showNext(ctx context.Context) error {
	_, err := c.module.Sync(ctx)
	return c.step("", err)
}

func (c *commandCall) runStep(ctx context.Context) error {
	done := "No test is left that could tell more."
	err := c.runJob(ctx, "Running the next step", func(ctx context.Context, s *workspace.Snapshot) error {
		event, err := s.RunStep(ctx, c.output)
		if len(event.Results) > 0 {
			done = sentence(resultText(session.Entry{Event: event}))
		}
		return err
	})
	return c.step(done, err)
}

func answering(kind rank.AnswerKind) func(*commandCall, context.Context) error {
	return func(c *commandCall, ctx context.Context) error {
		answer := func(ctx context.Context, s *workspace.Snapshot) error { return s.Answer(ctx, kind, c.Block) }
		return c.step("", c.module.Run(ctx, "Planning the next step", answer))
	}
}

func (c *commandCall) undo(ctx context.Context) error {
	var undone session.Entry
	err := c.module.Run(ctx, "Planning the next step", func(ctx context.Context, s *workspace.Snapshot) (err error) {
		undone, err = s.Undo(ctx)
		return err
	})
	return c.step(`Undid "`+report.EntryText(undone)+`".`, err)
}

func (c *commandCall) endSearch(ctx context.Context) error {
	existed, err := c.module.EndSearch(ctx)
	if c.say(protocol.MessageTypeInfo, "The search has ended."); !existed {
		c.say(protocol.MessageTypeInfo, "No search was under way.")
	}
	return err
}

// step ends a command of the search: it says what was done and what comes
// next, and takes the user there.
func (c *commandCall) step(done string, err error) error {
	s := c.module.Latest()
	switch {
	case errors.Is(err, session.ErrNoSearch), err == nil && s.Search == nil:
		return errNoSearch
	case err != nil:
		return err
	case s.Search.Problem != nil:
		return s.Search.Problem
	}
	next := nextText(s)
	if block := s.Search.Next.Block; s.FirstTest() != nil {
		next += "; " + whyText(s)
	} else if block != nil && report.Location(block) != "" && s.Search.Next.Ask == "" {
		next += ", at " + report.Location(block)
	}
	c.reveal(nextLocation(s))
	caveats := report.Caveats(s.Search.Next, s.Search.Outdated)
	parts := slices.Concat([]string{done}, caveats, []string{sentence(next), sentence(leftText(s.Search))})
	c.say(protocol.MessageTypeInfo, "%s", strings.TrimSpace(strings.Join(parts, " ")))
	return nil
}
