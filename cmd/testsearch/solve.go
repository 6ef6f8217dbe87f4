package main

import (
	"fmt"
	"io"
	"os"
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
	input := cmd.InOrStdin()
	if name == "-" {
		name = "standard input"
	} else {
		file, err := os.Open(name)
		if err != nil {
			return fmt.Errorf("%w: name a file that can be read, or - for standard input", err)
		}
		defer file.Close()
		input = file
	}
	tree, err := treefile.Read(input)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	solution, err := solver.Solve(tree.Tree, options)
	if err != nil {
		return fmt.Errorf("%s: %w", name, tree.Explain(err))
	}
	solved := report.Solved{TreeFile: tree, Title: filepath.Base(name), Plan: solution}
	return writeSolved(cmd.OutOrStdout(), format, solved)
}

func writeSolved(w io.Writer, format string, s report.Solved) error {
	switch format {
	case formatJSON:
		ids := make([]string, len(s.Nodes))
		for v, n := range s.Nodes {
			ids[v] = n.ID
		}
		return report.JSON(w, report.NewSolution(s.Plan, ids))
	case formatDot:
		return picture.Dot(w, s)
	case formatHTML:
		return picture.HTML(w, s)
	}
	return s.Write(w)
}
