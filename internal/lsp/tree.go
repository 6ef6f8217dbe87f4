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

// Our own methods feed the VS Code extension's tree view and status bar. They
// change with it, and are no promise.
const (
	methodTree        = "testsearch/tree"
	methodTreeChanged = "testsearch/treeChanged"
)

// An item is a row of the tree view.
type item struct {
	Kind        string             `json:"kind"` // picks the icon and the buttons
	Label       string             `json:"label"`
	Description string             `json:"description,omitempty"`
	Location    *protocol.Location `json:"location,omitempty"`
	Target      target             `json:"target"` // for the buttons, and for the steps that follow
	Children    []item             `json:"children,omitempty"`
	HasSteps    bool               `json:"hasSteps,omitempty"`  // ask with Target for its children
	Open        bool               `json:"open,omitempty"`      // those children show from the start
	Searching   bool               `json:"searching,omitempty"` // of a module
	Status      *item              `json:"status,omitempty"`    // of a module: what the status bar says
}

// tree returns an item for each module or, given a block, the steps that follow it.
func (s *server) tree(ctx context.Context, t *target) ([]item, error) {
	if t.Block == "" {
		var items []item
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
	var items []item
	for _, next := range snapshot.Step(t.Block).Next {
		items = append(items, stepItem(snapshot, next))
	}
	return items, nil
}

func moduleItem(m *workspace.Module) item {
	root := item{Kind: "module", Label: filepath.Base(m.Root), Target: target{URI: uri.File(m.Path("."))}}
	s := m.Latest()
	if s == nil {
		root.Children = []item{{Kind: "busy", Label: "Loading"}}
		root.Status = &root.Children[0]
		return root
	}
	// The first row of the first section is the most pressing.
	add := func(title, description string, rows []item) {
		if len(rows) > 0 {
			root.Children = append(root.Children, item{Kind: "section", Label: title, Description: description, Children: rows})
			root.Status = cmp.Or(root.Status, &rows[0])
		}
	}
	if job := m.Job(); job != "" {
		root.Status = &item{Kind: "busy", Label: printable(job)}
	}
	if s.Problem != nil {
		add("Cannot plan", "", []item{{Kind: "problem", Label: printable(s.Problem.Error())}})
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

func planItems(s *workspace.Snapshot) []item {
	var items []item
	if s.Unmeasured(nil) {
		items = append(items, item{Kind: "record", Label: "Record the tests", Description: "to measure their cost", Target: targetOf(s.Module)})
	}
	if s.Plan.First != nil {
		items = append(items, stepItem(s, s.Plan.First))
	}
	return items
}

func stepItem(s *workspace.Snapshot, step *plan.Step) item {
	row := item{
		Kind: "step", Label: printable(fmt.Sprintf("Step %d: %s", step.Number, report.StepName(step.PricedNode.Node))),
		Description: priceAndResult(s, step), Location: nodeLocation(s, step.PricedNode.Node),
		Target: blockTarget(s.Module, step.ID), HasSteps: len(step.Next) > 0, Open: step.After == nil,
	}
	if step.Inside != nil {
		row.Description = printable("if in " + report.PartName(step.Inside.Node) + " · " + row.Description)
	} else if step.After != nil {
		row.Description = "if elsewhere · " + row.Description
	}
	return row
}

func failingItems(s *workspace.Snapshot) []item {
	var items []item
	for _, t := range s.Failing() {
		items = append(items, item{
			Kind: "failing", Label: t.Name, Description: t.Package.ImportPath, Location: testLocation(s, t), Target: testTarget(s.Module, t),
		})
	}
	return items
}

func findingItems(s *workspace.Snapshot) []item {
	var items []item
	for _, f := range s.Findings() {
		row, blockKind := item{Kind: "finding", Label: printable(report.Headline(f.Finding)), Description: string(f.Verdict)}, "suspect"
		if f.Verdict == diagnosis.Proven {
			row.Kind, blockKind = "proven", "block"
			row.Target = target{URI: uri.File(s.Module.Root), Package: f.Witness().Package, Test: f.Witness().Name}
		}
		for _, mark := range f.Marks(rank.Shortlist) {
			at := &protocol.Location{URI: uri.File(mark.Document.Path), Range: markRange(mark)}
			row.Location = cmp.Or(row.Location, at)
			row.Children = append(row.Children, item{
				Kind: blockKind, Label: printable(mark.Name), Description: printable(cmp.Or(mark.Reason, mark.File)), Location: at,
			})
		}
		if len(row.Children) > 0 || len(f.Blocks) == 0 {
			items = append(items, row)
		}
	}
	return items
}

func searchItems(s *workspace.Snapshot) []item {
	next := item{Kind: "next", Label: printable(nextText(s)), Description: printable(whyText(s)), Target: targetOf(s.Module)}
	if next.Location = nextLocation(s); s.Opener() != nil {
		next.Kind = "opener"
	} else if block := s.Search.Next.Block; block != nil {
		next.Target.Block = block.ID
	}
	items := []item{next}
	for _, doubt := range doubts(s.Search) {
		items = append(items, item{Kind: "problem", Label: printable(doubt)})
	}
	for _, taken := range slices.Backward(s.Search.Taken) {
		items = append(items, item{Kind: "taken", Label: printable(takenText(taken)), Location: nodeLocation(s, taken.Block)})
	}
	for _, suspect := range s.Search.Suspects {
		items = append(items, item{
			Kind: "suspect", Label: printable(report.StepName(suspect.Block)), Description: printable(suspect.Reason),
			Location: nodeLocation(s, suspect.Block),
		})
	}
	return items
}
