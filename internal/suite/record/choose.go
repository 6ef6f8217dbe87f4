package record

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"testsearch/internal/changes/states"
	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/costs/trends"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/history/store"
	"testsearch/internal/project"
	"testsearch/internal/suite/impact"
	"testsearch/internal/suite/world"
	"testsearch/internal/sys/sift"
)

// patience is how long a run that stands for go test waits for a history that is locked.
const patience = 3 * time.Second

// An Agenda is what a recording would run, and why.
type Agenda struct {
	project *project.Project
	tree    *codetree.Tree
	opts    Options
	mayRun  *regexp.Regexp // matches the top-level tests of opts.Run; nil for all
	suites  []*suite       // the likeliest to fail soon come first

	history  *store.Store    // nil if it cannot be used
	known    map[string]bool // by import path
	troubled map[testid.ID][]history.Sample
	world    *world.Disk
	settings string
	state    func() *states.State
	warnings []string

	// whole says why every test runs, in go test's own order. It is empty if not.
	whole    string
	failFast bool
}

// Choose reads the history, and runs nothing.
func Choose(ctx context.Context, p *project.Project, tree *codetree.Tree, opts Options) (*Agenda, error) {
	s := &Agenda{project: p, tree: tree, opts: opts, settings: world.Settings(p.Go)}
	if opts.Run != "" {
		s.mayRun, _ = testid.ParsePattern(opts.Run).Tops() // The test binary will say what is wrong with it.
	}
	s.failFast = opts.AsGoTest && p.Go.Flags.FailFast
	if flag := p.Go.Flags.Uncacheable(); flag != "" {
		s.whole = "go test caches nothing with " + flag
	} else if !opts.OnlyChanged {
		s.whole = "all tests were asked for"
	}
	take := func() *states.State {
		return world.States(p, opts.Outputs...).Take(context.WithoutCancel(ctx), world.Sources(p, tree))
	}
	s.state = sync.OnceValue(take)
	s.world = world.New(context.WithoutCancel(ctx), p, tree, s.state, take)
	if !opts.ReadOnly {
		go s.state()
		defer s.state() // The tests must not start before it is taken.
	}

	analysis, packages := impact.New(tree, s.world), s.packages()
	stored, err := s.load(ctx, analysis, packages)
	if err != nil && (!opts.AsGoTest || ctx.Err() != nil) {
		return nil, err // Better to learn now than after an hour of tests that nothing can be stored.
	} else if err != nil {
		s.history, s.whole = nil, "the history cannot be used"
		s.warnings = append(s.warnings, "every test runs, as "+err.Error())
	}
	asked := map[testid.ID]bool{}
	for _, t := range opts.Tests {
		asked[testid.Of(t.Package.ImportPath, t.Name)] = true
	}
	s.known = map[string]bool{}
	for _, pkg := range packages {
		s.known[pkg.ImportPath] = len(stored[pkg.ImportPath]) > 0
	}
	packages = sift.Where(packages, func(pkg *codetree.Package) bool { return !opts.ReadOnly || s.known[pkg.ImportPath] })
	s.suites = s.weigh(analysis, packages, stored, asked)
	s.price(ctx)
	return s, ctx.Err()
}

// packages returns those that this run answers for.
func (s *Agenda) packages() []*codetree.Package {
	hasTests := map[*codetree.Package]bool{}
	for _, t := range s.opts.Tests {
		hasTests[t.Package] = true
	}
	return slices.DeleteFunc(slices.Clone(s.tree.Packages), func(p *codetree.Package) bool {
		// The first shard sees to it that the packages with nothing to run build.
		isIdle := p.Selected && !slices.ContainsFunc(p.Tests, func(t *codetree.Test) bool { return !s.isBarred(t.Name) })
		return !hasTests[p] && (!s.opts.AsGoTest || !isIdle || s.opts.Shard.Index > 1)
	})
}

func (s *Agenda) isBarred(test string) bool {
	return s.project.Go.Flags.Skips(test) || s.mayRun != nil && !s.mayRun.MatchString(test)
}

