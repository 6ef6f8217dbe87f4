package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/trends"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/history"
	"testsearch/internal/history/ingest"
	"testsearch/internal/history/store"
	"testsearch/internal/project"
	"testsearch/internal/report"
)

func newHistoryCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "history [flags] [packages] [-- go test flags]",
		Short: "Show the slowest and the flakiest tests; export and prune",
		Long: `History lists the slowest tests with the trend of their durations, and the
tests that most often change between passing and failing. Trends run from old
on the left to new on the right.`,
		Example: `  testsearch history
  testsearch history --top 3 ./store/...
  testsearch history --top 0 --format json -- -race`,
		Args: cobra.ArbitraryArgs,
	}
	scope, format := addScopeFlags(cmd), addFormatFlag(cmd)
	top := cmd.Flags().Int("top", 10, "list `N` tests of each kind; 0 lists all")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *top < 0 {
			return usageError(cmd, "--top must not be negative")
		}
		if err := scope.find(scope.operands(args)); err != nil {
			return err
		}
		samples, err := scope.store.Samples(cmd.Context(), scope.packages, trends.Depth)
		if err != nil {
			return err
		}
		here, _ := os.Hostname() // Recordings go by the same.
		found := trends.Of(samples, scope.kind, here, scope.selects())
		if *format == formatJSON {
			return report.JSON(cmd.OutOrStdout(), report.NewHistoryJSON(found, scope.store.Path, *top))
		}
		return report.HistoryText(cmd.OutOrStdout(), found, scope.store.Path, *top)
	}
	cmd.AddCommand(newExportCommand(), newPruneCommand())
	return cmd
}

func newExportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export [flags] [FILE]",
		Short: "Write the module's history to a file that import merges",
		Long: `Export writes the module's durations, results and coverage as JSON Lines.
"testsearch import" merges any number of exports, in any order.

A FILE that ends in .gz is compressed. With no FILE, or -, the export goes to
standard output.`,
		Example: `  testsearch history export history.jsonl.gz
  testsearch history export --all > everything.jsonl`,
	}
	scope := addScopeFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if args = scope.operands(args); len(args) > 1 {
			return usageError(cmd, "name one file at most")
		}
		if err := scope.find(nil); err != nil {
			return err
		}
		var exported store.Exported
		if len(args) == 0 || args[0] == "-" {
			exported, err = scope.store.ExportTo(cmd.Context(), scope.packages, cmd.OutOrStdout())
		} else if err = (outputFile{formatExport, args[0]}).checkOverwrite(cmd.Context()); err == nil {
			exported, err = scope.store.ExportFile(cmd.Context(), scope.packages, args[0])
		}
		if err == nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "Exported %s and the coverage of %s.\n",
				report.Count(exported.Samples, "sample"), report.Count(exported.Covered, "test"))
		}
		return err
	}
	return cmd
}

func newPruneCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "prune [flags]",
		Short: "Remove the module's old samples",
		Long: `Prune removes the module's old runs from the history, and shrinks its file.
Plans use only each test's latest 20 samples.`,
		Example: `  testsearch history prune
  testsearch history prune --keep 20 --older-than 90d`,
	}
	scope, format := addScopeFlags(cmd), addFormatFlag(cmd)
	var keep store.Retention
	cmd.Flags().IntVar(&keep.Latest, "keep", trends.Depth, "keep the latest `N` samples of each test")
	cmd.Flags().Func("older-than", "remove also what is older than `AGE`, such as 90d or 12h", func(text string) error {
		age, err := parseAge(text)
		keep.Since = time.Now().Add(-age)
		return err
	})
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(scope.operands(args)) > 0 {
			return usageError(cmd, "prune takes no packages or files")
		} else if keep.Latest < 1 {
			return usageError(cmd, "--keep must be 1 or more; to remove everything, give --older-than 0")
		}
		if err := scope.find(nil); err != nil {
			return err
		}
		pruned, err := scope.store.Prune(cmd.Context(), scope.packages, keep)
		if err != nil {
			return err
		}
		if *format == formatJSON {
			return report.JSON(cmd.OutOrStdout(), report.PruneJSON{Version: 1, Pruned: pruned})
		}
		return report.PruneText(cmd.OutOrStdout(), pruned)
	}
	return cmd
}

// parseAge is time.ParseDuration with days.
func parseAge(text string) (time.Duration, error) {
	age, err := time.ParseDuration(text)
	if number, inDays := strings.CutSuffix(text, "d"); inDays {
		var days uint64
		days, err = strconv.ParseUint(number, 10, 16)
		age = time.Duration(days) * 24 * time.Hour
	}
	if err != nil || age < 0 {
		return 0, errors.New("give an age such as 90d or 12h")
	}
	return age, nil
}

func userHistory() (store.Store, error) {
	dir, err := store.Dir()
	return store.In(dir), err
}

// A historyScope is the part of the history that a command is about: the module's, or all.
type historyScope struct {
	*moduleFlags
	all bool

	store    store.Store
	packages []string
	kind     history.RunKind
	tree     *codetree.Tree // nil with --all
}

func addScopeFlags(cmd *cobra.Command) *historyScope {
	s := &historyScope{moduleFlags: addModuleFlags(cmd)}
	cmd.Flags().BoolVar(&s.all, "all", false, "take in every module of the history, and not only this one")
	return s
}

func (s *historyScope) find(patterns []string) (err error) {
	if s.store, err = userHistory(); err != nil {
		return err
	}
	if s.packages, err = s.store.Packages(s.cmd.Context()); err != nil {
		return err
	}
	if s.all {
		flags, err := gocmd.ParseFlags(s.GoFlags)
		if s.kind = project.KindOf(flags); len(patterns) > 0 {
			return cmp.Or(err, usageError(s.cmd, "give either --all or packages"))
		}
		return err
	}
	p, tree, err := s.load(patterns)
	if errors.Is(err, gocmd.ErrNoModule) {
		return fmt.Errorf("%w, or give --all for the whole history", err)
	} else if err != nil {
		return err
	}
	s.tree, s.kind = tree, p.Kind()
	s.packages = slices.DeleteFunc(s.packages, func(pkg string) bool { return !ingest.InModule(tree, pkg) })
	return nil
}

// selects returns a filter that accepts the tests that the selected packages still have.
func (s *historyScope) selects() func(testid.ID) bool {
	if s.all {
		return func(testid.ID) bool { return true }
	}
	matcher := ingest.NewMatcher(s.tree)
	return func(id testid.ID) bool {
		pkg := s.tree.Package(id.Package)
		_, exists := matcher.Test(id.Package, id.Top().Name)
		return pkg != nil && pkg.Selected && (exists || id.Name == testid.Whole)
	}
}
