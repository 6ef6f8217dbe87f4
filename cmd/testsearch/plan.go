package main

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"testsearch/internal/costs"
	"testsearch/internal/loop/question"
	"testsearch/internal/plan"
	"testsearch/internal/plan/treefile"
	"testsearch/internal/project"
	"testsearch/internal/report"
	"testsearch/internal/solver"
	"testsearch/internal/suite/record"
)

// planFlags are those of the plan command.
type planFlags struct {
	cmd    *cobra.Command
	module *moduleFlags
	asks   *questionFlags
	solver *solver.Options
	format *string

	record, untested, advise bool
	depth                    int
	at                       string
}

func newPlanCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan [flags] [packages] [-- go test flags]",
		Short: "Print the order in which to test",
		Long: `Plan prints the order of probes that finds a bug at the least cost. A probe is
a cheap set of tests that runs all the tested code of a block. With --run or
--from the bug is that of a failure, and with --changed it is in your edits.

It runs no test without --record. With no history, its times are estimates.`,
		Example: `  testsearch plan --record ./...
  testsearch plan --run TestTotal
  testsearch plan --changed
  testsearch plan --advise
  testsearch plan --at cart --depth 3
  testsearch plan --format html > plan.html
  testsearch plan ./store/... -- -tags integration`,
	}
	f := &planFlags{cmd: cmd, module: addModuleFlags(cmd), asks: addQuestionFlags(cmd), solver: addSolverFlags(cmd)}
	f.format = addFormatFlag(cmd, formatDot, formatHTML)
	cmd.Flags().BoolVar(&f.record, "record", false, "run and record the tests first")
	cmd.Flags().IntVar(&f.depth, "depth", 0, "show every step of the first `N` levels (default: what fits a screen)")
	cmd.Flags().StringVar(&f.at, "at", "", "show the plan from the step of `BLOCK` on")
	cmd.Flags().BoolVar(&f.untested, "untested", false, "list the code that no test runs, instead of the steps")
	cmd.Flags().BoolVar(&f.advise, "advise", false, "list the doubles and tests that would save most time")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := f.check(); err != nil {
			return err
		}
		p, tree, err := f.module.load(f.module.operands(args))
		if err != nil {
			return err
		}
		if f.record {
			opts := record.Options{Tests: record.Selected(p, tree)}
			if _, err := recordTests(cmd, p, tree, opts, cmd.ErrOrStderr(), formatText); err != nil {
				return err
			}
		}
		model, err := f.module.price(p, tree)
		if err != nil {
			return err
		}
		return f.print(cmd.OutOrStdout(), p, model)
	}
	return cmd
}

func (f *planFlags) check() error {
	switch {
	case f.depth < 0:
		return usageError(f.cmd, "--depth must be 1 or more")
	case f.untested && (f.advise || f.asks.isSet()):
		return usageError(f.cmd, "--untested lists code of the whole module: leave out --advise, --run, --from and --changed")
	case f.record && f.asks.changed:
		return usageError(f.cmd, `--record would leave --changed nothing to plan: leave it out, or run "testsearch test"`)
	case f.advise && *f.format != formatText && *f.format != formatJSON:
		return usageError(f.cmd, "advice cannot be drawn: give --format text or json")
	}
	return f.asks.check()
}

func (f *planFlags) print(w io.Writer, p *project.Project, whole *costs.Model) error {
	isText := *f.format == formatText
	if (f.advise || f.untested && isText) && !whole.HasCoverage() {
		shows := map[bool]string{false: "what is untested", true: "where the time goes"}[f.advise]
		warn(f.cmd, "only coverage shows "+shows+"; to measure it: "+f.module.command("record"))
	}
	if f.untested && isText {
		return report.UntestedText(w, whole)
	}
	asked, model, err := f.asks.ask(p, whole)
	if err != nil {
		return err
	}
	if f.advise && isText {
		return report.AdviceText(w, model, model.Advice())
	}
	planned, err := plan.New(model, f.options())
	if err != nil {
		return err
	}
	text := report.PlanText{
		Plan: planned, Asked: asked, Depth: f.depth, Command: f.module.command, Question: f.asks.words(asked),
	}
	if f.at != "" {
		node, err := f.asks.find(p, model, f.at)
		if err != nil {
			return err
		}
		text.First = planned.StepOf(node)
	}
	switch *f.format {
	case formatText:
		if f.at == "" && !f.asks.isSet() {
			text.Lead.Failure = question.OfRed(f.cmd.Context(), p, whole)
			text.Lead.Edits, _ = question.OfEdits(f.cmd.Context(), p, whole) // The plan stands without it.
		}
		return text.Write(w)
	case formatJSON:
		out := report.NewPlanJSON(planned, asked)
		if f.advise {
			out.Advice = report.NewAdviceJSON(model.Advice())
		}
		return report.JSON(w, out)
	}
	return drawPlan(w, *f.format, planned)
}

// options leaves the choice to package plan, unless a flag or a question makes it.
func (f *planFlags) options() solver.Options {
	opts, given := *f.solver, f.cmd.Flags().Changed
	switch {
	case given("objective"):
	case f.asks.isSet():
		opts.Objective = solver.Mean
	case !given("algorithm"):
		return solver.Options{}
	}
	return opts
}

func drawPlan(w io.Writer, format string, p *plan.Plan) error {
	if p.First == nil {
		return errors.New("there is nothing to draw, since no test runs code of these packages: name other packages")
	}
	tree := &treefile.TreeFile{Seconds: true, Tree: p.WeightedTree()}
	for _, n := range p.Nodes {
		node := treefile.InputNode{ID: n.ID, Name: n.Name, Location: report.Location(n.Node), MockSaving: n.Probe.Saving}
		tree.Nodes = append(tree.Nodes, node)
	}
	return writeSolved(w, format, report.Solved{TreeFile: tree, Title: p.Tree.Root.Name, Plan: p.Solution})
}
