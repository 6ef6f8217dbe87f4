package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"testsearch/internal/codetree"
	"testsearch/internal/project"
	"testsearch/internal/report"
	"testsearch/internal/suite/record"
	"testsearch/internal/sys/terminal"
)

func newRecordCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "record [flags] [packages] [-- go test flags]",
		Short: "Store each test's duration, result and coverage",
		Long: `Record runs each package's tests, and stores each one's duration, result and
coverage in the history. "testsearch test" does so too, but record takes the
time to learn the coverage of every parallel test, and exits 0 if some fail.

A test gets two minutes, or what -timeout says. One that fails is tried again
while no other package runs. Ctrl-C keeps what was finished.

With --shard, the jobs of a CI matrix divide the tests by their stored
durations. Each must start from the same code and the same history.`,
		Example: `  testsearch record
  testsearch record --changed
  testsearch record --skip '^TestProduction' ./store/...
  testsearch record --shard 2/4 && testsearch history export shard-2.jsonl
  testsearch record --jobs 1 -- -race -timeout 10m`,
	}
	module, format := addModuleFlags(cmd), addFormatFlag(cmd)
	var shard record.Shard
	cmd.Flags().Var(&shard, "shard", "record only part I of N parts that take equally long")
	changed := cmd.Flags().Bool("changed", false, "skip the tests that passed, and whose code is as it was")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, tree, err := module.load(module.operands(args))
		if err != nil {
			return err
		}
		opts := record.Options{Tests: record.Selected(p, tree), OnlyChanged: *changed, Shard: shard}
		if shard.Total > 0 {
			if opts.Tests, err = shareOf(cmd.Context(), cmd.ErrOrStderr(), p, shard, opts.Tests); err != nil {
				return err
			}
		}
		summary, err := recordTests(cmd, p, tree, opts, cmd.OutOrStdout(), *format)
		if err == nil && len(summary.Results) == 0 && len(summary.Problems) > 0 {
			return errors.New("no test could run: fix what is reported above, and record again")
		}
		return err
	}
	return cmd
}

// shareOf returns the shard's part of the tests, and says which it is.
func shareOf(
	ctx context.Context, w io.Writer, p *project.Project, shard record.Shard, tests []*codetree.Test,
) ([]*codetree.Test, error) {
	share, err := shard.Of(ctx, p, tests)
	if err == nil {
		fmt.Fprintf(w, "Shard %s of split %s: %d of %s, about %s.\n",
			&shard, share.Split, len(share.Tests), report.Count(len(tests), "test"), report.Seconds(share.Seconds))
	}
	return share.Tests, err
}

// recordTests records the tests, and reports to w even when interrupted.
func recordTests(
	cmd *cobra.Command, p *project.Project, tree *codetree.Tree, opts record.Options, w io.Writer, format string,
) (*record.Recorded, error) {
	status := terminal.NewStatus(cmd.ErrOrStderr())
	opts.Progress = func(at record.Progress) {
		status.Set(fmt.Sprintf("Recording %d/%d: %s", at.Done, at.Total, at.Doing))
	}
	summary, err := record.Run(cmd.Context(), p, tree, opts)
	status.Clear()
	switch {
	case summary == nil:
		return nil, err
	case format == formatJSON:
		return summary, cmp.Or(report.JSON(w, report.NewRecordJSON(summary)), err)
	default:
		return summary, cmp.Or(report.RecordText(w, summary), err)
	}
}
