package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"testsearch/internal/solver"
)

const dirFlag = "dir"

// The values of --format.
const (
	formatText = "text"
	formatJSON = "json"
	formatDot  = "dot"
	formatHTML = "html"

	formatGitHub = "github"
	formatJUnit  = "junit"
	formatGoTest = "gotest"
)

// An enumFlag is a flag that takes one of a few words.
type enumFlag[T ~string] struct {
	value   *T
	options []string
}

// addEnumFlag adds a flag whose default is the first option.
func addEnumFlag[T ~string](cmd *cobra.Command, value *T, name, usage string, options ...T) {
	c := enumFlag[T]{value: value}
	for _, option := range options {
		c.options = append(c.options, string(option))
	}
	*value = options[0]
	cmd.Flags().Var(c, name, usage+": "+strings.Join(c.options, ", "))
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(c.options, cobra.ShellCompDirectiveNoFileComp))
}

func (c enumFlag[T]) String() string { return string(*c.value) }
func (c enumFlag[T]) Type() string   { return "NAME" }

func (c enumFlag[T]) Set(word string) error {
	if !slices.Contains(c.options, word) {
		return errors.New("choose one of " + strings.Join(c.options, ", "))
	}
	*c.value = T(word)
	return nil
}

// addFormatFlag adds --format, with text, json and any others.
func addFormatFlag(cmd *cobra.Command, others ...string) *string {
	format := new(string)
	formats := append([]string{formatText, formatJSON}, others...)
	addEnumFlag(cmd, format, "format", "how to print the result", formats...)
	return format
}

// addSolverFlags adds --algorithm and --objective.
func addSolverFlags(cmd *cobra.Command) *solver.Options {
	opts := &solver.Options{}
	addEnumFlag(cmd, &opts.Algorithm, "algorithm", "how to plan",
		solver.Auto, solver.Paper, solver.Exact, solver.Ranking, solver.TopDown)
	addEnumFlag(cmd, &opts.Objective, "objective", "the cost to keep low", solver.Worst, solver.Mean)
	return opts
}
