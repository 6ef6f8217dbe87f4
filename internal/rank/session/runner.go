package session

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/project"
	"testsearch/internal/rank"
	"testsearch/internal/variant"
)

// A Tester is a rank.Runner and a rank.Flipper on the real go command. It builds
// each package once, when its tests are first asked for.
type Tester struct {
	Options
	project *project.Project
	tree    *codetree.Tree
	builder *variant.Builder
	traced  map[string]*variant.Traced // by import path
	flipped *variant.Flipped
}

// NewTester returns a tester that builds in the scratch folder.
func NewTester(p *project.Project, tree *codetree.Tree, scratch string, opts Options) *Tester {
	builder := variant.NewBuilder(p.Go, p.Go.Root, scratch, nil)
	return &Tester{Options: opts, project: p, tree: tree, builder: builder, traced: map[string]*variant.Traced{}}
}

// Work is a build that starts, or a process that has ended.
type Work struct {
	Build   bool
	Test    testid.ID // has no name for a build
	Seconds float64
}

// Run implements rank.Runner. Tests of a package that does not build do
// not run, unless that leaves nothing to run.
func (r *Tester) Run(ctx context.Context, tests []testid.ID, limit float64) ([]rank.Observation, error) {
	if err := r.build(ctx, tests); err != nil {
		return nil, err
	}
	timeout := cmp.Or(time.Duration(limit*float64(time.Second)), r.Limit, r.project.Go.Flags.Timeout, gotest.SingleTimeout)
	jobs := r.project.Jobs
	if r.Live != nil {
		jobs = 1
	}
	results := make([]rank.Observation, len(tests))
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(jobs)
	for i, test := range tests {
		group.Go(func() (err error) {
			results[i], err = r.runOne(groupCtx, test, timeout)
			return err
		})
	}
	err := group.Wait()
	for i, first := range results {
		r.spent(Work{Test: first.Test, Seconds: first.Seconds})
		// Tests may share a port or a database, so a failure counts only when seen alone.
		if crowded := jobs > 1 && len(tests) > 1; crowded && first.Outcome == testlog.Fail && !first.Hung {
			if results[i] = (rank.Observation{}); err == nil {
				results[i], err = r.runOne(ctx, first.Test, timeout)
				r.spent(Work{Test: first.Test, Seconds: results[i].Seconds})
			}
		}
	}
	return slices.DeleteFunc(results, func(r rank.Observation) bool { return r.Outcome == "" }), err
}

func (r *Tester) spent(w Work) {
	if r.Spent != nil && (w.Build || w.Seconds > 0) {
		r.Spent(w)
	}
}

func (r *Tester) build(ctx context.Context, tests []testid.ID) error {
	var packages []gotest.Target
	for _, test := range tests {
		p := r.tree.Package(test.Package)
		if p != nil && r.traced[test.Package] == nil && !slices.Contains(packages, r.project.Buildable(p)) {
			packages = append(packages, r.project.Buildable(p))
		}
	}
	if len(packages) == 0 {
		return nil
	}
	first := packages[0].ImportPath
	r.spent(Work{Build: true, Test: testid.ID{Package: first}})
	traced, err := r.builder.Trace(ctx, r.tree, packages)
	if err != nil {
		return err
	}
	canRun := len(r.traced) > 0
	for _, p := range packages {
		r.traced[p.ImportPath], canRun = traced, canRun || traced.Binary(p.ImportPath).Err == nil
	}
	if !canRun {
		return fmt.Errorf("the tests of %s do not build; fix this first: %w", first, traced.Binary(first).Err)
	}
	return nil
}

func (r *Tester) runOne(ctx context.Context, test testid.ID, timeout time.Duration) (rank.Observation, error) {
	result := rank.Observation{Test: test, Outcome: testlog.NotRun}
	traced := r.traced[test.Package]
	if traced == nil || traced.Binary(test.Package).Err != nil {
		return result, nil
	}
	tests := testid.Select(append([]string{test.Name}, r.Before[test]...)...)
	run, reached, err := traced.Run(ctx, test.Package, gotest.RunOptions{Tests: tests, Timeout: timeout, Live: r.Live})
	if err != nil {
		return rank.Observation{}, err
	}
	result.Seconds, result.Ran, result.Hung = run.Elapsed.Seconds(), traced.Units(reached), run.TimedOut
	switch {
	case run.Outcome == testlog.Fail:
		result.Outcome, result.Cases = testlog.Fail, cases(run, test.Name)
		result.Output = r.relative(run.Of(testid.TopLevel(test.Name)).Output + run.Output)
		result.Quotes = r.quotes(result)
	case test.Name == testid.Startup || run.OutcomeOf(test.Name) == testlog.Pass:
		result.Outcome = testlog.Pass
	}
	return result, nil
}

// cases returns the innermost subtests of a test, if they ran.
func cases(run *gotest.Execution, test string) []rank.Case {
	isParent := map[string]bool{}
	for _, t := range run.Tests {
		isParent[t.Parent] = true
	}
	var found []rank.Case
	for _, t := range run.Tests {
		if strings.HasPrefix(t.Name, test+"/") && !isParent[t.Name] && (t.Failed() || t.Outcome == testlog.Pass) {
			found = append(found, rank.Case{Name: t.Name, Failed: t.Failed()})
		}
	}
	return found
}

// relative makes the paths in a stack relative to the root, with or without -trimpath.
func (r *Tester) relative(output string) string {
	return strings.NewReplacer("\t"+filepath.ToSlash(r.project.Go.Root)+"/", "\t", "\t"+r.tree.Root.Name+"/", "\t").Replace(output)
}
