package picture

import (
	_ "embed" // for the page
	"html/template"
	"io"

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
func HTML(w io.Writer, in Input) error {
	s, err := newScene(in)
	if err != nil {
		return err
	}
	nodes, dearest := make([]pageNode, len(s.Nodes)), 0
	for v, n := range s.Nodes {
		nodes[v] = pageNode{
			ID: terminal.Plain(n.ID), Name: n.name(), Location: terminal.Plain(n.Location),
			Parent: n.Parent, After: s.Plan.After[v], Answer: s.answer(v),
			Cost: s.amount(n.Cost), Total: s.amount(s.total[v]), Saving: s.saving(v),
			Shade: shades[s.shade(v)], Module: s.modules.Of[v] + 1,
		}
		if s.total[v] > s.total[dearest] {
			dearest = v
		}
	}
	return template.Must(template.New("page").Parse(pageHTML)).Execute(w, map[string]any{
		"Title": terminal.Plain(s.Title), "Summary": s.summary(), "Caveat": s.caveat(), "Modules": s.modulesLegend(),
		"Cheapest": s.amount(min(s.cheapest, s.dearest)), "Dearest": s.amount(s.dearest), "Shades": shades,
		"Style": template.CSS(pageCSS), "Script": template.JS(pageJS),
		"Data": map[string]any{"nodes": nodes, "dearest": dearest},
	})
}
