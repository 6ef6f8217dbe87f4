package main

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/codetree"
	"testsearch/internal/project"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
)

// completers complete a value by the name that the help gives it.
var completers = map[string]cobra.CompletionFunc{
	"FILE":     cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault),
	"DIR":      cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
	"REV":      completeRevisions,
	"REGEXP":   fromTree(testNames),
	"BLOCK":    fromTree(blockNames),
	"PART":     fromTree(blockNames),
	"packages": fromTree(packagePatterns),

	"FORMAT=FILE": completeReport,
}

// addCompletion adds the command completion, and completes the flags and the
// operands of all the others.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	completion, _, _ := root.Find([]string{"completion"})
	completion.Short = "Print a script that completes commands, flags and their values"
	completion.Long = `Completion prints a script for a shell. It completes commands and flags, and
also formats, revisions, packages, tests and blocks.`
	completion.Args, completion.RunE = cobra.ArbitraryArgs, func(cmd *cobra.Command, _ []string) error {
		return usageError(cmd, "name a shell: bash, zsh, fish or powershell")
	}
	var examples []string
	for _, shell := range completion.Commands() {
		shell.Short = "Print the script for " + shell.Name()
		shell.Example = "  " + map[string]string{
			"bash":       "source <(testsearch completion bash)",
			"zsh":        "source <(testsearch completion zsh)",
			"fish":       "testsearch completion fish | source",
			"powershell": "testsearch completion powershell | Out-String | Invoke-Expression",
		}[shell.Name()]
		examples = append(examples, shell.Example)
	}
	completion.Example = strings.Join(examples, "\n")

	for _, cmd := range allCommands(root) {
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
			placeholder, _ := pflag.UnquoteUsage(flag)
			if _, has := cmd.GetFlagCompletionFunc(flag.Name); !has && placeholder != "" {
				_ = cmd.RegisterFlagCompletionFunc(flag.Name, completer(placeholder))
			}
		})
		if cmd.ValidArgsFunction == nil && !cmd.HasSubCommands() {
			cmd.ValidArgsFunction = completeOperand
		}
	}
}

// allCommands returns a command and all below it, in the order of the help.
func allCommands(cmd *cobra.Command) []*cobra.Command {
	all := []*cobra.Command{cmd}
	for _, child := range cmd.Commands() {
		all = append(all, allCommands(child)...)
	}
	return all
}

func completer(placeholder string) cobra.CompletionFunc {
	if complete, ok := completers[placeholder]; ok {
		return complete
	}
	return cobra.NoFileCompletions
}

var operand = regexp.MustCompile(`[A-Z]+(\.\.\.)?|packages`)

// completeOperand reads the command's usage line to see what comes next.
func completeOperand(cmd *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
	for i, name := range operand.FindAllString(cmd.Use, -1) {
		if name, repeats := strings.CutSuffix(name, "..."); i == len(args) || repeats || name == "packages" {
			return completer(name)(cmd, args, prefix)
		}
	}
	return nil, cobra.ShellCompDirectiveNoFileComp
}

func completeReport(cmd *cobra.Command, _ []string, prefix string) ([]string, cobra.ShellCompDirective) {
	var formats []string
	for _, format := range cmd.Flag("report").Value.(*reportFlags).formats {
		formats = append(formats, format+"=")
	}
	formats, directive := matching(formats, prefix)
	return formats, directive | cobra.ShellCompDirectiveNoSpace
}

func completeRevisions(cmd *cobra.Command, _ []string, prefix string) ([]string, cobra.ShellCompDirective) {
	names := []string{triage.NoBase}
	if repo, err := gitrepo.Open(cmd.Context(), completionDir(cmd)); err == nil {
		names = slices.Concat(names, []string{"HEAD"}, repo.RefNames(cmd.Context()))
	}
	return matching(names, prefix)
}

// fromTree completes with names from the module's source. It is silent if there is none.
func fromTree(names func(*project.Project, *codetree.Tree) []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, prefix string) ([]string, cobra.ShellCompDirective) {
		var tree *codetree.Tree
		p, err := project.Open(cmd.Context(), project.Options{Dir: completionDir(cmd)})
		if err == nil {
			tree, err = p.Tree(cmd.Context())
		}
		if err != nil {
			cobra.CompDebugln(err.Error(), false)
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return matching(names(p, tree), prefix)
	}
}

// completionDir returns the folder of -C. Completions run without changing to it.
func completionDir(cmd *cobra.Command) string {
	dir, _ := cmd.Flags().GetString(dirFlag)
	return cmp.Or(dir, ".")
}

func testNames(_ *project.Project, tree *codetree.Tree) (names []string) {
	for _, pkg := range tree.Packages {
		for _, test := range pkg.Tests {
			names = append(names, test.Name)
		}
	}
	return names
}

// blockNames gives the name of each declaration whose name is unique, and the id of other nodes.
func blockNames(_ *project.Project, tree *codetree.Tree) (names []string) {
	count := map[string]int{}
	for _, n := range tree.Nodes {
		count[n.Name]++
	}
	for _, n := range tree.Nodes {
		switch {
		case n.Kind.IsNested():
		case n.Kind.IsDeclaration() && count[n.Name] == 1:
			names = append(names, n.Name)
		default:
			names = append(names, n.ID)
		}
	}
	return names
}

// packagePatterns gives the packages below the working directory.
func packagePatterns(p *project.Project, tree *codetree.Tree) []string {
	patterns, here := []string{"./..."}, strings.TrimPrefix(p.Go.Rel(p.Go.Dir)+"/", "./")
	for _, pkg := range tree.Packages {
		if below, ok := strings.CutPrefix(pkg.Dir, here); ok && below != "." {
			patterns = append(patterns, "./"+below)
		}
	}
	return patterns
}

// matching keeps the words with the prefix. Cobra's scripts pass words through
// the shell, so it drops any that would need quotes.
func matching(words []string, prefix string) ([]string, cobra.ShellCompDirective) {
	words = slices.DeleteFunc(words, func(word string) bool {
		return !strings.HasPrefix(word, prefix) || terminal.Command(word) != word
	})
	slices.Sort(words)
	return slices.Compact(words), cobra.ShellCompDirectiveNoFileComp
}
