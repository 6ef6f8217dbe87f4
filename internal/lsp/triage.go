package lsp

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"go.lsp.dev/protocol"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/lsp/workspace"
	"testsearch/internal/report"
	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
)

func (c *commandCall) triage(ctx context.Context) error {
	return c.runJob(ctx, "Finding the cause", func(ctx context.Context, s *workspace.Snapshot) error {
		about, err := c.testID(s)
		if err != nil {
			return err
		}
		result, err := s.Triage(ctx, about, func(at triage.Progress) { c.progress.report(report.TriageProgress(at)) })
		if err != nil {
			return err
		}
		for _, warning := range result.Warnings {
			c.log(protocol.MessageTypeWarning, warning)
		}
		c.sayFindings(result)
		c.publishDiagnostics()
		c.revealFinding(result)
		return report.TriageText(c.output, result)
	})
}

// testID returns the test or the package that the command names; zero if it names neither.
func (c *commandCall) testID(s *workspace.Snapshot) (testid.ID, error) {
	for _, t := range s.Plan.All() {
		if t.Name == c.Test && (c.Package == "" || c.Package == t.Package.ImportPath) {
			return t.ID(), nil
		}
	}
	switch {
	case c.Test != "":
		return testid.ID{}, fmt.Errorf("%s is not among the tests that may run: check its name, and the skip setting", c.Test)
	case c.Package != "" && s.Plan.Tree.Package(c.Package) == nil:
		return testid.ID{}, fmt.Errorf("the module has no package %s: give its import path", c.Package)
	}
	return testid.ID{Package: c.Package}, nil
}

func (c *commandCall) sayFindings(result *triage.Result) {
	switch {
	case len(result.Findings) > 0:
		f := result.Findings[0]
		text := headline(f)
		if len(f.Blocks) > 0 && f.Verdict != diagnosis.Proven && f.Verdict != diagnosis.BuildFailure {
			text += fmt.Sprintf(" The first suspect is %s, at %s.", f.Blocks[0].Name, report.Place(f.Blocks[0]))
		} else if len(f.Blocks) > 0 {
			text += " See " + report.Place(f.Blocks[0]) + "."
		}
		if others := len(result.Findings) - 1; others > 0 {
			text += fmt.Sprintf(" The log has %s.", report.Count(others, "more finding"))
		}
		c.say(protocol.MessageTypeWarning, "%s", text)
	case c.Test != "":
		c.say(protocol.MessageTypeInfo, "%s passes now.", c.Test)
	case result.Runs == 0:
		c.say(protocol.MessageTypeInfo,
			"No test is known to fail, and no change reaches one. Record the tests to run them all.")
	default:
		c.say(protocol.MessageTypeInfo, "No test fails.")
	}
}

var verdictWords = map[diagnosis.Verdict]string{
	diagnosis.Proven: "Proven", diagnosis.Suspected: "Not proven", diagnosis.Flaky: "Flaky",
	diagnosis.FailsOnBase: "Fails on the base too", diagnosis.BuildFailure: "Build failure",
	diagnosis.Inconclusive: "Inconclusive",
}

func headline(f *triage.Finding) string {
	return verdictWords[f.Verdict] + ": " + report.Headline(f) + "."
}

// revealFinding takes the user to the first block of the first finding.
func (c *commandCall) revealFinding(result *triage.Result) {
	for _, f := range c.module.Latest().Findings() {
		if marks := f.Marks(1); len(marks) > 0 && !marks[0].Gone && slices.Index(result.Findings, f.Finding) == 0 {
			c.reveal(markLocation(marks[0]))
		}
	}
}

// reveal opens a place in the editor, if the client can.
func (s *server) reveal(at *protocol.Location) {
	if at != nil && s.client.showsDocuments {
		caret := protocol.Range{Start: at.Range.Start, End: at.Range.Start}
		params := &protocol.ShowDocumentParams{URI: at.URI, TakeFocus: new(true), Selection: &caret}
		_ = s.tryCall(protocol.MethodWindowShowDocument, params)
	}
}

func putBackCommand(m *workspace.Module, f *workspace.TrackedFinding) protocol.Command {
	test := f.Witness()
	return newCommand("Put back the change that broke "+test.Name, commandPutBack, testTarget(m, test))
}

// putBack applies the fix of a proven finding as an edit that the user can undo.
func (c *commandCall) putBack(ctx context.Context) error {
	s, err := c.module.Snapshot(ctx)
	if err != nil {
		return err
	}
	for _, f := range s.Findings() {
		edit := c.client.workspaceEdit(f.Fix())
		if edit == nil || f.Witness() != testid.Of(c.Package, c.Test) {
			continue
		}
		var reply protocol.ApplyWorkspaceEditResult
		params := &protocol.ApplyWorkspaceEditParams{Label: new("Put back"), Edit: *edit}
		if !c.client.appliesEdits || c.call(ctx, protocol.MethodWorkspaceApplyEdit, params, &reply) != nil || !reply.Applied {
			c.log(protocol.MessageTypeLog, f.Proof().Patch)
			return errors.New("the editor did not apply the edit: the log has it as a patch for git apply")
		}
		c.say(protocol.MessageTypeInfo, "Put the change back. Save to make %s pass, or undo to return to it.", c.Test)
		return nil
	}
	return errors.New("nothing proven is left to put back: find the cause again")
}
