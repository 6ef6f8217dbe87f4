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
	"testsearch/internal/variant/calls"
	"testsearch/internal/variant/flip"
)

// A Tester is a rank.Runner, a rank.Flipper and a rank.CallWatcher on the real go command. It builds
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
func (t *Tester) Run(ctx context.Context, tests []testid.ID, limit float64) ([]rank.Observation, error) {
	if err := t.build(ctx, tests); err != nil {
		return nil, err
	}
	timeout := cmp.Or(time.Duration(limit*float64(time.Second)), t.Limit, t.project.Go.Flags.Timeout, gotest.SingleTimeout)
	jobs := t.project.Jobs
	if t.Live != nil {
		jobs = 1
	}
	results := make([]rank.Observation, len(tests))
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(jobs)
	for i, test := range tests {
		group.Go(func() (err error) {
			results[i], err = t.runOne(groupCtx, test, timeout)
			return err
		})
	}
	err := group.Wait()
	for i, first := range results {
		t.spent(Work{Test: first.Test, Seconds: first.Seconds})
		if first.Outcome == testlog.Fail && !first.Hung {
			if results[i] = (rank.Observation{}); err == nil {
				results[i], err = t.verify(ctx, first, jobs > 1 && len(tests) > 1, timeout)
			}
		}
	}
	return slices.DeleteFunc(results, func(r rank.Observation) bool { return r.Outcome == "" }), err
}

// verify makes sure that a failure is not of our own making. Tests may share a port or a database,
// so it must be seen alone. A trace allocates and takes time, so it must be seen without one.
func (t *Tester) verify(
	ctx context.Context, seen rank.Observation, overlapped bool, timeout time.Duration,
) (_ rank.Observation, err error) {
	test := seen.Test
	if overlapped {
		seen, err = t.runOne(ctx, test, timeout)
		t.spent(Work{Test: test, Seconds: seen.Seconds})
	}
	if err != nil || seen.Outcome != testlog.Fail || seen.Hung || slices.Contains(t.Red, test) {
		return seen, err
	}
	plain := t.builder.Plain(nil, false)
	if plain.Binary(test.Package) == nil {
		t.spent(Work{Build: true, Test: testid.ID{Package: test.Package}})
	}
	if err := plain.Build(ctx, t.project.Buildable(t.tree.Package(test.Package))); err != nil {
		return rank.Observation{}, err
	} else if plain.Binary(test.Package).Err != nil {
		return seen, nil
	}
	run, _, err := plain.Run(ctx, test.Package, gotest.RunOptions{Tests: t.selection(test), Timeout: timeout})
	if err != nil {
		return rank.Observation{}, err
	}
	t.spent(Work{Test: test, Seconds: run.Elapsed.Seconds()})
	if run.Outcome != testlog.Fail {
		return rank.Observation{Test: test, Outcome: testlog.NotRun, Seconds: seen.Seconds}, nil
	}
	return seen, nil
}

func (t *Tester) selection(test testid.ID) testid.Selection {
	return testid.Select(append([]string{test.Name}, t.Before[test]...)...)
}

func (t *Tester) spent(w Work) {
	if t.Spent != nil && (w.Build || w.Seconds > 0) {
		t.Spent(w)
	}
}

func (t *Tester) build(ctx context.Context, tests []testid.ID) error {
	var packages []gotest.Target
	for _, test := range tests {
		p := t.tree.Package(test.Package)
		if p != nil && t.traced[test.Package] == nil && !slices.Contains(packages, t.project.Buildable(p)) {
			packages = append(packages, t.project.Buildable(p))
		}
	}
	if len(packages) == 0 {
		return nil
	}
	first := packages[0].ImportPath
	t.spent(Work{Build: true, Test: testid.ID{Package: first}})
	traced, err := t.builder.Trace(ctx, t.tree, packages)
	if err != nil {
		return err
	}
	canRun := len(t.traced) > 0
	for _, p := range packages {
		t.traced[p.ImportPath], canRun = traced, canRun || traced.Binary(p.ImportPath).Err == nil
	}
	if !canRun {
		return fmt.Errorf("the tests of %s do not build; fix this first: %w", first, traced.Binary(first).Err)
	}
	return nil
}

