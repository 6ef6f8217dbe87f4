package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"testsearch/internal/report"
	"testsearch/internal/suite/probe"
	"testsearch/internal/sys/terminal"
)

func newProbeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "probe [flags] BLOCK [packages] [-- go test flags]",
		Short: "Run a cheap set of tests that covers a block",
		Long: `Probe runs the tests that the plan has for a block, and exits 1 if one fails.
BLOCK is an id, a name, a path or file:line. With --run, --from or --changed,
they are those of that question's plan.`,
		Example: `  testsearch probe cart
  testsearch probe Cart.Total
  testsearch probe --print cart/price.go:41`,
	}
	module, format := addModuleFlags(cmd), addFormatFlag(cmd)
	asks := addQuestionFlags(cmd)
	printOnly := cmd.Flags().Bool("print", false, "print the go test commands, and run nothing")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if args = module.operands(args); len(args) == 0 {
			return usageError(cmd, "name the block to probe")
		}
		if err := asks.check(); err != nil {
			return err
		}
		p, tree, err := module.load(args[1:])
		if err != nil {
			return err
		}
		model, err := module.price(p, tree)
		if err != nil {
			return err
		}
		if _, model, err = asks.ask(p, model); err != nil {
			return err
		}
		node, err := asks.find(p, model, args[0])
		if err != nil {
			return err
		}
		var commands []string
		for _, group := range probe.Groups(node.Probe) {
			commands = append(commands, terminal.Command(slices.Concat([]string{"go"}, dirArgs(cmd), group.Args(p))...))
		}

		outcome := &probe.Probed{}
		if !*printOnly {
			status := terminal.NewStatus(cmd.ErrOrStderr())
			status.Set(fmt.Sprintf("Probing %s: %s", node.Name, report.Price(node.Probe)))
			outcome, err = probe.Run(cmd.Context(), p, model, node, nil)
			if status.Clear(); err != nil {
				return err
			}
		}
		switch out := cmd.OutOrStdout(); {
		case *format == formatJSON:
			result := report.NewRunJSON(outcome.Tests, outcome.Problems, outcome.Seconds)
			result.Node, result.Commands = new(report.NewNodeJSON(model, node)), commands
			err = report.JSON(out, result)
		case *printOnly:
			_, err = fmt.Fprintln(out, strings.Join(commands, "\n"))
		default:
			err = report.ProbeText(out, node, outcome)
		}
		if err == nil && outcome.Failed() {
			return errTestFailed
		}
		return err
	}
	return cmd
}