func (s *Agenda) load(
	ctx context.Context, analysis *impact.Analysis, packages []*codetree.Package,
) (stored map[string][]store.PackedFootprints, err error) {
	if s.history = new(s.project.History); s.opts.AsGoTest {
		s.history.Patience = patience
	}
	sources, paths := map[string]string{}, []string{}
	for _, p := range packages {
		sources[p.ImportPath], paths = analysis.Source(p), append(paths, p.ImportPath)
	}
	if !s.opts.ReadOnly {
		if _, err = s.history.Add(ctx); err != nil {
			return nil, err
		}
	}
	if s.troubled, err = s.history.Troubled(ctx, paths); err != nil {
		return nil, err
	}
	return s.history.Footprints(ctx, s.settings, sources)
}

func (s *Agenda) newSuite(c *impact.Choice, asked map[testid.ID]bool) *suite {
	for _, e := range c.Tests {
		id := testid.Of(c.Package.ImportPath, e.Name)
		e.Barred, e.Elsewhere = s.isBarred(e.Name), !asked[id]
		if samples := s.troubled[id]; len(samples) > 0 && samples[0].Outcome.Failed() {
			e.Red, e.Reason = true, "it failed last time"
		} else if isFlakyInLogs(samples) {
			e.Reason = cmp.Or(e.Reason, "it is flaky in the logs that were imported")
		}
		e.Reason = cmp.Or(s.whole, e.Reason)
	}
	suite := &suite{
		Choice: c, due: c.Due(), results: map[*impact.Standing]*result{}, ranks: map[*impact.Standing]int{},
	}
	// go test runs init and TestMain even where it finds no test.
	suite.needsRun = len(suite.due) > 0 ||
		s.opts.AsGoTest && len(c.Package.TestFiles) > 0 && cmp.Or(s.whole, c.Startup.Reason) != ""
	suite.needsBuild = suite.needsRun || s.opts.AsGoTest && cmp.Or(s.whole, c.Build.Reason) != ""
	return suite
}

// isFlakyInLogs leaves our own runs out. They fail and pass as people edit, and footprints tell that from chance.
func isFlakyInLogs(samples []history.Sample) bool {
	return trends.IsFlaky(slices.DeleteFunc(slices.Clone(samples), func(s history.Sample) bool { return s.Kind.Cover }))
}

// price gives the tests that are due their durations, and puts them and their packages in order.
func (s *Agenda) price(ctx context.Context) {
	const enough = 5 // samples of a test
	var paths []string
	for _, suite := range s.suites {
		if len(suite.due) > 0 {
			paths = append(paths, suite.Package.ImportPath)
		}
	}
	if s.history == nil || len(paths) == 0 {
		return
	}
	samples, _ := s.history.Samples(ctx, paths, enough) // Without them the order is only worse.
	samples = costs.Normalize(samples, s.project.Kind())
	yields := map[*suite]float64{}
	for _, suite := range s.suites {
		for _, e := range append([]*impact.Standing{suite.Startup}, suite.Tests...) {
			e.Seconds = costs.Expected(samples[suite.id(e)], s.project.Kind())
		}
		if yields[suite] = impact.Yield(suite.due); s.whole == "" {
			suite.due = suite.Ranked(suite.due)
		}
	}
	scheduleAsGoTest(s.suites, s.project.Jobs)
	slices.SortStableFunc(s.suites, func(a, b *suite) int { return cmp.Compare(yields[b], yields[a]) })
}

// A DueTest is a test that is to run.
type DueTest struct {
	testid.ID
	Reason          string
	Seconds, Chance float64          // as expected; the chance is that of failing
	Edited          []*codetree.Node // the changed blocks that it could notice, outside test files
}

// Steps returns the tests that would run, in order.
func (s *Agenda) Steps() (steps []DueTest) {
	for _, suite := range s.suites {
		chances := impact.Chances(suite.due)
		for _, e := range suite.due {
			steps = append(steps, DueTest{suite.id(e), e.Reason, e.Seconds, chances[e], suite.Edited(e)})
		}
	}
	return steps
}

// Knows reports whether a package has footprints. Without them, all its tests are due.
func (s *Agenda) Knows(importPath string) bool { return s.known[importPath] }

// runsWholeTests reports whether the pattern leaves no subtest out. If it does, a run says nothing of its tests.
func (s *Agenda) runsWholeTests() bool { return !strings.Contains(s.opts.Run, "/") }

func (s *Agenda) hasPassed(id testid.ID) bool {
	return slices.ContainsFunc(s.troubled[id], func(s history.Sample) bool { return s.Outcome == testlog.Pass })
}
