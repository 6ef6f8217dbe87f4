package question

import (
	"cmp"
	"context"
	"maps"
	"os"
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/project"
	"testsearch/internal/suite/record"
	"testsearch/internal/sys/sift"
)

// OfEdits asks about the tests that the test command would run. For those
// that have no footprint, it goes by their coverage and by git.
func OfEdits(ctx context.Context, p *project.Project, m *costs.Model) (*AboutEdits, error) {
	e, unrecorded := &AboutEdits{}, m.Tests
	if _, err := os.Stat(p.History.Path); err == nil {
		opts := record.Options{Tests: record.Selected(p, m.Tree), OnlyChanged: true, ReadOnly: true}
		agenda, err := record.Choose(ctx, p, m.Tree, opts)
		if err != nil {
			return nil, err
		}
		e.Due = agenda.Steps()
		unrecorded = sift.Where(m.Tests, func(t *costs.PricedTest) bool { return !agenda.Knows(t.Package.ImportPath) })
	}
	if e.Unrecorded = len(unrecorded) > 0; e.Unrecorded {
		e.Due = append(e.Due, guessDue(m, unrecorded, sinceBase(ctx, p, m.Tree))...)
	}
	noticed := map[*codetree.Node]bool{}
	for _, due := range e.Due {
		for _, block := range due.Edited {
			noticed[block] = true
		}
	}
	e.Blocks = slices.SortedFunc(maps.Keys(noticed), byPreorder)
	focus := focusOn(m, e.Due)
	e.Model, e.Seconds = m.Narrow(focus), costs.Seconds(focus.Tests)
	return e, ctx.Err()
}

// guessDue returns the tests that could notice an edit, quickest first.
func guessDue(m *costs.Model, tests []*costs.PricedTest, sinceBase []edit) (due []record.DueTest) {
	linkedEdits := map[*codetree.Package][]edit{}
	for _, t := range tests {
		if _, known := linkedEdits[t.Package]; !known && len(sinceBase) > 0 {
			linked := m.Tree.Dependencies(t.Package)
			isLinked := func(e edit) bool { return e.pkg == nil || slices.Contains(linked, e.pkg) }
			linkedEdits[t.Package] = sift.Where(sinceBase, isLinked)
		}
		d := record.DueTest{ID: t.ID(), Seconds: t.Seconds, Chance: 1 / float64(len(tests))}
		for _, e := range noticedBy(m, t, linkedEdits[t.Package]) {
			if d.Reason = cmp.Or(d.Reason, e.name+" changed"); e.block != nil && !slices.Contains(d.Edited, e.block) {
				d.Edited = append(d.Edited, e.block)
			}
		}
		if d.Reason != "" {
			due = append(due, d)
		}
	}
	slices.SortStableFunc(due, func(a, b record.DueTest) int { return cmp.Compare(a.Seconds, b.Seconds) })
	return due
}

// noticedBy returns the edits that a test could notice, given git's in the packages that it
// links. Its coverage shows which, and is newer than git's base in the files that it has.
func noticedBy(m *costs.Model, t *costs.PricedTest, sinceBase []edit) (noticed []edit) {
	changed := m.Changed(t)
	if len(changed)+len(sinceBase) == 0 {
		return nil
	}
	used := costs.Dependencies(m.Tree, t.Covers, t)
	for _, s := range changed {
		if slices.Contains(used, s) {
			noticed = append(noticed, edit{name: s.Name(), block: s.Node})
		}
	}
	return append(noticed, sift.Where(sinceBase, func(e edit) bool {
		switch {
		case e.file == nil:
			return true
		case e.file.IsTest():
			return slices.ContainsFunc(t.Own, func(own *codetree.Symbol) bool { return own.File == e.file && e.isIn(own) })
		case !t.HasCoverage || e.block.Symbol() == nil:
			return true
		}
		return !t.Runs(e.file.Node) && slices.Contains(used, e.block.Symbol())
	})...)
}

// dependsOn reports whether a test's result rests on any of the declarations.
func dependsOn(m *costs.Model, t *costs.PricedTest, symbols []*codetree.Symbol) bool {
	isAmong := func(s *codetree.Symbol) bool { return slices.Contains(symbols, s) }
	return len(symbols) > 0 && slices.ContainsFunc(costs.Dependencies(m.Tree, t.Covers, t), isAmong)
}

// focusOn shares each test's chance of failing among the edited blocks that it
// could notice. If it is due for another reason, its home takes their place.
func focusOn(m *costs.Model, due []record.DueTest) (f costs.Focus) {
	byID := map[testid.ID]record.DueTest{}
	for _, d := range due {
		byID[d.ID] = d
	}
	code := coverage.NewWindow(0, len(m.Tree.Owners))
	for _, t := range m.Tests {
		d, isDue := byID[t.ID()]
		if !isDue {
			continue
		}
		if f.Tests = append(f.Tests, t); t.NeverPassed() && len(d.Edited) == 0 {
			continue // Its failure is no news.
		} else if len(d.Edited) == 0 {
			d.Edited = []*codetree.Node{t.Home}
		}
		for _, block := range d.Edited {
			code.PutRange(block.FirstUnit, block.EndUnit)
			share := d.Chance / float64(len(d.Edited))
			f.Targets = append(f.Targets, costs.FocusTarget{Node: block, Weight: share, Tests: []*costs.PricedTest{t}})
		}
	}
	f.Code = code.Set()
	return f
}

func byPreorder(a, b *codetree.Node) int { return a.Index - b.Index }
