package main

import (
	"github.com/spf13/cobra"

	"testsearch/internal/mcp"
	"testsearch/internal/sys/version"
)

func newMCPCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "mcp [flags] [-- go test flags]",
		Short: "Serve test, triage and plan to a coding agent",
		Long: `Mcp speaks the Model Context Protocol on standard input and output, for the
module of its working directory. The flags hold for every call, and an agent
cannot change them.`,
		Example: "  testsearch mcp\n  testsearch mcp --skip TestDeploy -- -tags integration",
	}
	module := addModuleFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(module.operands(args)) > 0 {
			return usageError(cmd, "mcp takes no packages, since each call names its own")
		}
		return mcp.Serve(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout(), module.Options, version.String())
	}
	return cmd
}
