package mcp

import (
	"context"
	"errors"
	"time"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"testsearch/internal/loop"
	"testsearch/internal/loop/question"
	"testsearch/internal/plan"
	"testsearch/internal/report"
	"testsearch/internal/solver"
	"testsearch/internal/suite/record"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
)

// The tools. Their names, arguments and fields must stay compatible; see docs/agents.md.
// A test can do anything, so those that run tests do not claim to be harmless.
var (
	testTool = &sdk.Tool{
		Name: "test",
		Description: "Runs the user's Go tests that could notice the edits since they last passed. If one fails, proves " +
			"which edit broke it, and returns the block, the complaint, a patch that undoes it, and the command. " +
			"Changes no file.",
		Annotations: &sdk.ToolAnnotations{Title: "Test the edits"},
	}
	triageTool = &sdk.Tool{
		Name: "triage",
		Description: "Runs the user's Go tests, also on older and on slightly altered code, to find what broke them: " +
			"a change since a git revision, an older commit, or else ranked suspects. Changes no file.",
		Annotations: &sdk.ToolAnnotations{Title: "Find the cause of a failure"},
	}
	planTool = &sdk.Tool{
		Name: "plan",
		Description: "Runs no test. Says from past runs where to look first: the suspects for a failing test, or the " +
			"tests that could notice the edits, and the cheapest order in which to search.",
		Annotations: &sdk.ToolAnnotations{Title: "Plan a search", ReadOnlyHint: true, OpenWorldHint: new(false)},
	}
)

type budget struct {
	BudgetSeconds uint `json:"budgetSeconds,omitempty" jsonschema:"stop looking for the cause after this long"`
}

func (c call) triageOptions(b budget) triage.Options {
	return triage.Options{
		Budget:   time.Duration(min(b.BudgetSeconds, 1e6)) * time.Second,
		Progress: func(at triage.Progress) { c.progress(report.TriageProgress(at)) },
	}
}

type testArgs struct {
	scope
	budget
	All bool `json:"all,omitempty" jsonschema:"also run the tests that no edit could have affected"`
}

func runTests(ctx context.Context, c call, args testArgs) (*outcome, error) {
	opts := loop.Options{Triage: c.triageOptions(args.budget)}
	opts.Run, opts.OnlyChanged = args.Run, !args.All
	opts.Progress = func(at record.Progress) { c.progress(report.LoopProgress(at)) }
	turn, err := loop.RunSelected(ctx, c.Project, opts)
	if err != nil {
		return nil, err
	}
	answer := newOutcome(report.LoopSummary(terminal.Style{}, turn), turn.AllFindings())
	answer.Passed, answer.Warnings = !turn.Failed(), append(answer.Warnings, plainAll(turn.Warnings)...)
	return answer, nil
}

type triageArgs struct {
	scope
	budget
	Base    string `json:"base,omitempty" jsonschema:"a git revision that passed, or none; by default the merge base"`
	NoFlips bool   `json:"noFlips,omitempty" jsonschema:"never run tests with a condition or an operator flipped"`
}

func runTriage(ctx context.Context, c call, args triageArgs) (*outcome, error) {
	opts := c.triageOptions(args.budget)
	opts.Run, opts.Base, opts.NoFlips = args.Run, args.Base, args.NoFlips
	result, err := triage.Run(ctx, c.Project, opts)
	if err != nil {
		return nil, err
	}
	summary := report.TriageCost(result)
	if len(result.Findings) == 0 && result.Runs == 0 {
		summary = "No change reaches a test, so none ran. Name a failing one with run."
	}
	return newOutcome(summary, result), nil
}

func makePlan(ctx context.Context, c call, args scope) (*advice, error) {
	tree, err := c.Tree(ctx)
	if err != nil {
		return nil, err
	}
	model, err := c.Costs(ctx, tree)
	if err != nil {
		return nil, err
	} else if len(model.Tests) == 0 {
		return nil, errors.New("these packages have no test to plan for: name others")
	}
	var asked question.Asked
	if args.Run == "" {
		asked = question.Pressing(ctx, c.Project, model)
	} else if asked.Failure, err = question.OfRun(ctx, c.Project, model, args.Run); err != nil {
		return nil, err
	}
	var opts solver.Options
	if narrowed := asked.Model(); narrowed != nil {
		model, opts.Objective = narrowed, solver.Mean
	}
	planned, err := plan.New(model, opts)
	if err != nil {
		return nil, err
	}
	return newAdvice(asked, planned), nil
}
