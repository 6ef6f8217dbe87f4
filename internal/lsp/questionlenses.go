package lsp

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/lsp/workspace"
	"testsearch/internal/plan"
	"testsearch/internal/report"
)

// addQuestion adds the lenses for what is red or edited. If nothing is, the file gets one, which unfolds the plan.
func (l *lensSet) addQuestion() {
	for _, b := range l.blocks {
		if label, due := l.dueAt(b); len(due) > 0 {
			l.add(b.Header, newCommand(label+": "+firstFew(testid.Names(costs.IDs(due))), commandTest, targetOf(l.Module)))
		}
	}
	file := commandArgs{URI: uri.File(l.doc.Path)}
	switch {
	case len(l.FailureSteps()) > 0:
		l.addFailureSteps()
	case l.Unmeasured(l.file.Package):
		l.add(l.top, newCommand("Run the tests, to learn what each costs and covers", commandTest, targetOf(l.Module)))
	case l.showsPlan():
		if l.addPlan(); l.mode != workspace.Always {
			l.add(l.top, newCommand("Hide the order", commandUnfold, file))
		}
	case len(l.lenses) == 0:
		if step := l.fileStep(); step != nil {
			title := fmt.Sprintf("Step %d in a search for a bug: %s. Show the order", step.Number, report.Price(step.Probe))
			l.add(l.top, newCommand(title, commandUnfold, file))
		}
	}
}

// fileStep returns the step of the file or, if that has none, its first.
func (v *view) fileStep() (first *plan.Step) {
	if v.file.Node == nil {
		return nil
	}
	for _, n := range v.Plan.Tree.Subtree(v.file.Node) {
		if step := v.Step(n.ID); step != nil && n == v.file.Node {
			return step
		} else if step != nil && (first == nil || step.Number < first.Number) {
			first = step
		}
	}
	return first
}

// dueAt returns the tests that could notice the edits to a declaration, in the order to run them.
func (v *view) dueAt(b workspace.OpenBlock) (label string, due []*costs.PricedTest) {
	if v.mode == workspace.PlanOnly || !b.Kind.IsDeclaration() {
		return "", nil
	}
	if label = "Edited, so %s will run"; slices.ContainsFunc(v.unsavedLines(), b.Lines().Overlaps) {
		if n := v.Plan.Tree.ByID(v.id(b)); n != nil {
			label, due = "Not saved yet, and run by %s", v.runBy(n.FirstUnit, n.EndUnit)
		}
	} else if v.Question != nil {
		due = v.Question.Due[v.id(b)]
	}
	if len(due) == 0 {
		return "", nil
	}
	probe := costs.NewProbe(slices.Clone(due))
	return fmt.Sprintf(label, report.Count(len(due), "test")) + " (" + report.Cost(probe) + ")", due
}

// addFailureSteps numbers the steps at their blocks. The next may be out of sight, so a lens at the top leads there.
func (l *lensSet) addFailureSteps() {
	steps, test := l.FailureSteps(), l.Question.Failure.Tests[0]
	next := slices.IndexFunc(steps, func(step *plan.Step) bool { return l.Probed(step.ID) == nil })
	for i, step := range steps {
		label := fmt.Sprintf("Step %d of %d", i+1, len(steps))
		if i == next {
			label = fmt.Sprintf("▶ %s for %s", label, test.Name)
		}
		line, isHere := l.lineOf(step.Node)
		target := failureStepTarget(l.Snapshot, step)
		if i == next && (!isHere || line != l.top) {
			l.add(l.top, newCommand(label+": go to "+scopeName(step.Node), commandShow, target))
		}
		if !step.Kind.IsDeclaration() {
			label += ", " + scopeName(step.Node)
		}
		if isHere {
			l.add(line, newCommand(label+": "+priceAndResult(l.Snapshot, step), commandProbe, target))
		}
	}
}

func failureStepTarget(s *workspace.Snapshot, step *plan.Step) commandArgs {
	target := testTarget(s.Module, s.Question.Failure.Tests[0].ID())
	target.Block = step.ID
	return target
}

// addCause leads from a failing test to its proven cause, and reports whether there is one.
func (l *lensSet) addCause(line int, t *costs.PricedTest) bool {
	for _, f := range l.Findings() {
		if marks := f.Marks(1); l.mode != workspace.PlanOnly && f.Proof() != nil && f.Explains(t) && len(marks) > 0 {
			at := commandArgs{URI: uri.File(marks[0].Document.Path), Line: marks[0].Lines.Start + 1}
			title := fmt.Sprintf("Broken by %s, at %s:%d", report.ShortTitle(marks[0].Place), marks[0].File, at.Line)
			l.add(line, newCommand(title, commandShow, at))
			return true
		}
	}
	return false
}

// unfold shows the plan's steps in a file, or hides them again.
func (c *commandCall) unfold(context.Context) error {
	if !c.URI.IsFile() {
		return errors.New("give the Go file whose steps are to show")
	}
	c.say(unspoken, "The order is hidden.")
	if _, was := c.unfolded.LoadAndDelete(c.URI.FsPath()); !was {
		c.unfolded.Store(c.URI.FsPath(), true)
		c.say(unspoken, "The order shows.")
	}
	c.refresh()
	return nil
}

// showBlock takes the user to a block, or to a line.
func (c *commandCall) showBlock(ctx context.Context) error {
	s, err := c.module.Snapshot(ctx)
	if err != nil {
		return err
	} else if s.Plan == nil {
		return s.Problem
	}
	at := lineLocation(c.workspace.Document(c.URI.FsPath()), c.Line-1)
	if c.Line < 1 {
		n, err := s.Project.Find(s.Plan.Tree, c.Block)
		if err != nil {
			return err
		} else if at = nodeLocation(s, n); at == nil {
			return fmt.Errorf("%s has no file to show", n.ID)
		}
	}
	c.reveal(at)
	c.say(protocol.MessageTypeInfo, "See %s:%d.", at.URI.FsPath(), at.Range.Start.Line+1)
	if c.client.showsDocuments {
		c.result.kind = unspoken
	}
	return nil
}
