// Package trace runs tests for a search, and learns what code each one ran
// however it ended.
//
// go test -cover writes nothing when a test panics or exits, and those are the
// tests that a search most needs. So an overlay puts a call before each unit,
// which appends to a file the first time that it is reached.
package trace

import (
	"cmp"
	"context"
	"fmt"
	"io"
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
)

// A Runner is a rank.Runner on the real go command. It builds each package
// once, when its tests are first asked for.
type Runner struct {
	Project *project.Project
	Tree    *codetree.Tree
	Scratch string
	// Live, if set, gets the output of the tests, which then run one at a time.
	Live io.Writer
	// Spent, if set, is told of each build and each process, one call at a time.
	Spent func(Work)
	// Limit, if set, replaces the user's time limit for a test that is given none.
	Limit time.Duration
	// Before names the tests that must run in the same process for a test to fail.
	Before map[testid.ID][]string

	binaries map[string]*gotest.Binary
}

// Work is a build that starts, or a process that has ended.
type Work struct {
	Build   bool
	Test    testid.ID // has no name for a build
	Seconds float64
}

// Run implements rank.Runner. Tests of a package that does not build are
// silent, unless that leaves nothing to run.
func (r *Runner) Run(ctx context.Context, tests []testid.ID, limit float64) ([]rank.Observation, error) {
	if err := r.build(ctx, tests); err != nil {
		return nil, err
	}
	timeout := cmp.Or(time.Duration(limit*float64(time.Second)), r.Limit, r.Project.Go.Flags.Timeout, gotest.SingleTimeout)
	jobs := r.Project.Jobs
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
		r.spent(first)
		// Tests may share a port or a database, so a failure counts only when seen alone.
		if crowded := jobs > 1 && len(tests) > 1; crowded && first.Outcome == testlog.Fail && !first.Hung {
			if results[i] = (rank.Observation{}); err == nil {
				results[i], err = r.runOne(ctx, first.Test, timeout)
				r.spent(results[i])
			}
		}
	}
	return slices.DeleteFunc(results, func(r rank.Observation) bool { return r.Outcome == "" }), err
}

func (r *Runner) spent(result rank.Observation) {
	if r.Spent != nil && result.Seconds > 0 {
		r.Spent(Work{Test: result.Test, Seconds: result.Seconds})
	}
}

func (r *Runner) build(ctx context.Context, tests []testid.ID) error {
	if r.binaries == nil {
		r.binaries = map[string]*gotest.Binary{}
	}
	var packages []gotest.Target
	for _, test := range tests {
		p := r.Tree.Package(test.Package)
		if p == nil || r.binaries[test.Package] != nil || slices.Contains(packages, r.Project.Buildable(p)) {
			continue
		}
		packages = append(packages, r.Project.Buildable(p))
	}
	if len(packages) == 0 {
		return nil
	}
	if r.Spent != nil {
		r.Spent(Work{Build: true, Test: testid.ID{Package: packages[0].ImportPath}})
	}
	isFirst := len(r.binaries) == 0
	var broken []*gotest.Binary
	err := Build(ctx, r.Project.Go, r.Tree, packages, r.Scratch, func(b *gotest.Binary) error {
		if r.binaries[b.ImportPath] = b; b.Err != nil {
			broken = append(broken, b)
		}
		return nil
	})
	if err == nil && isFirst && len(broken) == len(packages) {
		return fmt.Errorf("the tests of %s do not build; fix this first: %w", broken[0].ImportPath, broken[0].Err)
	}
	return err
}

func (r *Runner) runOne(ctx context.Context, test testid.ID, timeout time.Duration) (rank.Observation, error) {
	result := rank.Observation{Test: test, Outcome: testlog.NotRun}
	binary := r.binaries[test.Package]
	if binary == nil || binary.Err != nil {
		return result, nil
	}
	tests := testid.Select(append([]string{test.Name}, r.Before[test]...)...)
	run, ran, err := Run(ctx, r.Tree, binary, gotest.RunOptions{Tests: tests, Timeout: timeout, Live: r.Live})
	if err != nil {
		return rank.Observation{}, err
	}
	result.Seconds, result.Ran, result.Hung = run.Elapsed.Seconds(), ran, run.TimedOut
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
func (r *Runner) relative(output string) string {
	return strings.NewReplacer("\t"+filepath.ToSlash(r.Project.Go.Root)+"/", "\t", "\t"+r.Tree.Root.Name+"/", "\t").Replace(output)
}
