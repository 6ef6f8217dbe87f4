package question

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history/ingest"
	"testsearch/internal/plan"
	"testsearch/internal/project"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/failures"
)

// OfRun asks about the tests that a -run pattern matches. If the history has some of them as red, it is about those.
func OfRun(ctx context.Context, p *project.Project, m *costs.Model, pattern string) (*AboutFailure, error) {
	tests, err := session.Matching(m, pattern)
	if err != nil {
		return nil, err
	}
	if red := sift.Where(tests, (*costs.PricedTest).IsRed); len(red) > 0 {
		tests = red
	}
	return OfTests(ctx, p, m, tests), nil
}

// OfRed asks about the tests that failed when last run, or about those of them
// that have passed before. It is nil if there are none.
func OfRed(ctx context.Context, p *project.Project, m *costs.Model) *AboutFailure {
	red := costs.Red(m.All())
	if broken := sift.Where(red, func(t *costs.PricedTest) bool { return !t.NeverPassed() }); len(broken) > 0 {
		red = broken
	}
	if len(red) == 0 {
		return nil
	}
	return OfTests(ctx, p, m, red)
}

// OfTests asks about tests that are taken to fail.
func OfTests(ctx context.Context, p *project.Project, m *costs.Model, failing []*costs.PricedTest) *AboutFailure {
	var others []rank.Observation
	// Unless the history saw the failure, its results are from before the bug.
	if slices.ContainsFunc(failing, (*costs.PricedTest).IsRed) {
		for _, t := range costs.Finest(m.All()) {
			switch {
			case t.Latest == nil || !t.HasCoverage || t.SetAside || dependsOn(m, t, m.Changed(t)):
			case t.Latest.Outcome == testlog.Pass:
				others = append(others, rank.Recalled(m, t, testlog.Pass))
			case t.IsRed() && !slices.Contains(failing, t):
				others = append(others, rank.Recalled(m, t, testlog.Fail))
			}
		}
	}
	return weigh(ctx, p, m, failing, nil, others)
}

// Results are those of some logs. The zero value has none.
type Results struct {
	failures failures.Log
	passed   map[testid.ID]bool
}

// Add takes in one run, as testlog.Read yields it.
func (l *Results) Add(run testlog.PackageRun) error {
	if l.passed == nil {
		l.passed = map[testid.ID]bool{}
	}
	for _, t := range run.Tests {
		if (t.Parent == "" || t.Parent == testid.TopLevel(t.Name)) && t.Outcome == testlog.Pass {
			l.passed[testid.Of(run.Package, t.Name)] = true
		}
	}
	return l.failures.Add(run)
}

// OfLog asks about the tests that failed in a log.
func OfLog(ctx context.Context, p *project.Project, m *costs.Model, log *Results) (*AboutFailure, error) {
	matcher, reports := ingest.NewMatcher(m.Tree), map[testid.ID]failures.Failure{}
	for _, entry := range log.failures.Entries {
		if packages := matcher.Packages(entry.Package, entry.Format, entry.Siblings); len(packages) == 1 {
			id, _ := matcher.Test(packages[0], entry.Top().Name)
			for _, name := range slices.Compact(slices.Concat([]string{entry.Name}, entry.Parents, []string{entry.Top().Name})) {
				id, report := testid.Of(id.Package, id.Name+name[len(entry.Top().Name):]), entry.Failure
				report.Output, report.Hung = reports[id].Output+entry.Output, reports[id].Hung || entry.Hung
				reports[id] = report
			}
		}
	}
	failed := func(t *costs.PricedTest) bool { _, ok := reports[t.ID()]; return ok }
	switch entries := log.failures.Entries; {
	case len(entries) == 0:
		return nil, errors.New("no test fails in the log: give one with a failure, or leave --from out")
	case slices.ContainsFunc(m.Tests, failed):
	case entries[0].Name == testid.Startup:
		return nil, fmt.Errorf(`%s fails before any test does, so there is no test to plan for: `+
			`give the log to "testsearch triage --from"`, entries[0].Package)
	default:
		return nil, fmt.Errorf("the log's failures, such as %s in %s, are not among these packages' tests: "+
			"name their module with -C DIR, or pass build tags after --", entries[0].Top().Name, entries[0].Package)
	}
	var passes []rank.Observation
	for _, t := range costs.Finest(m.All()) {
		// Most logs name a spec only if it fails.
		isQuiet := testid.IsSpec(t.Name) && (log.passed[t.Whole.ID()] || failed(t.Whole) && !t.IsRed())
		if t.HasCoverage && (log.passed[t.ID()] || isQuiet) && !failed(t) {
			passes = append(passes, rank.Recalled(m, t, testlog.Pass))
		}
	}
	return weigh(ctx, p, m, costs.Finest(sift.Where(m.All(), failed)), reports, passes), nil
}

// weigh has package rank judge the results, as if a search had just seen them.
func weigh(
	ctx context.Context, p *project.Project, m *costs.Model,
	failing []*costs.PricedTest, reports map[testid.ID]failures.Failure, others []rank.Observation,
) *AboutFailure {
	event := rank.Event{Results: others}
	edited := blocksOf(sincePass(ctx, p, m.Tree, failing[0].ID()))
	for _, t := range failing {
		o := rank.Recalled(m, t, testlog.Fail)
		o.Edited = edited
		if report, logged := reports[t.ID()]; logged {
			o.Output, o.Hung = relative(report.Output, t), report.Hung
			o.Quotes = session.Quotes(p, m.Tree, o)
		}
		event.Results = append(event.Results, o)
	}
	search := rank.New(&plan.Plan{Model: m}, costs.IDs(failing), session.SourceIn(p))
	search.Add(event)
	return &AboutFailure{Model: m.Narrow(search.Focus()), Tests: failing, Suspects: search.Suspects(rank.Shortlist)}
}

// relative makes the paths in a stack start at the module's root. The log may be
// another machine's, so the frame of the test itself has to show where that was.
func relative(output string, t *costs.PricedTest) string {
	frame := regexp.MustCompile(`(?m)^\s*?(\t.*/)` + regexp.QuoteMeta(t.Symbols[0].File.Path) + `:\d+`)
	if root := frame.FindStringSubmatch(output); root != nil {
		return strings.ReplaceAll(output, root[1], "\t")
	}
	return output
}
