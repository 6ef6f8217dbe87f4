package picture

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"testsearch/internal/report"
	"testsearch/internal/sys/terminal"
)

// Dot writes the tree and the plan as two clusters of a Graphviz graph.
func Dot(w io.Writer, in report.Solved) error {
	s, err := newScene(in)
	if err != nil {
		return err
	}
	b := new(strings.Builder)
	fmt.Fprintf(b, "digraph testsearch {\n  graph [label=%s, labelloc=t, rankdir=LR, fontname=Helvetica];\n",
		label(terminal.Plain(s.Title), s.summary(), s.caveat()))
	b.WriteString("  node [shape=box, style=\"filled,rounded\", color=gray60, fontname=Helvetica, fontsize=11];\n")
	b.WriteString("  edge [color=gray50, fontname=Helvetica, fontsize=9];\n")
	s.dotPlan(b)
	s.dotTree(b)
	b.WriteString("}\n")
	_, err = io.WriteString(w, b.String())
	return err
}

func (s *scene) dotTree(b *strings.Builder) {
	fmt.Fprintf(b, "  subgraph cluster_tree {\n    label=%s; color=gray80;\n",
		label("Tree", "A thick border marks a "+s.modulesLegend()))
	for v, n := range s.Nodes {
		border := ""
		if s.modules.Of[v] >= 0 {
			border = `, color="#7a1f0b", penwidth=2.5`
		}
		fmt.Fprintf(b, "    t%d [label=%s, fillcolor=%q%s];\n",
			v, label(s.name(v), terminal.Plain(n.Location), s.Amount(s.Tree.Cost[v]), s.saving(v)), shades[s.shade(v)], border)
		if parent := s.Tree.Parent[v]; parent >= 0 {
			fmt.Fprintf(b, "    t%d -> t%d [dir=none];\n", parent, v)
		}
	}
	b.WriteString("  }\n")
}

func (s *scene) dotPlan(b *strings.Builder) {
	b.WriteString("  subgraph cluster_plan {\n    label=\"Plan\"; color=gray80;\n")
	for _, v := range s.Plan.Order {
		price := s.Amount(s.Tree.Cost[v]) + ", " + s.Amount(s.total[v]) + " in all"
		fmt.Fprintf(b, "    p%d [label=%s, fillcolor=%q];\n", v, label(s.name(v), price), shades[s.shade(v)])
		if after := s.Plan.After[v]; after >= 0 {
			fmt.Fprintf(b, "    p%d -> p%d [label=%s];\n", after, v, label(s.answer(v)))
		}
	}
	b.WriteString("  }\n")
}

// Graphviz expands \N and the like, and HTML entities, even between quotes.
var dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `&`, `&amp;`)

// label quotes the lines that are not empty. Graphviz refuses very long strings.
func label(lines ...string) string {
	lines = slices.DeleteFunc(lines, func(line string) bool { return line == "" })
	for i, line := range lines {
		lines[i] = dotEscaper.Replace(report.Shorten(line, 160))
	}
	return `"` + strings.Join(lines, `\n`) + `"`
}
