// Package probe runs the tests of a node's probe, or spells them as go test commands.
//
// Its results stay out of the history, so that a plan does not shift under
// the person who is following it.
package probe

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/plan"
	"testsearch/internal/project"
	"testsearch/internal/rank"
	"testsearch/internal/sys/scratch"
)

// Find returns the node of the model whose probe stands for a block that a user named.
func Find(p *project.Project, m *costs.Model, block string) (*costs.PricedNode, error) {
	code, err := p.Find(m.Tree, block)
	if err != nil {
		return nil, err
	}
	if n := m.NodeOf(code); n != nil {
		return n, nil
	}
	var around *costs.PricedNode
	for n := range code.Lineage() {
		around = cmp.Or(around, m.NodeOf(n))
	}
	if skip := p.Go.Flags.Skip; skip != nil {
		return nil, fmt.Errorf(`no test is known to run %s, with those left out that match %s: `+
			`skip fewer, or measure again with "testsearch record"`, code.ID, skip)
	}
	if around == nil {
		return nil, fmt.Errorf("no test is known to run %s: write one, or name other packages", code.ID)
	}
	return nil, fmt.Errorf(`no test is known to run %s: probe %s instead, or measure again with "testsearch record"`,
		code.ID, around.ID)
}

// A Group is the tests of a probe that are in one package.
type Group struct {
	Package *codetree.Package
	Tests   []*costs.PricedTest
}

// Groups splits a probe by package, cheapest first.
func Groups(probe costs.Probe) []Group {
	var groups []Group
	for _, t := range probe.Tests {
		if len(groups) == 0 || groups[len(groups)-1].Package != t.Package {
			groups = append(groups, Group{Package: t.Package})
		}
		last := &groups[len(groups)-1]
		last.Tests = append(last.Tests, t)
	}
	slices.SortStableFunc(groups, func(a, b Group) int {
		return cmp.Compare(costs.Seconds(a.Tests), costs.Seconds(b.Tests))
	})
	return groups
}

func (g Group) names() []string { return testid.Names(costs.IDs(g.Tests)) }

// Args returns the arguments of the go command that runs the group.
func (g Group) Args(p *project.Project) []string {
	tests := testid.Select(g.names()...)
	args := append([]string{"test", "-count=1"}, tests.Args()...)
	if skip := p.Go.Flags.Skip; skip != nil && strings.Contains(skip.String(), "/") {
		args = append(args, "-skip", skip.String()) // Whole tests that it matches are in no probe.
	}
	return slices.Concat(args, []string{g.Package.ImportPath}, tests.SpecFlags(), p.Go.Flags.Given)
}

// Probed is what a probe showed.
type Probed struct {
	Tests    []gotest.TestResult
	Problems []gotest.Problem
	Seconds  float64 // of running, without building
	// Suspects are the parts of the node that the failed tests point to, the likeliest first.
	Suspects []*codetree.Node
}

// Failed reports whether anything went wrong.
func (p *Probed) Failed() bool {
	return len(p.Problems) > 0 || slices.ContainsFunc(p.Tests, gotest.TestResult.Failed)
}

// Run runs a node's probe. If live is not nil, it gets the tests' output as it comes.
func Run(
	ctx context.Context, p *project.Project, m *costs.Model, n *costs.PricedNode, live io.Writer,
) (*Probed, error) {
	dir, err := scratch.New("probe")
	if err != nil {
		return nil, err
	}
	defer dir.Close()

	var packages []gotest.Target
	names := map[string][]string{}
	for _, g := range Groups(n.Probe) {
		packages, names[g.Package.ImportPath] = append(packages, p.Buildable(g.Package)), g.names()
	}
	probed := &Probed{}
	err = gotest.Build(ctx, p.Go, packages, gotest.BuildOptions{Dir: dir.Path}, func(b *gotest.Binary) error {
		if b.Err != nil {
			probed.addProblem(b, "does not build", b.Err.Error())
			return nil
		}
		return probed.run(ctx, b, names[b.ImportPath], live)
	})
	if probed.Failed() {
		probed.Suspects = suspects(m, n, probed)
	}
	return probed, err
}

