package lsp

import (
	"context"
	"errors"
	"fmt"

	"go.lsp.dev/protocol"

	"testsearch/internal/costs"
	"testsearch/internal/gotest"
	"testsearch/internal/lsp/workspace"
	"testsearch/internal/report"
	"testsearch/internal/suite/probe"
	"testsearch/internal/suite/record"
)

// namedTests is how many failures a message names.
const namedTests = 3

func (c *commandCall) probe(ctx context.Context) error {
	if c.Block == "" {
		return errors.New("name the block to probe")
	}
	return c.runJob(ctx, "Probing "+c.Block, func(ctx context.Context, s *workspace.Snapshot) error {
		step := s.Step(c.Block)
		if own := s.Question.Step(c.Block); c.Test != "" && own != nil {
			step = own
		} else if step == nil {
			n, err := probe.Find(s.Project, s.Plan.Model, c.Block)
			if err != nil {
				return err
			}
			step = s.Plan.StepOf(n)
		}
		return c.runProbe(ctx, s, report.StepName(step.Node), step.PricedNode)
	})
}

func (c *commandCall) runProbe(ctx context.Context, s *workspace.Snapshot, subject string, n *costs.PricedNode) error {
	c.progress.report(report.Price(n.Probe))
	outcome, err := s.Probe(ctx, n, c.output)
	if err != nil {
		return err
	}
	c.sayResults(subject, outcome.Tests, outcome.Problems, outcome.Seconds)
	return report.ProbeText(c.output, n, outcome)
}

func (c *commandCall) record(ctx context.Context) error {
	return c.runJob(ctx, "Recording tests", func(ctx context.Context, s *workspace.Snapshot) error {
		summary, err := s.Record(ctx, func(at record.Progress) {
			c.progress.report(fmt.Sprintf("%d/%d: %s", at.Done, at.Total, at.Doing))
		})
		if summary == nil {
			return err
		}
		subject := "Recorded " + report.Count(len(gotest.InParts(summary.Results)), "test")
		c.sayResults(subject, summary.Results, summary.Problems, summary.Elapsed.Seconds())
		return errors.Join(err, report.RecordText(c.output, summary))
	})
}

// sayResults gives "Total: 1 passed, 1 failed in 12 ms. Failing: TestTotal."
func (c *commandCall) sayResults(
	subject string, tests []gotest.TestResult, problems []gotest.Problem, seconds float64,
) {
	kind, text := protocol.MessageTypeInfo, subject+": "+report.Tally(tests)
	if len(tests) > 0 {
		text += " in " + report.Seconds(seconds)
	}
	var failing []string
	for _, t := range gotest.InParts(tests) {
		if t.Failed() {
			failing = append(failing, t.Name)
		}
	}
	if len(failing) > 0 {
		kind, text = protocol.MessageTypeWarning, text+". Failing: "+firstFew(failing)
	}
	if len(problems) > 0 {
		kind = protocol.MessageTypeWarning
		text += fmt.Sprintf(". %s %s; see the log", problems[0].Package, problems[0].What)
	}
	c.say(kind, "%s.", text)
}
