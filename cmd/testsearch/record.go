package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"testsearch/internal/codetree"
	"testsearch/internal/project"
	"testsearch/internal/record"
	"testsearch/internal/report"
	"testsearch/internal/terminal"
)

func newRecordCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "record [flags] [packages] [-- go test flags]",
		Short: "Store each test's duration, result and coverage",
		Long: `Record builds each package's tests once, runs each test in a process of its
own, and stores its duration, result and coverage in the history.

A test gets two minutes, or what -timeout says. One that fails beside another
is tried again alone. Ctrl-C keeps what was finished.`,
		Example: `  testsearch record
  testsearch record --skip '^TestProduction' ./store/...
  testsearch record --jobs 1 -- -race -timeout 10m`,
	}
	module, format := addModuleFlags(cmd), addFormatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, tree, err := module.load(module.operands(args))
		if err != nil {
			return err
		}
		summary, err := recordTests(cmd, p, tree, cmd.OutOrStdout(), *format)
		if err == nil && len(summary.Results) == 0 && len(summary.Problems) > 0 {
			return errors.New("no test could run: fix what is reported above, and record again")
		}
		return err
	}
	return cmd
}

// recordTests records the selected packages, and reports to w even when interrupted.
func recordTests(cmd *cobra.Command, p *project.Project, tree *codetree.Tree, w io.Writer, format string) (*record.Summary, error) {
	status := terminal.NewStatus(cmd.ErrOrStderr())
	summary, err := record.Run(cmd.Context(), p, tree, record.Options{
		Tests: record.Selected(p, tree),
		Progress: func(at record.Progress) {
			status.Set(fmt.Sprintf("Recording %d/%d: %s", at.Done, at.Total, at.Doing))
		},
	})
	status.Clear()
	switch {
	case summary == nil:
		return nil, err
	case format == formatJSON:
		return summary, cmp.Or(report.JSON(w, report.NewRunJSON(summary.Results, summary.Problems, summary.Elapsed.Seconds())), err)
	default:
		return summary, cmp.Or(report.RecordText(w, summary), err)
	}
}
