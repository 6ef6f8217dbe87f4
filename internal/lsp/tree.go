package lsp

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"testsearch/internal/lsp/workspace"
	"testsearch/internal/plan"
	"testsearch/internal/rank"
	"testsearch/internal/report"
	"testsearch/internal/triage/diagnosis"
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
}

// tree returns an item for each module or, given a block, the steps that follow it.
func (s *server) tree(ctx context.Context, t *commandArgs) ([]treeItem, error) {
	if t.Block == "" {
		var items []treeItem
		for _, m := range s.workspace.Modules() {
			items = append(items, moduleItem(m))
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

func moduleItem(m *workspace.Module) treeItem {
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
			section := treeItem{Kind: "section", Label: title, Description: description, Children: rows}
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
		add("Findings", "", findingItems(s))
		add("Failing tests", "", failingItems(s))
		add("Plan", "at most "+report.Seconds(s.Plan.Forecast.Worst), planItems(s))
	}
	return root
}

func planItems(s *workspace.Snapshot) []treeItem {
	var items []treeItem
	if s.Unmeasured(nil) {
		items = append(items, treeItem{
			Kind: "record", Label: "Record the tests", Description: "to measure their cost", Target: targetOf(s.Module),
		})
	}
	if s.Plan.First != nil {
		items = append(items, stepItem(s, s.Plan.First))
	}
	return items
}

func stepItem(s *workspace.Snapshot, step *plan.Step) treeItem {
	row := treeItem{
		Kind: "step", Label: printable(fmt.Sprintf("Step %d: %s", step.Number, report.StepName(step.Node))),
		Description: priceAndResult(s, step), Location: nodeLocation(s, step.Node),
		Target: blockTarget(s.Module, step.ID), HasSteps: len(step.Next) > 0, Open: step.After == nil,
	}
	if step.Inside != nil {
		row.Description = printable("if in " + report.PartName(step.Inside.Node) + " · " + row.Description)
	} else if step.After != nil {
		row.Description = "if elsewhere · " + row.Description
	}
	return row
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
		row := treeItem{Kind: "finding", Label: printable(report.Headline(f.Finding)), Description: string(f.Verdict)}
		blockKind := "suspect"
		if f.Verdict == diagnosis.Proven {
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
