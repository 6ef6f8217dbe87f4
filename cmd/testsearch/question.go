package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"testsearch/internal/costs"
	"testsearch/internal/history/ingest"
	"testsearch/internal/loop/question"
	"testsearch/internal/project"
	"testsearch/internal/suite/probe"
)

// questionFlags say what plan and probe are about, if not the whole module.
type questionFlags struct {
	cmd     *cobra.Command
	run     string
	logs    []string
	changed bool
}

func addQuestionFlags(cmd *cobra.Command) *questionFlags {
	q := &questionFlags{cmd: cmd}
	cmd.Flags().StringVar(&q.run, "run", "", "search only for what fails the tests that match `REGEXP`")
	cmd.Flags().StringArrayVar(&q.logs, "from", nil,
		"search only for what fails the tests in the log `FILE`; - is standard input")
	cmd.Flags().BoolVar(&q.changed, "changed", false, "search only the edits, with the tests that could notice them")
	return q
}

func (q *questionFlags) isSet() bool { return q.run != "" || len(q.logs) > 0 || q.changed }

func (q *questionFlags) check() error {
	switch {
	case q.cmd.Flags().Changed("run") && q.run == "":
		return usageError(q.cmd, "--run is empty: name a failing test")
	case q.run != "" && len(q.logs) > 0, q.changed && (q.run != "" || len(q.logs) > 0):
		return usageError(q.cmd, "--run, --from and --changed ask different questions: give one of them")
	}
	return nil
}

// ask returns the question, and the model narrowed to it. With no question, that is the whole model.
func (q *questionFlags) ask(p *project.Project, m *costs.Model) (asked question.Asked, _ *costs.Model, err error) {
	switch ctx := q.cmd.Context(); {
	case q.changed:
		if asked.Edits, err = question.OfEdits(ctx, p, m); err == nil {
			m = asked.Edits.Model
		}
	case q.run != "":
		asked.Failure, err = question.OfRun(ctx, p, m, q.run)
	case len(q.logs) > 0:
		var log question.Results
		if _, err = (ingest.Sources{Names: q.logs, Stdin: q.cmd.InOrStdin()}).Logs(ctx, log.Add); err == nil {
			asked.Failure, err = question.OfLog(ctx, p, m, &log)
		}
	}
	if asked.Failure != nil {
		m = asked.Failure.Model
	}
	return asked, m, err
}

// words returns the flags that ask the question again.
func (q *questionFlags) words(asked question.Asked) (words []string) {
	switch {
	case q.changed:
		return []string{"--changed"}
	case q.run != "":
		return []string{"--run", q.run}
	case slices.Contains(q.logs, "-"):
		return []string{"--run", asked.Failure.Pattern()}
	}
	for _, log := range q.logs {
		words = append(words, "--from", log)
	}
	return words
}

// find returns the node that stands for a block in a model that ask returned.
func (q *questionFlags) find(p *project.Project, m *costs.Model, block string) (*costs.PricedNode, error) {
	code, err := p.Find(m.Tree, block)
	if err != nil || !q.isSet() {
		return probe.Find(p, m, block)
	}
	if len(m.Nodes) > 0 && code.Contains(m.Nodes[0].Node) {
		return m.Nodes[0], nil
	}
	if n := m.NodeOf(code); n != nil {
		return n, nil
	}
	return nil, fmt.Errorf("%s is no part of this search: "+
		"name a block of its plan, or leave out --run, --from and --changed", code.ID)
}
