package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/loop"
	"testsearch/internal/project"
	"testsearch/internal/report"
	"testsearch/internal/suite/record"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
)

// testFlags are the flags of test.
type testFlags struct {
	cmd    *cobra.Command
	module *moduleFlags
	format *string

	all, noTriage, why bool
	run                string
	shard              record.Shard
	budget             time.Duration
}

func newTestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "test [flags] [packages] [-- go test flags]",
		Short: "Run the tests that could notice your edits, and prove what broke them",
		Long: `Test stands in for go test. It runs the tests that could notice what has changed
since they last passed, the likeliest to fail soon first. It prints a failure at
once, and then proves which edit caused it. The first run is a full one.

It exits 1 if a test or a build fails.`,
		Example: `  testsearch test
  testsearch test --why ./cart       # say why each test ran, or did not
  testsearch test --all -- -race`,
	}
	t := &testFlags{cmd: cmd, module: addModuleFlags(cmd), format: addFormatFlag(cmd)}
	cmd.Flags().BoolVar(&t.all, "all", false, "run every test, in go test's order")
	cmd.Flags().BoolVar(&t.noTriage, "no-triage", false, "do not look for the cause of a failure")
	cmd.Flags().BoolVar(&t.why, "why", false, "say why each test ran or was left out")
	cmd.Flags().StringVar(&t.run, "run", "", "consider only the tests that match `REGEXP`")
	cmd.Flags().Var(&t.shard, "shard", "answer only for part I of N parts that take equally long")
	cmd.Flags().DurationVar(&t.budget, "budget", 0, "stop the triage after `TIME`, such as 90s, and report what is known")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if t.budget < 0 {
			return usageError(cmd, "--budget must not be negative")
		}
		patterns := t.module.operands(args)
		var run string
		t.module.GoFlags, run = gocmd.CutRun(t.module.GoFlags)
		t.run = cmp.Or(t.run, run)
		return t.turn(cmd.Context(), patterns)
	}
	return cmd
}

// turn takes one turn of the loop, and reports it.
func (t *testFlags) turn(ctx context.Context, patterns []string) error {
	p, tree, err := t.module.loadUnder(ctx, patterns)
	if err != nil {
		return err
	}
	if err := prepareGoFlags(p); err != nil {
		return err
	}
	status := terminal.NewStatus(t.cmd.ErrOrStderr())
	opts := t.options(p, status)
	if opts.Tests = record.Selected(p, tree); t.shard.Total > 0 {
		if opts.Tests, err = shareOf(t.cmd, p, t.shard, opts.Tests); err != nil {
			return err
		}
	}
	result, err := loop.Run(ctx, p, tree, opts)
	if status.Clear(); result == nil {
		return err
	}
	if err = cmp.Or(t.conclude(result), err); err == nil && result.Failed() {
		return errTestFailed
	}
	return err
}

// prepareGoFlags refuses what would be dropped without a word, and fixes the order of a shuffle so that it can be repeated.
func prepareGoFlags(p *project.Project) error {
	if typed, _ := gocmd.ParseFlags(p.Go.Flags.Given); typed.Setting("coverprofile") != "" {
		return errors.New("testsearch test leaves tests out, so it writes no -coverprofile: run go test for that")
	}
	if p.Go.Flags.Shuffle == "on" {
		p.Go.Flags = p.Go.Flags.With("-shuffle=" + strconv.FormatInt(time.Now().UnixNano(), 10))
	}
	return nil
}

func (t *testFlags) options(p *project.Project, status *terminal.StatusLine) loop.Options {
	out := t.cmd.OutOrStdout()
	if *t.format != formatText {
		out = t.cmd.ErrOrStderr()
	}
	opts := loop.Options{
		Options: record.Options{
			Run: t.run, OnlyChanged: !t.all, Shard: t.shard, Listener: report.NewFailurePrinter(out, status),
			Progress: func(at record.Progress) { status.Set(fmt.Sprintf("Testing %d/%d: %s", at.Done, at.Total, at.Doing)) },
		},
		NoTriage: t.noTriage,
		Triage:   triage.Options{Budget: t.budget, Progress: triageProgress(t.cmd, status)},
	}
	if verbose, _ := strconv.ParseBool(p.Go.Flags.Setting("v")); verbose {
		opts.Transcript = func(_ *testlog.PackageRun, lines []testlog.Printed) {
			status.Clear()
			for _, line := range lines {
				fmt.Fprint(out, terminal.PlainLines(line.Text))
			}
		}
	}
	opts.Tested = func(result *loop.Turn) {
		status.Clear()
		for _, warning := range result.Warnings {
			warn(t.cmd, warning)
		}
		if *t.format == formatText && t.why {
			_ = report.WhyText(out, result.Accounts) // The last write reports a closed output.
		}
		_ = report.LoopText(out, result)
	}
	return opts
}

// conclude reports what follows the tests' own summary.
func (t *testFlags) conclude(result *loop.Turn) error {
	var found *triage.Result
	if result.Triage != nil {
		found = withDir(t.cmd, *result.Triage)
		for _, warning := range found.Warnings {
			warn(t.cmd, warning)
		}
	}
	switch {
	case *t.format == formatJSON:
		return report.JSON(t.cmd.OutOrStdout(), report.NewLoopJSON(result, found, t.why))
	case found != nil:
		return report.LoopFindingsText(t.cmd.OutOrStdout(), *found)
	}
	return nil
}
