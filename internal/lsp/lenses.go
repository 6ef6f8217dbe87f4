package lsp

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"go.lsp.dev/protocol"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/lsp/workspace"
	"testsearch/internal/plan"
	"testsearch/internal/report"
)

// A lensSet gathers the lenses of one document.
type lensSet struct {
	*view
	blocks []workspace.OpenBlock
	top    int // the line of the package clause, which shows the lenses of the file and above
	lenses []protocol.CodeLens
}

func newLensSet(v *view) *lensSet {
	return &lensSet{view: v, blocks: v.doc.Blocks(), top: v.doc.PackageLine()}
}

func (s *server) codeLens(ctx context.Context, params *protocol.CodeLensParams) ([]protocol.CodeLens, error) {
	v, err := s.view(ctx, params.TextDocument.URI)
	if v == nil || v.file == nil {
		return nil, err
	}
	set := newLensSet(v)
	set.addFindings(s.client)
	// Editors cut a long row of lenses short, so the most urgent come first.
	switch {
	case v.Search != nil:
		set.addSearch()
		set.addFailures()
	case v.mode == workspace.PlanOnly:
		set.addFailures()
		set.addRefresh()
		set.addPlan()
	default:
		set.addFailures()
		set.addQuestion()
	}
	slices.SortStableFunc(set.lenses, func(a, b protocol.CodeLens) int {
		return int(a.Range.Start.Line) - int(b.Range.Start.Line)
	})
	return set.lenses, nil
}

func (l *lensSet) add(line int, command protocol.Command) {
	l.lenses = append(l.lenses, protocol.CodeLens{Range: rangeOf(l.doc.Text, line, line), Command: command})
}

// addPlan adds the steps of the file, its package and its declarations. Those
// of nested blocks would break the indent guides, and are inlay hints instead.
func (l *lensSet) addPlan() {
	for _, step := range l.topSteps() {
		l.add(l.top, l.probeCommand(step, fmt.Sprintf("Step %d, %s", step.Number, scopeName(step.Node))))
	}
	for _, b := range l.blocks {
		if step := l.Step(l.id(b)); step != nil && b.Kind.IsDeclaration() {
			l.add(b.Header, l.probeCommand(step, fmt.Sprintf("Step %d", step.Number)))
		}
	}
}

// addRefresh adds the run that would bring the plan up to date, if there is one.
func (l *lensSet) addRefresh() {
	if l.Unmeasured(l.file.Package) {
		l.add(l.top, newCommand("Record the tests to measure their cost", commandRecord, targetOf(l.Module)))
	} else if l.file.Node == nil && len(l.Plan.Edited) > 0 && len(l.Failing()) == 0 {
		// A test that has turned red since the recording has no lens of its own yet.
		about := testTarget(l.Module, testid.ID{Package: l.file.Package.ImportPath})
		l.add(l.top, newCommand("The code has changed: check this package for failures", commandTriage, about))
	}
}

// topSteps returns the steps on the package clause: those of the file and its
// package, and the first of the plan if it lies around them.
func (v *view) topSteps() []*plan.Step {
	var steps []*plan.Step
	for n := range v.file.Node.Lineage() {
		if step := v.Step(n.ID); step != nil && (n.Package == v.file.Package || step == v.Plan.First) {
			steps = append(steps, step)
		}
	}
	slices.SortStableFunc(steps, func(a, b *plan.Step) int { return a.Number - b.Number })
	return steps
}

// addFailures adds "Find the cause" at each failing test. In other code it adds one for each line, for
// the cheapest failing test that has its home there.
func (l *lensSet) addFailures() {
	offered, atTest := map[int]bool{}, map[int]bool{}
	for _, lens := range l.lenses {
		if lens.Command.Command == commandPutBack {
			offered[int(lens.Range.Start.Line)] = true
		}
	}
	for _, t := range l.Failing() {
		if lines := l.linesOfFailure(t); len(lines) > 0 {
			for _, line := range slices.DeleteFunc(lines, func(line int) bool { return atTest[line] }) {
				if atTest[line] = true; l.addCause(line, t) {
					continue
				}
				l.add(line, newCommand("Find the cause", commandTriage, testTarget(l.Module, t.ID())))
				if l.Search == nil && l.mode == workspace.PlanOnly {
					l.add(line, newCommand("Search step by step", commandStart, testTarget(l.Module, t.ID())))
				} else if l.Search == nil {
					l.add(line, newCommand("Search step by step", commandGuide, testTarget(l.Module, t.ID())))
				}
			}
		} else if line, ok := l.lineOfHome(t); ok && l.Search == nil && !offered[line] && !l.isExplained(t) {
			offered[line] = true
			l.add(line, newCommand("Find the cause of "+t.Name, commandTriage, testTarget(l.Module, t.ID())))
		}
	}
}

