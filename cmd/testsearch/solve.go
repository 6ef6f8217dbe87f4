package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"testsearch/internal/plan/treefile"
	"testsearch/internal/report"
	"testsearch/internal/report/picture"
	"testsearch/internal/solver"
)

func newSolveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "solve [flags] FILE",
		Short: "Plan the search of any weighted tree",
		Long: fmt.Sprintf(`Solve plans the search for a target hidden in a tree, where asking about a node
has a cost, and tells in which direction the target lies. FILE is JSON, such as
the output of "testsearch plan --format json"; - is standard input.

  {"nodes": [{"id": "v1", "parent": null, "cost": 0.2},
             {"id": "v2", "parent": "v1", "cost": 0.4, "weight": 3}]}

A weight says how likely a node is, and is 1 if absent. The limits are %d MiB
and %s.`, treefile.MaxBytes>>20, report.Count(treefile.MaxNodes, "node")),
		Example: `  testsearch solve tree.json
  testsearch solve --objective mean --format html tree.json > plan.html`,
	}
	options, format := addSolverFlags(cmd), addFormatFlag(cmd, formatDot, formatHTML)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return usageError(cmd, "solve takes one FILE, or - for standard input")
		}
		// Nothing here needs cleaning up, so Ctrl-C need not wait for it.
		done := make(chan error, 1)
		go func() { done <- solve(cmd, args[0], *options, *format) }()
		select {
		case err := <-done:
			return err
		case <-cmd.Context().Done():
			return cmd.Context().Err()
		}
	}
	return cmd
}

func solve(cmd *cobra.Command, name string, options solver.Options, format string) error {
	input, err := openInput(cmd, name)
	if err != nil {
		return err
	}
	defer input.Close()
	if name == "-" {
		name = "standard input"
	}
	tree, err := treefile.Read(input)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	solution, err := solver.Solve(tree.Tree, options)
	if err != nil {
		return fmt.Errorf("%s: %w", name, tree.Explain(err))
	}
	return writeSolution(cmd.OutOrStdout(), format, filepath.Base(name), tree, solution)
}

func writeSolution(w io.Writer, format, title string, f *treefile.TreeFile, solution *solver.Strategy) error {
	ids, names := make([]string, len(f.Nodes)), make([]string, len(f.Nodes))
	for v, n := range f.Nodes {
		ids[v], names[v] = n.ID, cmp.Or(n.Name, n.ID)
	}
	switch format {
	case formatJSON:
		return report.JSON(w, report.NewSolution(solution, ids))
	case formatDot:
		return picture.Dot(w, solutionPicture(title, f, solution))
	case formatHTML:
		return picture.HTML(w, solutionPicture(title, f, solution))
	}
	text := report.SolveText{Tree: f.Tree, Names: names, Plan: solution, Amount: report.Amount}
	if f.Seconds {
		text.Amount = report.Seconds
	}
	return text.Write(w)
}

func solutionPicture(title string, f *treefile.TreeFile, solution *solver.Strategy) picture.Input {
	in := picture.Input{Title: title, Plan: solution, Seconds: f.Seconds}
	for v, n := range f.Nodes {
		in.Nodes = append(in.Nodes, picture.Vertex{
			ID: n.ID, Name: n.Name, Parent: f.Tree.Parent[v], Cost: f.Tree.Cost[v], MockSaving: n.MockSaving, Location: n.Location,
		})
	}
	return in
}
