package lsp

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"testsearch/internal/lsp/workspace"
	"testsearch/internal/plan"
	"testsearch/internal/rank"
	"testsearch/internal/report"
)

// Our own methods feed the VS Code extension's tree view and status bar. They have been released, so
// they must stay compatible: the tests of cmd/testsearch-lsp hold them.
const (
	methodTree        = "testsearch/tree"
	methodTreeChanged = "testsearch/treeChanged"
)

// A treeItem is a row of the tree view.
type treeItem struct {
	Kind        string             `json:"kind"` // picks the icon and the buttons
	Label       string             `json:"label"`
	Description string             `json:"description,omitempty"`
	Location    *protocol.Location `json:"location,omitempty"`
	Target      commandArgs        `json:"target"` // for the buttons, and for the steps that follow
	Children    []treeItem         `json:"children,omitempty"`
	HasSteps    bool               `json:"hasSteps,omitempty"`  // ask with Target for its children
	Open        bool               `json:"open,omitempty"`      // those children show from the start
	Searching   bool               `json:"searching,omitempty"` // of a module
	Status      *treeItem          `json:"status,omitempty"`    // of a module: what the status bar says
	Advice      string             `json:"advice,omitempty"`    // of a module: what to do next, in one sentence
}

// tree returns an item for each module or, given a block, the steps that follow it.
func (s *server) tree(ctx context.Context, t *commandArgs) ([]treeItem, error) {
	if t.Block == "" {
		var items []treeItem
		for _, m := range s.workspace.Modules() {
			items = append(items, moduleItem(m, s.workspace.Settings()))
		}
		return items, nil
	}
	m, err := s.moduleOf(*t)
	if err != nil {
		return nil, err
	}
	snapshot, err := m.Snapshot(ctx)
	if err != nil || snapshot.Step(t.Block) == nil {
		return nil, err
	}
	var items []treeItem
	for _, next := range snapshot.Step(t.Block).Next {
		items = append(items, stepItem(snapshot, next))
	}
	return items, nil
}

func moduleItem(m *workspace.Module, settings workspace.Settings) treeItem {
	root := treeItem{Kind: "module", Label: filepath.Base(m.Root), Target: commandArgs{URI: uri.File(m.Path("."))}}
	s := m.Latest()
	if s == nil {
		root.Children = []treeItem{{Kind: "busy", Label: "Loading"}}
		root.Status = &root.Children[0]
		return root
	}
	// The first row of the first section is the most pressing.
	add := func(title, description string, rows []treeItem) {
		if len(rows) > 0 {
			section := treeItem{Kind: "section", Label: title, Description: printable(description), Children: rows}
			root.Children = append(root.Children, section)
			root.Status = cmp.Or(root.Status, &rows[0])
		}
	}
	if job := m.Job(); job != "" {
		root.Status = &treeItem{Kind: "busy", Label: printable(job)}
	}
	if s.Problem != nil {
		add("Cannot plan", "", []treeItem{{Kind: "problem", Label: printable(s.Problem.Error())}})
	}
	if s.Plan != nil {
		root.Searching = s.Search != nil
		if root.Searching {
			add("Search", leftText(s.Search), searchItems(s))
		}
		findings := findingItems(s)
		add("Findings", "", findings)
		add("Failing tests", "", failingItems(s))
		if settings.Lenses != workspace.PlanOnly && root.Status == nil && !s.Unmeasured(nil) {
			root.Status = &treeItem{Kind: "green", Label: "No test is failing"}
		}
		if steps := s.FailureSteps(); len(steps) > 0 && !root.Searching {
			add("Where to look", "for "+s.Question.Failure.Tests[0].Name, failureStepItems(s, steps))
		} else if settings.Lenses == workspace.PlanOnly || len(s.Failing()) == 0 && !root.Searching {
			add("Plan", "at most "+report.Seconds(s.Plan.Forecast.Worst), planItems(s, settings.Lenses))
		}
		root.Advice = printable(advice(s, settings, findings))
	}
	return root
}

func advice(s *workspace.Snapshot, settings workspace.Settings, findings []treeItem) string {
	failing := s.Failing()
	switch {
	case s.Module.Job() != "":
		return s.Module.Job() + "; you can go on typing."
	case s.Search != nil && s.Search.Next.Ask != "":
		return s.Search.Next.Ask
	case s.Search != nil && s.Search.Next.Found:
		return nextText(s) + ": mend it, and end the search."
	case s.Search != nil:
		return "Click the next step, and go on in the lenses above it."
	case len(findings) > 0 && findings[0].Kind == "proven":
		return "Mend the marked line or put the change back, and save."
	case len(findings) > 0 && len(findings[0].Children) > 0:
		return "Click the first block below, and hover over its mark."
	case len(failing) > 0 && settings.TestOnSave && len(s.Module.Unsaved()) > 0:
		return "Save, to see whether " + failing[0].Name + " passes now."
	case len(failing) > 0:
		return "Click the magnifier beside " + failing[0].Name + " to find what broke it."
	case s.Unmeasured(nil):
		return "Click the play button above to run the tests once, so that each later break can be proven."
	case settings.TestOnSave:
		return "Edit and save: a line that breaks a test gets marked."
	}
	return "After an edit, click the play button above to run the tests that could notice it."
}

