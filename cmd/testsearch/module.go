package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/project"
	"testsearch/internal/project/config"
	"testsearch/internal/sys/terminal"
)

// moduleFlags are the flags of each command that loads or runs code.
type moduleFlags struct {
	cmd *cobra.Command
	project.Options
}

func addModuleFlags(cmd *cobra.Command) *moduleFlags {
	m := &moduleFlags{cmd: cmd, Options: project.Options{Dir: "."}}
	cmd.Flags().StringVar(&m.Skip, "skip", "", "never run the tests that match `REGEXP`")
	addJobsFlag(cmd, &m.Jobs)
	cmd.DisableFlagsInUseLine = true
	return m
}

func addJobsFlag(cmd *cobra.Command, jobs *int) {
	cmd.Flags().IntVar(jobs, "jobs", 0, "run up to `N` test processes at once (default: one for each core)")
}

// operands keeps what follows "--" as go test flags, and returns the other arguments.
func (m *moduleFlags) operands(args []string) []string {
	if dash := m.cmd.ArgsLenAtDash(); dash >= 0 {
		args, m.GoFlags = slices.Clip(args[:dash]), args[dash:] // Appending to one must not overwrite the other.
	}
	return args
}

// open opens the module around the working directory.
func (m *moduleFlags) open(patterns []string) (*project.Project, error) {
	m.Patterns = patterns
	return project.Open(m.cmd.Context(), m.Options)
}

// load opens the module, reads its source, and passes on any warnings.
func (m *moduleFlags) load(patterns []string) (*project.Project, *codetree.Tree, error) {
	p, tree, err := m.loadUnder(m.cmd.Context(), patterns)
	if err != nil {
		return nil, nil, err
	}
	for _, warning := range tree.Warnings {
		warn(m.cmd, warning)
	}
	return p, tree, nil
}

// loadUnder is load, for work that may end before the command does. It leaves warnings to the compiler.
func (m *moduleFlags) loadUnder(ctx context.Context, patterns []string) (*project.Project, *codetree.Tree, error) {
	p, err := m.open(patterns)
	if err != nil {
		return nil, nil, err
	}
	tree, err := p.Tree(ctx)
	return p, tree, err
}

// price prices the tree, and warns of prices in the config file that apply to nothing.
func (m *moduleFlags) price(p *project.Project, tree *codetree.Tree) (*costs.Model, error) {
	model, err := p.Costs(m.cmd.Context(), tree)
	if err != nil {
		return nil, err
	}
	for _, name := range model.UnusedMockCosts {
		warn(m.cmd, fmt.Sprintf("%s prices %q, but no test uses a double of that name or for that interface; "+
			"for an interface of another module, name the double's own type", config.FileName, name))
	}
	return model, nil
}

// dirArgs returns the words that give another program the user's -C.
func dirArgs(cmd *cobra.Command) []string {
	if dir, _ := cmd.Flags().GetString(dirFlag); dir != "" {
		return []string{"-C", dir}
	}
	return nil
}

// command spells a testsearch command that sees the same code and tests as this one.
func (m *moduleFlags) command(words ...string) string {
	line := slices.Concat([]string{"testsearch", words[0]}, dirArgs(m.cmd))
	if m.Skip != "" {
		line = append(line, "--skip", m.Skip)
	}
	line = append(line, words[1:]...)
	if !slices.Equal(m.Patterns, []string{"./..."}) {
		line = append(line, m.Patterns...)
	}
	if len(m.GoFlags) > 0 {
		line = slices.Concat(line, []string{"--"}, m.GoFlags)
	}
	return terminal.Command(line...)
}
