// Command testsearch finds the cheapest way to a bug in Go code.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/sys/version"
)

// Exit codes.
const (
	exitDone        = 0
	exitTestFailed  = 1
	exitWrongUse    = 2 // or bad input, or a broken environment
	exitInterrupted = 130
)

// errTestFailed ends a command that has already reported a failing test or build.
var errTestFailed = errors.New("a test failed")

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	context.AfterFunc(ctx, stop) // A second Ctrl-C does not wait for the clean-up.

	root := newRootCommand()
	// Test stands in for go test, so it takes that command's flags wherever they are typed.
	if cmd, _, _ := root.Find(os.Args[1:]); cmd != nil && cmd.Parent() == root && cmd.Name() == "test" {
		root.SetArgs(gocmd.AfterDashes(os.Args[1:]))
	}
	switch err := root.ExecuteContext(ctx); {
	case err == nil:
		return exitDone
	case errors.Is(err, errTestFailed):
		return exitTestFailed
	case ctx.Err() != nil:
		fmt.Fprintln(os.Stderr, "testsearch: interrupted")
		return exitInterrupted
	default:
		printError(os.Stderr, err)
		return exitWrongUse
	}
}

func printError(w io.Writer, err error) {
	fmt.Fprintln(w, "testsearch:", terminal.PlainLines(err.Error()))
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "testsearch",
		Short: "Find the cheapest way to a bug in Go code",
		Long: `testsearch parses a Go module into a tree of packages, files, functions and
blocks, prices each by past test durations, and works out the order in which
to test them.`,
		Example: `  testsearch test                  # run the tests that could notice your edits
  testsearch plan --record ./...   # measure the tests, and print the order
  testsearch probe cart            # run a cheap set of tests that covers a block
  testsearch triage                # prove which change broke a test`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("testsearch {{.Version}}\n")
	root.Flags().Bool("version", false, "print the version") // Cobra's own would take -v too.
	dir := root.PersistentFlags().StringP(dirFlag, "C", "", "run as if started in `DIR`")
	root.PersistentPreRunE = func(*cobra.Command, []string) error {
		if *dir != "" && os.Chdir(*dir) != nil {
			return fmt.Errorf("cannot enter %s: give -C a directory that exists", *dir)
		}
		return nil
	}
	root.SetFlagErrorFunc(flagError)
	root.AddCommand(
		newTestCommand(),
		newPlanCommand(),
		newRecordCommand(),
		newProbeCommand(),
		newTriageCommand(),
		newImportCommand(),
		newHistoryCommand(),
		newBisectCommand(),
		newSolveCommand(),
		newMCPCommand(),
	)
	root.InitDefaultHelpCmd()
	help, _, _ := root.Find([]string{"help"})
	help.Example = "  testsearch help triage\n  testsearch help bisect start"
	help.Args = func(_ *cobra.Command, args []string) error {
		_, _, err := root.Find(args)
		return err
	}
	addCompletion(root)
	return root
}

// flagError explains the commonest mistake: a flag spelled as for go test.
func flagError(cmd *cobra.Command, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		word := cmp.Or(unknown.GetSpecifiedShortnames(), unknown.GetSpecifiedName())
		switch name, _, _ := strings.Cut(word, "="); {
		case cmd.Flags().Lookup(name) != nil:
			return usageError(cmd, fmt.Sprintf("write --%s with two dashes", name))
		case gocmd.Takes(name) && strings.Contains(cmd.Use, "go test flags"):
			return usageError(cmd, fmt.Sprintf(`-%s is a go test flag, so put it after "--"`, name))
		}
	}
	return usageError(cmd, err.Error())
}

// usageError reports wrong use, and where to read of the right one.
func usageError(cmd *cobra.Command, cause string) error {
	return fmt.Errorf(`%s: see "%s --help"`, cause, cmd.CommandPath())
}

// warn tells the user of something that does not stop the command.
func warn(cmd *cobra.Command, message string) {
	fmt.Fprintln(cmd.ErrOrStderr(), "testsearch: warning:", terminal.Plain(message))
}