func planItems(s *workspace.Snapshot, mode workspace.LensMode) []treeItem {
	var items []treeItem
	if s.Unmeasured(nil) {
		items = append(items, treeItem{
			Kind: "record", Label: "Record the tests", Description: "to measure their cost", Target: targetOf(s.Module),
		})
	}
	if s.Plan.First != nil {
		first := stepItem(s, s.Plan.First)
		first.Open = mode != workspace.OnQuestions
		items = append(items, first)
	}
	return items
}

func stepItem(s *workspace.Snapshot, step *plan.Step) treeItem {
	row := treeItem{
		Kind: "step", Label: printable(fmt.Sprintf("Step %d: %s", step.Number, report.StepName(step.Node))),
		Description: priceAndResult(s, step), Location: nodeLocation(s, step.Node),
		Target: blockTarget(s.Module, step.ID), HasSteps: len(step.Next) > 0,
	}
	if step.Inside != nil {
		row.Description = printable("if in " + report.PartName(step.Inside.Node) + " · " + row.Description)
	} else if step.After != nil {
		row.Description = "if elsewhere · " + row.Description
	}
	return row
}

func failureStepItems(s *workspace.Snapshot, steps []*plan.Step) (items []treeItem) {
	for i, step := range steps {
		items = append(items, treeItem{
			Kind: "step", Label: printable(fmt.Sprintf("Step %d: %s", i+1, report.StepName(step.Node))),
			Description: priceAndResult(s, step), Location: nodeLocation(s, step.Node), Target: failureStepTarget(s, step),
		})
	}
	return items
}

func failingItems(s *workspace.Snapshot) []treeItem {
	var items []treeItem
	for _, t := range s.Failing() {
		items = append(items, treeItem{
			Kind: "failing", Label: t.Name, Description: t.Package.ImportPath, Location: testLocation(s, t),
			Target: testTarget(s.Module, t.ID()),
		})
	}
	return items
}

func findingItems(s *workspace.Snapshot) []treeItem {
	var items []treeItem
	for _, f := range s.Findings() {
		row := treeItem{Kind: "finding", Label: printable(report.Headline(f.Finding))}
		row.Description = strings.ToLower(verdictWords[f.Verdict])
		blockKind := "suspect"
		if f.Proof() != nil {
			row.Kind, blockKind = "proven", "block"
			row.Target = testTarget(s.Module, f.Witness())
		}
		for _, mark := range f.Marks(rank.Shortlist) {
			at := markLocation(mark)
			row.Location = cmp.Or(row.Location, at)
			row.Children = append(row.Children, treeItem{
				Kind: blockKind, Label: printable(mark.Name), Description: printable(cmp.Or(mark.Reason, mark.File)), Location: at,
			})
		}
		if len(row.Children) > 0 || len(f.Blocks) == 0 {
			items = append(items, row)
		}
	}
	return items
}

func searchItems(s *workspace.Snapshot) []treeItem {
	next := treeItem{
		Kind: "next", Label: printable(nextText(s)), Description: printable(whyText(s)), Target: targetOf(s.Module),
	}
	if next.Location = nextLocation(s); s.FirstTest() != nil {
		next.Kind = "opener"
	} else if s.Search.Next.Ask != "" {
		next.Kind = "question"
	} else if block := s.Search.Next.Block; block != nil {
		next.Target.Block = block.ID
	}
	items := []treeItem{next}
	for _, caveat := range report.Caveats(s.Search.Next, s.Search.Outdated) {
		items = append(items, treeItem{Kind: "problem", Label: printable(caveat)})
	}
	for _, taken := range slices.Backward(s.Search.Taken) {
		at := nodeLocation(s, taken.Block)
		items = append(items, treeItem{Kind: "taken", Label: printable(takenText(taken)), Location: at})
	}
	for _, suspect := range s.Search.Suspects {
		items = append(items, treeItem{
			Kind: "suspect", Label: printable(report.StepName(suspect.Block)), Description: printable(suspect.Reason),
			Location: nodeLocation(s, suspect.Block),
		})
	}
	return items
}
