package main

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"testsearch/internal/ingest"
	"testsearch/internal/report"
)

func newImportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import [flags] FILE... [-- go test flags]",
		Short: "Store past runs from their logs",
		Long: `Import stores the durations and results in logs of go test -json. The file -
is standard input. A log does not say how its tests were built, so give any
-tags, -race or -short after --.`,
		Example: `  go test -json ./... | testsearch import -
  testsearch import nightly.json -- -race`,
	}
	module, format := addModuleFlags(cmd), addFormatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if args = module.operands(args); len(args) == 0 {
			return usageError(cmd, "name a log to import, or - for standard input")
		}
		p, tree, err := module.load(nil)
		if err != nil {
			return err
		}
		var summary ingest.Summary
		for _, name := range args {
			log, err := openInput(cmd, name)
			if err != nil {
				return err
			}
			err = ingest.Log(cmd.Context(), p, tree, log, &summary)
			if log.Close(); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
		if *format == formatJSON {
			return report.JSON(cmd.OutOrStdout(), summary)
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Stored %s; %d known already, %d cached, %d not in this module.\n",
			report.Count(summary.Stored, "result"), summary.Duplicates, summary.Cached, summary.Unmatched)
		return err
	}
	return cmd
}

// openInput opens the named file, or standard input for "-".
func openInput(cmd *cobra.Command, name string) (io.ReadCloser, error) {
	if name == "-" {
		return io.NopCloser(cmd.InOrStdin()), nil
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, fmt.Errorf("%w: name a file that can be read, or - for standard input", err)
	}
	return f, nil
}
