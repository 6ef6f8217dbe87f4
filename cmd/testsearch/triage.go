package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"testsearch/internal/history/ingest"
	"testsearch/internal/report"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
	"testsearch/internal/triage/failures"
)

func newTriageCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "triage [flags] [packages] [-- go test flags]",
		Short: "Prove which changed block broke a test",
		Long: `Triage finds the failing tests, and puts changed blocks back to the base
revision until it has the smallest patch that makes each pass. It leaves your
files and your repository as they are, and exits 1 if a test or a build fails.`,
		Example: `  testsearch triage                          # run the tests that the change can reach
  testsearch triage --run TestTotal ./cart
  testsearch triage --from tests.json --base v1.4.0 --patch fix.patch
  testsearch triage --format github --report markdown=summary.md --report sarif=triage.sarif
  testsearch triage -- -race`,
	}
	module, reports := addModuleFlags(cmd), addReportFlags(cmd)
	var opts triage.Options
	cmd.Flags().StringVar(&opts.Base, "base", "",
		"compare with `REV`, or with none (default: the merge base with the target branch)")
	cmd.Flags().StringVar(&opts.Run, "run", "", "look only at the tests that match `REGEXP`")
	cmd.Flags().DurationVar(&opts.Budget, "budget", 0, "stop after `TIME`, such as 90s, and report what is known")
	addNoFlipsFlag(cmd, &opts.NoFlips)
	logs := cmd.Flags().StringArray("from", nil,
		"take the failures from the log in `FILE`, as import reads it; - is standard input")

	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if opts.Budget < 0 {
			return usageError(cmd, "--budget must not be negative")
		}
		if err := checkOutputs(cmd.Context(), reports.outputs(), *logs); err != nil {
			return err
		}
		if opts.Log, opts.Ignore, err = readFailures(cmd, *logs); err != nil {
			return err
		}
		p, err := module.open(module.operands(args))
		if err != nil {
			return err
		}
		status := terminal.NewStatus(cmd.ErrOrStderr())
		opts.Ignore = append(opts.Ignore, reports.names()...)
		opts.Progress = triageProgress(cmd, status)
		result, err := triage.Run(cmd.Context(), p, opts)
		if status.Clear(); err != nil {
			return err
		}
		for _, warning := range result.Warnings {
			warn(cmd, warning)
		}
		render := triageRenderer(cmd, p, result)
		err = errors.Join(reports.save(render), reports.print(render), reports.savePatch(result))
		if err != nil || len(result.Findings) == 0 {
			return err
		}
		return errTestFailed
	}
	return cmd
}

func triageProgress(cmd *cobra.Command, status *terminal.StatusLine) func(triage.Progress) {
	var last string
	say := func(news string) { // It is worth having in a CI log too.
		if news != last {
			status.Clear()
			fmt.Fprintln(cmd.ErrOrStderr(), news)
		}
		last = news
	}
	var proven [][]triage.Place // The triage of all failures finds an early proof's blocks again.
	isNew := func(blocks []triage.Place) bool {
		return !slices.ContainsFunc(proven, func(known []triage.Place) bool {
			return slices.EqualFunc(known, blocks, func(a, b triage.Place) bool { return a.ID == b.ID })
		})
	}
	return func(progress triage.Progress) {
		if len(progress.Likely) > 0 && isNew(progress.Likely) {
			say(report.TriageLikely(progress))
		} else if f := progress.Proven; f != nil && isNew(f.Blocks) {
			proven = append(proven, f.Blocks)
			say(report.TriageProven(f))
		}
		status.Set(report.TriageProgress(progress))
	}
}

// readFailures reads the named logs, and returns their files too. The log is
// nil if there are no names.
func readFailures(cmd *cobra.Command, names []string) (*failures.Log, []string, error) {
	if len(names) == 0 {
		return nil, nil, nil
	}
	log := new(failures.Log)
	files, err := ingest.Sources{Names: names, Stdin: cmd.InOrStdin()}.Logs(cmd.Context(), log.Add)
	return log, files, err
}