// isExplained holds on while an accused line is being mended, if a save will tell more.
func (v *view) isExplained(t *costs.PricedTest) bool {
	return slices.ContainsFunc(v.Findings(), func(f *workspace.TrackedFinding) bool {
		return f.Explains(t) && (len(f.Marks(1)) > 0 || v.testsOnSave)
	})
}

// addFindings offers to put back each proven block, and to debug from there or from the first suspect.
func (l *lensSet) addFindings(client clientCapabilities) {
	for _, f := range l.Findings() {
		marks := marksOf(f)
		i := slices.IndexFunc(marks, func(mark workspace.Mark) bool { return mark.Document.Path == l.doc.Path })
		if i < 0 {
			continue
		}
		line := marks[i].Lines.Start
		if l.mode == workspace.PlanOnly {
			line = l.declarationAt(line)
		}
		if client.appliesEdits && client.workspaceEdit(f.Fix()) != nil {
			l.add(line, putBackCommand(l.Module, f))
		}
		if debug, ok := debugCommand(l.Snapshot, f, marks[i]); ok && l.mode != workspace.PlanOnly && marks[i].Rank == 1 {
			l.add(line, debug)
		}
	}
}

// declarationAt returns the header of the last declaration that starts on or above a line.
func (l *lensSet) declarationAt(line int) int {
	header := l.top
	for _, b := range l.blocks {
		if b.Kind.IsDeclaration() && b.Header <= line {
			header = b.Header
		}
	}
	return header
}

// linesOfFailure returns those that declare a test's failing specs and methods, or else the test.
func (l *lensSet) linesOfFailure(t *costs.PricedTest) (lines []int) {
	if t.Package != l.file.Package || !l.file.IsTest() {
		return nil
	}
	whole := cmp.Or(t.Whole, t)
	for _, name := range append([]string{t.Name}, whole.FailedParts...) {
		part := l.Test(testid.Of(t.Package.ImportPath, name))
		if line := l.doc.LineOfPart(name); line >= 0 && (part == nil || part == t) && !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	if line, ok := l.lineOfTest(whole); ok && len(lines) == 0 {
		return []int{line}
	}
	return lines
}

func (l *lensSet) lineOfTest(t *costs.PricedTest) (int, bool) {
	for _, b := range l.blocks {
		if b.Test == t.Name && t.Package == l.file.Package {
			return b.Header, true
		}
	}
	return 0, false
}

// lineOfHome places a test in the code: at its home, or else atop a file that it runs.
func (l *lensSet) lineOfHome(t *costs.PricedTest) (int, bool) {
	if l.file.Node == nil || t.Home.File == nil && !t.Runs(l.file.Node) {
		return 0, false
	}
	return l.lineOf(t.Home)
}

// lineOf returns the line that stands for a node, if the document is in it or
// holds it. It goes by ids, since a search may have a tree of its own.
func (l *lensSet) lineOf(n *codetree.Node) (int, bool) {
	for around := range cmp.Or(l.file.Node, l.file.Package.Node).Lineage() {
		if around.ID == n.ID {
			return l.top, true
		}
	}
	for _, b := range l.blocks {
		if l.id(b) == n.ID {
			return b.Header, true
		}
	}
	return 0, false
}

// testOf returns the test that a block declares, or nil.
func (v *view) testOf(b workspace.OpenBlock) *costs.PricedTest {
	return v.Test(testid.Of(v.file.Package.ImportPath, b.Test))
}

func (v *view) probeCommand(step *plan.Step, label string) protocol.Command {
	command := newCommand(label+": "+priceAndResult(v.Snapshot, step), commandProbe, blockTarget(v.Module, step.ID))
	command.Tooltip = new("Run the tests that cover " + report.StepName(step.Node))
	return command
}

// priceAndResult gives "2 tests, 40 ms", and how they did if they have run.
func priceAndResult(s *workspace.Snapshot, step *plan.Step) string {
	text := report.Price(step.Probe)
	switch outcome := s.Probed(step.ID); {
	case outcome == nil:
		return text
	case len(outcome.Problems) > 0:
		return text + " ✗ " + outcome.Problems[0].What
	case outcome.Failed():
		return text + " ✗ " + report.Tally(outcome.Tests)
	case hasUnsavedEdits(s, step.Node):
		return text
	case len(s.Failing()) > 0: // Stored coverage cannot tell what a test ran of code that has changed.
		return fmt.Sprintf("%s · %s, but %s fails", text, report.Tally(outcome.Tests), s.Failing()[0].Name)
	default:
		return text + " ✓ " + report.Tally(outcome.Tests)
	}
}

func hasUnsavedEdits(s *workspace.Snapshot, n *codetree.Node) bool {
	return slices.ContainsFunc(s.Module.Unsaved(), func(path string) bool { return n.File == nil || path == n.Path() })
}

// scopeName names a node where its kind is not plain from its place: "package cart", "price.go", "Total".
func scopeName(n *codetree.Node) string {
	if n.File != nil {
		return n.Name
	}
	return string(n.Kind) + " " + n.Name
}
