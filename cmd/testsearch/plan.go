package main

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"testsearch/internal/plan"
	"testsearch/internal/plan/treefile"
	"testsearch/internal/report"
	"testsearch/internal/suite/probe"
	"testsearch/internal/suite/record"
)

func newPlanCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan [flags] [packages] [-- go test flags]",
		Short: "Print the order in which to test",
		Long: `Plan prints the order of probes that finds a bug at the least cost. A probe is
a cheap set of tests that runs all the tested code of a block.

It runs no test without --record. With no history, its times are estimates.`,
		Example: `  testsearch plan --record ./...
  testsearch plan --at cart --depth 3
  testsearch plan --format html > plan.html
  testsearch plan ./store/... -- -tags integration`,
	}
	module, options, format := addModuleFlags(cmd), addSolverFlags(cmd), addFormatFlag(cmd, formatDot, formatHTML)
	recordFirst := cmd.Flags().Bool("record", false, "run and record the tests first")
	depth := cmd.Flags().Int("depth", 0, "show every step of the first `N` levels (default: what fits a screen)")
	at := cmd.Flags().String("at", "", "show the plan from the step of `BLOCK` on")
	untested := cmd.Flags().Bool("untested", false, "list the code that no test runs, instead of the steps")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *depth < 0 {
			return usageError(cmd, "--depth must be 1 or more")
		}
		p, tree, err := module.load(module.operands(args))
		if err != nil {
			return err
		}
		if *recordFirst {
			opts := record.Options{Tests: record.Selected(p, tree)}
			if _, err := recordTests(cmd, p, tree, opts, cmd.ErrOrStderr(), formatText); err != nil {
				return err
			}
		}
		model, err := module.price(p, tree)
		if err != nil {
			return err
		}
		out := cmd.OutOrStdout()
		if *untested && *format == formatText {
			if !model.HasCoverage() {
				warn(cmd, "only coverage shows what is untested; to measure it: "+module.command("record"))
			}
			return report.UntestedText(out, model)
		}
		planned, err := plan.New(model, *options)
		if err != nil {
			return err
		}
		text := report.PlanText{Plan: planned, Depth: *depth, Command: module.command}
		if *at != "" {
			node, err := probe.Find(p, model, *at)
			if err != nil {
				return err
			}
			text.First = planned.StepOf(node)
		}
		return writePlan(out, *format, text)
	}
	return cmd
}

func writePlan(w io.Writer, format string, text report.PlanText) error {
	p := text.Plan
	switch {
	case format == formatJSON:
		return report.JSON(w, report.NewPlanJSON(p))
	case format == formatText:
		return text.Write(w)
	case p.First == nil:
		return errors.New("there is nothing to draw, since no test runs code of these packages: name other packages")
	}
	tree := &treefile.TreeFile{Seconds: true, Tree: p.WeightedTree()}
	for _, n := range p.Nodes {
		node := treefile.InputNode{ID: n.ID, Name: n.Name, Location: report.Location(n.Node), MockSaving: n.Probe.Saving}
		tree.Nodes = append(tree.Nodes, node)
	}
	return writeSolved(w, format, report.Solved{TreeFile: tree, Title: p.Tree.Root.Name, Plan: p.Solution})
}