func (t *Tester) runOne(ctx context.Context, test testid.ID, timeout time.Duration) (rank.Observation, error) {
	result := rank.Observation{Test: test, Outcome: testlog.NotRun}
	traced := t.traced[test.Package]
	if traced == nil || traced.Binary(test.Package).Err != nil {
		return result, nil
	}
	opts := gotest.RunOptions{Tests: t.selection(test), Timeout: timeout, Live: t.Live}
	run, reached, timeline, err := traced.Follow(ctx, test.Package, opts)
	if err != nil {
		return rank.Observation{}, err
	}
	result.Seconds, result.Ran, result.Hung = run.Elapsed.Seconds(), traced.Units(reached), run.TimedOut
	own, quoted := run.OutcomeOf(test.Name), testid.TopLevel(test.Name)
	if testid.IsSpec(test.Name) && own.Failed() {
		quoted = test.Name
	}
	switch {
	case run.Outcome == testlog.Fail && (!testid.IsSpec(test.Name) || own != testlog.Pass): // Other specs may have run.
		result.Outcome, result.Cases = testlog.Fail, cases(run, test.Name)
		result.Output = t.relative(run.Of(quoted).Output + run.Output)
		result.Quotes = Quotes(t.project, t.tree, result)
		result.Before, result.Once = traced.Units(timeline.Before), traced.Units(timeline.Once)
	case test.Name == testid.Startup || own == testlog.Pass:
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
		isCase := t.Name != test && testid.Holds(test, t.Name) && (!testid.IsSpec(t.Name) || testid.CanRunAlone(t.Name))
		if isCase && !isParent[t.Name] && (t.Failed() || t.Outcome == testlog.Pass) {
			found = append(found, rank.Case{Name: t.Name, Failed: t.Failed()})
		}
	}
	return found
}

// relative makes the paths in a stack relative to the root, with or without -trimpath.
func (t *Tester) relative(output string) string {
	root, module := filepath.ToSlash(t.project.Go.Root), t.tree.Root.Name
	return strings.NewReplacer("\t"+root+"/", "\t", "\t"+module+"/", "\t").Replace(output)
}

// WatchCalls implements rank.CallWatcher.
func (t *Tester) WatchCalls(ctx context.Context, watch calls.Watch) (*calls.Seen, error) {
	test := watch.Test
	t.spent(Work{Build: true, Test: testid.ID{Package: test.Package}})
	opts := gotest.RunOptions{Tests: t.selection(test), Timeout: cmp.Or(t.Limit, watchLimit)}
	log, failed, err := t.builder.WatchCalls(ctx, t.tree, t.project.Buildable(t.tree.Package(test.Package)), watch, opts)
	if err == nil && !failed {
		log.Calls = nil
	}
	return log, err
}

// watchLimit ends a test that the describing of its values has brought to a halt.
const watchLimit = 30 * time.Second

// Prepare implements rank.Flipper. It returns no flips if they cannot be built.
func (t *Tester) Prepare(ctx context.Context, pkg string, units []int) (_ []flip.Flip, err error) {
	t.spent(Work{Build: true, Test: testid.ID{Package: pkg}})
	if t.flipped, err = t.builder.Flip(ctx, t.tree, t.project.Buildable(t.tree.Package(pkg)), units); t.flipped == nil {
		return nil, err
	}
	return t.flipped.Flips(), nil
}

// Try implements rank.Flipper.
func (t *Tester) Try(ctx context.Context, flips []int, tests []testid.ID, limit float64) ([]rank.Attempt, error) {
	witness, attempts := tests[0], make([]rank.Attempt, len(flips))
	opts := gotest.RunOptions{
		Tests: testid.Select(testid.Names(tests)...), Args: []string{"-test.failfast"},
		Timeout: time.Duration(limit * float64(time.Second)),
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(t.project.Jobs)
	for i, index := range flips {
		version := t.flipped.Version
		if index >= 0 {
			version = t.flipped.With(index)
		}
		group.Go(func() error {
			run, _, err := version.Run(ctx, witness.Package, opts)
			if err == nil {
				// A flip that makes the witness skip itself has cured nothing.
				ran := witness.Name == testid.Startup || run.OutcomeOf(witness.Name) == testlog.Pass
				attempts[i] = rank.Attempt{Passed: ran && run.Outcome == testlog.Pass, Seconds: run.Elapsed.Seconds()}
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for _, a := range attempts {
		t.spent(Work{Test: witness, Seconds: a.Seconds})
	}
	return attempts, nil
}
