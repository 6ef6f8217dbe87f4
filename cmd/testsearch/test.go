package main

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/loop"
	"testsearch/internal/report/review"
	"testsearch/internal/suite/record"
	"testsearch/internal/sys/watch"
	"testsearch/internal/triage"
	"testsearch/internal/variant"
)

// testFlags are the flags of test.
type testFlags struct {
	cmd     *cobra.Command
	module  *moduleFlags
	reports *reportFlags

	all, noTriage, why, watch bool
	run, base                 string
	shard                     record.Shard
	budget                    time.Duration

	concluded bool // the latest turn has reported its result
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
  testsearch test --watch            # and again on each save
  testsearch test --why ./cart       # say why each test ran, or did not
  testsearch test --all -- -race
  testsearch test --shard 2/4 --report junit=tests.xml
  gotestsum --raw-command -- testsearch test -- -json`,
	}
	t := &testFlags{cmd: cmd, module: addModuleFlags(cmd), reports: addReportFlags(cmd, formatJUnit, formatGoTest)}
	cmd.Flags().BoolVar(&t.all, "all", false, "run every test, in go test's order")
	cmd.Flags().BoolVar(&t.noTriage, "no-triage", false, "do not look for the cause of a failure")
	cmd.Flags().BoolVar(&t.watch, "watch", false, "run again on each save, until Ctrl-C")
	cmd.Flags().StringVar(&t.base, "base", "", "compare with `REV`, or with none (default: the last state that passed)")
	cmd.Flags().BoolVar(&t.why, "why", false, "say why each test ran or was left out")
	cmd.Flags().StringVar(&t.run, "run", "", "consider only the tests that match `REGEXP`")
	cmd.Flags().Var(&t.shard, "shard", "answer only for part I of N parts that take equally long")
	cmd.Flags().DurationVar(&t.budget, "budget", 0, "stop the triage after `TIME`, such as 90s, and report what is known")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		patterns := t.module.operands(args)
		if err := t.settle(); err != nil {
			return err
		}
		if t.watch {
			return t.watchAndTurn(cmd.Context(), patterns)
		}
		return t.turn(cmd.Context(), patterns)
	}
	return cmd
}

// settle takes over the go test flags that we have flags for, and refuses wrong use.
func (t *testFlags) settle() error {
	var run string
	t.module.GoFlags, run = gocmd.CutRun(t.module.GoFlags)
	t.run = cmp.Or(t.run, run)
	typed, _ := gocmd.ParseFlags(t.module.GoFlags) // Opening the module reports what is wrong with them.
	asJSON, _ := strconv.ParseBool(typed.Setting("json"))
	switch {
	case t.budget < 0:
		return usageError(t.cmd, "--budget must not be negative")
	case t.noTriage && t.reports.patch != "":
		return usageError(t.cmd, "a patch comes from the triage, so leave out --no-triage or --patch")
	case asJSON && t.cmd.Flags().Changed("format") && *t.reports.format != formatGoTest:
		return usageError(t.cmd, "-json and --format both take standard output, so save one with --report")
	case asJSON:
		*t.reports.format = formatGoTest
	}
	return checkOutputs(t.cmd.Context(), t.reports.outputs(), nil)
}

// turn takes one turn of the loop, and reports it.
func (t *testFlags) turn(ctx context.Context, patterns []string) error {
	t.concluded = false
	p, tree, err := t.module.loadUnder(ctx, patterns)
	if err != nil {
		return err
	}
	opts, reporter := t.options(), t.newReporter(p)
	reporter.listen(&opts)
	isOutdated := func() bool { return errors.Is(context.Cause(ctx), watch.ErrOutdated) }
	opts.Tested = func(result *loop.Turn) {
		if !isOutdated() {
			reporter.tested(result)
		}
	}
	if opts.Tests = record.Selected(p, tree); t.shard.Total > 0 {
		if opts.Tests, err = shareOf(ctx, reporter.notes(), p, t.shard, opts.Tests); err != nil {
			return err
		}
	}
	result, err := loop.Run(ctx, p, tree, opts)
	if reporter.status.Clear(); isOutdated() {
		return watch.ErrOutdated
	} else if result == nil || t.watch && errors.Is(err, variant.ErrEdited) {
		return err
	}
	t.concluded = true
	if err = cmp.Or(reporter.conclude(result), err); err == nil && result.Failed() {
		return errTestFailed
	}
	return err
}

func (t *testFlags) options() loop.Options {
	// A log of the tests has no place for a finding.
	showsFindings := *t.reports.format != formatGoTest && *t.reports.format != formatJUnit ||
		t.reports.saves(append(review.Formats(), formatText, formatJSON, formatPatch)...)
	return loop.Options{
		Options:  record.Options{Run: t.run, OnlyChanged: !t.all, Shard: t.shard, Outputs: t.reports.names()},
		NoTriage: t.noTriage || !showsFindings,
		Triage:   triage.Options{Base: t.base, Budget: t.budget, Ignore: t.reports.names()},
	}
}
