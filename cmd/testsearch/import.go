package main

import (
	"errors"

	"github.com/spf13/cobra"

	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/history/ingest"
	"testsearch/internal/report"
)

func newImportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import [flags] FILE... [-- go test flags]",
		Short: "Store past runs from logs and exports",
		Long: `Import stores the durations and results in logs of go test, with -json, with -v
or plain, and in JUnit XML. It also merges what "history export" wrote.

A FILE may be a folder, a gzip, zip or tar archive, or - for standard input.
A run that is stored already adds nothing, and bad input stores nothing.

A log does not say how its tests were built, so give any -tags, -race or -short
after --.`,
		Example: `  go test -json ./... | testsearch import -
  gh run view --log | testsearch import -
  testsearch import artifacts.zip reports/
  testsearch import nightly.json.gz -- -race
  testsearch import shard-*.jsonl`,
	}
	module, format := addModuleFlags(cmd), addFormatFlag(cmd)
	var opts ingest.Options
	cmd.Flags().StringVar(&opts.Machine, "machine", "",
		"say that the logs are all from machines of the kind `NAME` (default: each from its own)")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if args = module.operands(args); len(args) == 0 {
			return usageError(cmd, "name a log to import, or - for standard input")
		}
		if opts.History, err = userHistory(); err != nil {
			return err
		}
		if p, tree, err := module.load(nil); err == nil {
			opts.Tree, opts.Kind = tree, p.Kind()
		} else if opts.NoTree = err; !errors.Is(err, gocmd.ErrNoModule) {
			return err
		}
		summary, err := ingest.Import(cmd.Context(), ingest.Sources{Names: args, Stdin: cmd.InOrStdin()}, opts)
		if err != nil {
			return err
		}
		if *format == formatJSON {
			return report.JSON(cmd.OutOrStdout(), report.ImportJSON{Version: 1, Imported: summary})
		}
		return report.ImportText(cmd.OutOrStdout(), summary)
	}
	return cmd
}
