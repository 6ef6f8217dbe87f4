package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"testsearch/internal/project"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
	"testsearch/internal/report"
	"testsearch/internal/sys/terminal"
)

func newBisectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bisect",
		Short: "Search for a bug step by step, when no revision passes",
		Long: `Bisect narrows a bug down by tests and by your answers, and plans again after
each. A failing test confines the bug to the code that it ran; a passing one
only makes its code less likely. Edits between steps keep the search.`,
		Example: `  testsearch bisect start --run TestTotal
  testsearch bisect run --all    # all that needs no person, and then a question
  testsearch bisect no           # that call returned the wrong value
  testsearch bisect elsewhere    # you have read the block, and it is fine
  testsearch bisect reset`,
		Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				return usageError(cmd, fmt.Sprintf("bisect has no command %q", args[0]))
			}
			return usageError(cmd, "bisect needs a command, such as start")
		},
	}
	cmd.AddCommand(
		newBisectStartCommand(),
		sessionCommand("next", "Show the next block, why, and its tests", nil),
		newBisectRunCommand(),
		replyCommand("yes", "Answer the question with yes", true),
		replyCommand("no", "Answer the question with no", false),
		answerCommand(rank.Here, "BLOCK", "Say that the bug is in the block's own code"),
		answerCommand(rank.Inside, "PART", "Say that the bug is in a part of the block, and which if you know"),
		answerCommand(rank.Elsewhere, "BLOCK", "Say that the bug is nowhere in the block"),
		answerCommand(rank.Skip, "BLOCK", "Ask about another block instead"),
		sessionCommand("undo", "Take back the last answer or run", undoStep),
		sessionCommand("log", "List the answers and runs so far", printLog),
		newBisectResetCommand(),
	)
	return cmd
}

// An action is what a bisect command does before the next step is shown. It
// prints for people only if text is set.
type action func(cmd *cobra.Command, s *session.Session, args []string, text bool) error

// sessionCommand returns a command that resumes the search, acts, and shows where it stands.
func sessionCommand(name, short string, act action) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, Example: "  testsearch bisect " + name, Args: cobra.NoArgs}
	format := addFormatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		jobs, _ := cmd.Flags().GetInt("jobs") // Only run has the flag.
		s, err := session.Open(cmd.Context(), ".", jobs)
		if err == nil && act != nil {
			err = act(cmd, s, args, *format == formatText)
		}
		if err != nil {
			return err
		}
		return printSession(cmd, s, *format)
	}
	return cmd
}

func printSession(cmd *cobra.Command, s *session.Session, format string) error {
	if format == formatJSON {
		return report.JSON(cmd.OutOrStdout(), report.NewBisectJSON(s))
	}
	return report.BisectText{Session: s, Command: func(words ...string) string {
		return terminal.Command(slices.Concat([]string{"testsearch"}, dirArgs(cmd), []string{"bisect"}, words)...)
	}}.Write(cmd.OutOrStdout())
}

func newBisectStartCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "start [flags] [packages] [-- go test flags]",
		Short: "Begin a search, in place of any other",
		Long: `Start begins a search, and runs no test. The later commands keep its packages
and flags. Without --run, it is for the tests that failed when last recorded,
or else for the first that is seen to fail.`,
		Example: "  testsearch bisect start --run TestTotal\n  testsearch bisect start ./store/... -- -tags integration",
	}
	module, format := addModuleFlags(cmd), addFormatFlag(cmd)
	run := cmd.Flags().String("run", "", "search for what fails the tests that match `REGEXP`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		module.Patterns = module.operands(args)
		s, err := session.Start(cmd.Context(), module.Options, *run)
		if err != nil {
			return err
		}
		for _, warning := range s.Plan.Tree.Warnings {
			warn(cmd, warning)
		}
		return printSession(cmd, s, *format)
	}
	return cmd
}

func newBisectRunCommand() *cobra.Command {
	var all bool
	var opts session.Options
	act := func(cmd *cobra.Command, s *session.Session, _ []string, text bool) error {
		status := terminal.NewStatus(cmd.ErrOrStderr())
		opts.Spent = func(w session.Work) { status.Set(report.SearchProgress(w)) }
		run := s.RunStep
		if all {
			run = s.RunToEnd
		}
		event, err := run(cmd.Context(), opts)
		if status.Clear(); err != nil || !text {
			return err
		}
		return report.BisectRunText(cmd.OutOrStdout(), event)
	}
	cmd := sessionCommand("run", "Run the next step's tests, or on to the end", act)
	cmd.Example += "\n  testsearch bisect run --all"
	cmd.Flags().BoolVar(&all, "all", false, "go on for as long as tests are worth their time, and then ask about values")
	addNoFlipsFlag(cmd, &opts.NoFlips)
	addJobsFlag(cmd, new(int))
	return cmd
}

func addNoFlipsFlag(cmd *cobra.Command, noFlips *bool) {
	cmd.Flags().BoolVar(noFlips, "no-flips", false, "never run tests with a condition or an operator flipped")
}

func replyCommand(name, short string, yes bool) *cobra.Command {
	return sessionCommand(name, short, func(_ *cobra.Command, s *session.Session, _ []string, _ bool) error {
		return s.Reply(yes)
	})
}

func answerCommand(kind rank.AnswerKind, operand, short string) *cobra.Command {
	act := func(cmd *cobra.Command, s *session.Session, args []string, _ bool) error {
		if len(args) == 0 {
			return s.Answer(kind, "")
		}
		// A path is relative to the working directory, not to where the search started.
		here, err := project.Open(cmd.Context(), project.Options{Dir: "."})
		if err != nil {
			return err
		}
		block, err := here.Find(s.Plan.Tree, args[0])
		if err != nil {
			return err
		}
		return s.Answer(kind, block.ID)
	}
	cmd := sessionCommand(string(kind), short, act)
	cmd.Use, cmd.Args = fmt.Sprintf("%s [%s]", kind, operand), cobra.MaximumNArgs(1)
	cmd.Example += fmt.Sprintf("\n  testsearch bisect %s cart/price.go:41", kind)
	return cmd
}

func undoStep(cmd *cobra.Command, s *session.Session, _ []string, text bool) error {
	undone, err := s.Undo()
	if err == nil && text {
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Undid %s\n\n", report.EntryText(undone))
	}
	return err
}

func printLog(cmd *cobra.Command, s *session.Session, _ []string, text bool) error {
	if !text {
		return nil
	}
	var lines strings.Builder
	for i, entry := range s.Log {
		fmt.Fprintf(&lines, "%2d  %s\n", i+1, report.EntryText(entry))
	}
	_, err := fmt.Fprintln(cmd.OutOrStdout(), cmp.Or(lines.String(), "Nothing has been answered or run yet.\n"))
	return err
}

func newBisectResetCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "reset", Short: "End the search", Example: "  testsearch bisect reset", Args: cobra.NoArgs}
	format := addFormatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		existed, err := session.Reset(cmd.Context(), ".")
		switch {
		case err != nil:
		case *format == formatJSON:
			err = report.JSON(cmd.OutOrStdout(), map[string]any{"version": 1, "ended": existed})
		case existed:
			_, err = fmt.Fprintln(cmd.OutOrStdout(), "The search has ended.")
		default:
			_, err = fmt.Fprintln(cmd.OutOrStdout(), "No search was under way.")
		}
		return err
	}
	return cmd
}
