package picture

import (
	_ "embed" // for the page
	"html/template"
	"io"

	"testsearch/internal/report"
	"testsearch/internal/sys/terminal"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed page.js
	pageJS string
)

// A pageNode is a node as page.js reads it, with its figures already in words.
type pageNode struct {
	ID       string `json:"id"`
	Name     string `json:"name"`
	Location string `json:"location,omitempty"`
	Parent   int    `json:"parent"`
	After    int    `json:"after"`
	Answer   string `json:"answer,omitempty"`
	Cost     string `json:"cost"`
	Total    string `json:"total"`
	Saving   string `json:"saving,omitempty"`
	Shade    string `json:"shade"`
	Module   int    `json:"module,omitempty"` // from 1
}

// HTML writes a page that needs no other file and no network.
func HTML(w io.Writer, in report.Solved) error {
	s, err := newScene(in)
	if err != nil {
		return err
	}
	nodes, worst := make([]pageNode, len(s.Nodes)), 0
	for v, n := range s.Nodes {
		nodes[v] = pageNode{
			ID: terminal.Plain(n.ID), Name: s.name(v), Location: terminal.Plain(n.Location),
			Parent: s.Tree.Parent[v], After: s.Plan.After[v], Answer: s.answer(v),
			Cost: s.Amount(s.Tree.Cost[v]), Total: s.Amount(s.total[v]), Saving: s.saving(v),
			Shade: shades[s.shade(v)], Module: s.modules.Of[v] + 1,
		}
		if s.total[v] > s.total[worst] {
			worst = v
		}
	}
	return template.Must(template.New("page").Parse(pageHTML)).Execute(w, map[string]any{
		"Title": terminal.Plain(s.Title), "Summary": s.summary(), "Caveat": s.caveat(), "Modules": s.modulesLegend(),
		"MinCost": s.Amount(min(s.minCost, s.maxCost)), "MaxCost": s.Amount(s.maxCost), "Shades": shades,
		"Style": template.CSS(pageCSS), "Script": template.JS(pageJS),
		"Data": map[string]any{"nodes": nodes, "dearest": worst},
	})
}
