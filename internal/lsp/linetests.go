package lsp

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/lsp/workspace"
	"testsearch/internal/report"
)

// testsOfLine returns the innermost block around a line of the document, and the tests that ran
// that line when they were recorded, quickest first.
func (v *view) testsOfLine(line int) (*codetree.Node, []*costs.PricedTest) {
	for _, b := range slices.Backward(v.doc.Blocks()) {
		if !b.Lines().Has(line) {
			continue
		}
		n := v.Plan.Tree.ByID(v.id(b))
		if n == nil {
			continue
		}
		// The header of an if or a loop runs with the statements before it, which belong to the block around it.
		whole, saved := n.Declaration(), n.Line+line-b.Header
		for unit := whole.FirstUnit; unit < whole.EndUnit; unit++ {
			if u := v.Plan.Tree.Unit(unit); u.Line <= saved && saved <= u.EndLine && (line > b.Header || u.Line < saved ||
				v.Plan.Tree.Owners[unit] != n) {
				return n, v.runBy(unit, unit+1)
			}
		}
		return n, v.runBy(n.FirstUnit, n.EndUnit)
	}
	return nil, nil
}

// lineCommand offers to run the tests of a line, if any is known.
func (v *view) lineCommand(line int) (_ protocol.Command, ok bool) {
	_, tests := v.testsOfLine(line)
	var named []string
	for _, t := range tests {
		named = append(named, fmt.Sprintf("%s (%s)", t.Name, report.Seconds(t.Seconds)))
	}
	title := fmt.Sprintf("Run the %s of this line: %s", report.Count(len(tests), "test"), firstFew(named))
	return newCommand(title, commandTestLine, commandArgs{URI: uri.File(v.doc.Path), Line: line + 1}), len(tests) > 0
}

func (c *commandCall) testLine(ctx context.Context) error {
	return c.runJob(ctx, "Running the tests of a line", func(ctx context.Context, s *workspace.Snapshot) error {
		v, err := c.view(ctx, c.URI)
		if v == nil || v.file == nil || c.Line < 1 {
			return errors.Join(err, errors.New("give a Go file of the module, and a line of it"))
		}
		n, tests := v.testsOfLine(c.Line - 1)
		if len(tests) == 0 {
			c.say(protocol.MessageTypeInfo, "No recorded test runs this line.")
			return nil
		}
		for _, t := range tests {
			fmt.Fprintln(c.output, describeTest(s, t))
		}
		subject := fmt.Sprintf("%s:%d", v.file.Path, c.Line)
		return c.runProbe(ctx, s, subject, &costs.PricedNode{Node: n, Probe: costs.NewProbe(tests)})
	})
}

func firstFew(names []string) string { return report.SomeOf(names, namedTests) }