func (p *Probed) addProblem(b *gotest.Binary, what, output string) {
	p.Problems = append(p.Problems, gotest.Problem{Package: b.ImportPath, What: what, Output: output})
}

// run runs the tests in one process, and starts another for those that a crash cut off.
func (p *Probed) run(ctx context.Context, b *gotest.Binary, names []string, live io.Writer) error {
	var doubted []string
	err := testlog.Resume(testid.Select(names...), func(tests testid.Selection) (*testlog.PackageRun, error) {
		run, err := b.Run(ctx, gotest.RunOptions{Tests: tests, Live: live})
		if err != nil {
			return nil, err
		}
		p.Seconds += run.Elapsed.Seconds()
		if run.PackageFailed() {
			p.addProblem(b, "fails outside its tests", run.Output)
		}
		names = slices.DeleteFunc(names, func(name string) bool {
			t := run.Of(name)
			if t.Parent != "" && (t.Failed() || t.Status == testlog.Absent) {
				doubted = append(doubted, name)
				return true
			} else if t.Status != testlog.NotRun {
				p.Tests = append(p.Tests, t)
			}
			return t.Status != testlog.NotRun
		})
		return &run.PackageRun, nil
	}, func(run *testlog.PackageRun) ([]string, bool) {
		ended, goOn := testlog.Ended(run)
		return ended, goOn && len(names) > 0
	})
	if err != nil {
		return err
	}
	return p.confirm(ctx, b, append(doubted, slices.DeleteFunc(names, isTopLevel)...), live)
}

func isTopLevel(name string) bool { return testid.TopLevel(name) == name }

// confirm runs the whole tests of parts that did not pass, since a part may need those before it.
func (p *Probed) confirm(ctx context.Context, b *gotest.Binary, parts []string, live io.Writer) error {
	runs := map[string]*gotest.Execution{}
	for _, name := range parts {
		top := testid.TopLevel(name)
		if runs[top] == nil {
			run, err := b.Run(ctx, gotest.RunOptions{Tests: testid.Select(top), Live: live})
			if err != nil {
				return err
			}
			runs[top], p.Seconds = run, p.Seconds+run.Elapsed.Seconds()
		}
		t := runs[top].Of(name)
		if whole := runs[top].Of(top); whole.Failed() && t.Status != testlog.Pass && t.Status != testlog.Fail {
			t = whole // It ended before that part's turn, or in it.
		}
		if !slices.ContainsFunc(p.Tests, func(other gotest.TestResult) bool { return other.ID == t.ID }) {
			p.Tests = append(p.Tests, t)
		}
	}
	return nil
}

// suspects ranks the parts of n. A probe takes no trace, so each test is taken
// to have run what it did when recorded.
func suspects(m *costs.Model, n *costs.PricedNode, probed *Probed) []*codetree.Node {
	var event rank.Event
	for _, t := range n.Probe.Tests {
		i := slices.IndexFunc(probed.Tests, func(result gotest.TestResult) bool { return result.ID == t.ID() })
		if i < 0 || !probed.Tests[i].Failed() && probed.Tests[i].Status != testlog.Pass {
			continue
		}
		ran := coverage.NewWindow(0, len(m.Tree.Owners))
		if ran.Add(t.Covers); !t.HasCoverage {
			for unit := t.Home.FirstUnit; unit < t.Home.EndUnit; unit++ {
				ran.Put(unit)
			}
		}
		seen := rank.Observation{Test: t.ID(), Outcome: testlog.Pass, Ran: ran.Set()}
		if probed.Tests[i].Failed() {
			seen.Outcome = testlog.Fail
		}
		event.Results = append(event.Results, seen)
	}
	search := rank.New(&plan.Plan{Model: m}, nil, nil)
	search.Add(event)
	return search.Parts(n.Node)
}
