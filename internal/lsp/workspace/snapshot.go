package workspace

import (
	"cmp"
	"slices"
	"time"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/plan"
	"testsearch/internal/project"
	"testsearch/internal/suite/probe"
)

// A Snapshot is all that was known of a module at one moment. It never changes.
type Snapshot struct {
	Module *Module
	loaded

	// Results of runs in the editor. They stay out of the history, so that the plan does not change while
	// the user follows it.
	probes   map[string]*probe.Probed // by node id; dropped when a file changes
	results  map[testid.ID]lastResult
	findings []*TrackedFinding
}

// loaded is what the updater makes of the files, the history and the stored search.
type loaded struct {
	Project *project.Project // nil until a load succeeds
	planned
	// Problem is why the plan is missing or out of date; nil if it is neither.
	Problem error
	Search  *GuidedSearch // nil unless one is under way
	// Question is what is red or edited. It is nil if nothing is, and with the lenses of PlanOnly.
	Question *OpenQuestion

	options  project.Options
	stored   stored
	checkout string
}

// planned is a plan with its indexes.
type planned struct {
	Plan     *plan.Plan // nil until a load succeeds
	planTime time.Duration
	asSaved  bool                  // whether its tree is that of the files on disk
	steps    map[string]*plan.Step // by node id
	tests    map[testid.ID]*costs.PricedTest
	failed   []*costs.PricedTest // in their latest sample
}

// A lastResult is a test's result since the server started.
type lastResult struct {
	failed    bool
	at        time.Time
	complaint string // if a turn of the loop saw it fail
}

func newPlanned(p *plan.Plan, took time.Duration, asSaved bool) planned {
	indexed := planned{
		Plan: p, planTime: took, asSaved: asSaved,
		steps: make(map[string]*plan.Step, len(p.Steps)), tests: make(map[testid.ID]*costs.PricedTest, len(p.Tests)),
	}
	for i := range p.Steps {
		indexed.steps[p.Steps[i].ID] = &p.Steps[i]
	}
	for _, t := range p.All() {
		if indexed.tests[t.ID()] = t; t.IsRed() {
			indexed.failed = append(indexed.failed, t)
		}
	}
	return indexed
}

// Step returns the plan's step for the node with the id, or nil.
func (s *Snapshot) Step(id string) *plan.Step { return s.steps[id] }

// Test returns a test that may run, or nil.
func (s *Snapshot) Test(id testid.ID) *costs.PricedTest { return s.tests[id] }

// Probed returns what a node's probe showed, if it ran since the last change on disk.
func (s *Snapshot) Probed(id string) *probe.Probed { return s.probes[id] }

// FileOf returns the tree's file for a document, or nil if it is not in the build.
func (s *Snapshot) FileOf(d *Document) *codetree.File {
	if s.Plan == nil {
		return nil
	}
	return s.Plan.Tree.File(s.Project.Go.Rel(d.real))
}

// lacks reports whether a document has blocks that the plan was made without.
func (s *Snapshot) lacks(d *Document) bool {
	f := s.FileOf(d)
	return f != nil && d.changesBlocks(f)
}

// Fails reports whether a test failed when it last ran, in the editor or in a terminal.
func (s *Snapshot) Fails(t *costs.PricedTest) bool {
	if v, ok := s.results[t.ID()]; ok && (t.Latest == nil || v.at.After(t.Latest.At)) {
		return v.failed
	}
	return t.IsRed()
}

// Complaint returns what a failing test printed in a turn of the loop, and whether one saw it fail.
func (s *Snapshot) Complaint(t *costs.PricedTest) (string, bool) {
	result := s.results[t.ID()]
	return result.complaint, result.failed && result.complaint != ""
}

// Failing returns the tests that fail, cheapest first.
func (s *Snapshot) Failing() []*costs.PricedTest {
	tests := slices.Clone(s.failed)
	for id, result := range s.results {
		if t := s.tests[id]; result.failed && t != nil && !slices.Contains(s.failed, t) {
			tests = append(tests, t)
		}
	}
	tests = costs.Finest(slices.DeleteFunc(tests, func(t *costs.PricedTest) bool { return !s.Fails(t) }))
	slices.SortFunc(tests, func(a, b *costs.PricedTest) int {
		return cmp.Or(cmp.Compare(a.Seconds, b.Seconds), a.ID().Compare(b.ID()))
	})
	return tests
}

// Unmeasured reports whether a recording would tell more about a package: it
// has tests, and the coverage of none is known. A nil package means the module.
func (s *Snapshot) Unmeasured(pkg *codetree.Package) bool {
	if pkg == nil || len(pkg.Tests) == 0 {
		return len(s.Plan.Tests) > 0 && !s.Plan.HasCoverage()
	}
	unmeasured := false
	for _, declared := range pkg.Tests {
		if t := s.tests[testid.Of(pkg.ImportPath, declared.Name)]; t != nil {
			if unmeasured = !t.HasCoverage; !unmeasured {
				break
			}
		}
	}
	return unmeasured
}
