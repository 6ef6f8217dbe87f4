package main

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"time"

	"testsearch/bench/faults"
	"testsearch/bench/meter"
	"testsearch/bench/scoring"
	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/project"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
	"testsearch/internal/sys/scratch"
)

// A module is a scratch copy, and what its tests did while it was healthy.
type module struct {
	project *project.Project
	source  *faults.Module
	tree    *codetree.Tree
	healthy []rank.Observation
	past    *history.Past // the same, as record would have stored it
}

// openModule copies the module in dir to the folder work, and runs its tests there.
func openModule(ctx context.Context, dir, work string) *module {
	root := filepath.Join(work, "module")
	meter.Workdir{Dir: root}.CopyFrom(dir)
	m := &module{source: meter.Must(faults.Load(root))}
	m.project = meter.Must(project.Open(ctx, project.Options{Dir: root, Jobs: 1}))
	m.tree = meter.Must(m.project.Tree(ctx))
	m.healthy = scoring.RunSuite(ctx, m.project, m.tree, work, 0)
	// Tests that fail without a fault say nothing about either method, so they are skipped.
	var red []string
	for _, r := range m.healthy {
		if r.Outcome == testlog.Fail {
			red = append(red, "^"+r.Test.Name+"$")
		}
	}
	m.healthy = slices.DeleteFunc(m.healthy, func(r rank.Observation) bool { return r.Outcome != testlog.Pass })
	m.past = m.asHistory()
	m.project.Go.Flags = meter.Must(m.project.Go.Flags.WithSkip(red...))
	return m
}

// asHistory turns the healthy runs into a history. A package's start-up time is that of its quickest test process.
func (m *module) asHistory() *history.Past {
	past := &history.Past{Samples: map[testid.ID][]history.Sample{}, Coverage: map[testid.ID]*history.Coverage{}}
	sample := func(seconds float64) []history.Sample {
		timing := history.Timing{Outcome: testlog.Pass, Seconds: seconds}
		return []history.Sample{{Timing: timing, At: time.Now(), Kind: history.RunKind{Cover: true}}}
	}
	startup := map[string]float64{}
	for _, r := range m.healthy {
		if least, ok := startup[r.Test.Package]; !ok || r.Seconds < least {
			startup[r.Test.Package] = min(r.Seconds, 0.05)
		}
	}
	codec := coverage.NewCodec(m.tree)
	for _, r := range m.healthy {
		past.Samples[r.Test], past.Coverage[r.Test] = sample(r.Seconds-startup[r.Test.Package]), codec.Store(r.Ran)
		past.Samples[testid.ID{Package: r.Test.Package}] = sample(startup[r.Test.Package])
	}
	return past
}

// A bug is the module with one fault, and the result of each of its tests.
type bug struct {
	*module
	scratch *scratch.Dir
	tree    *codetree.Tree
	faulty  *codetree.Node // the declaration
	runner  *session.Tester
	results map[testid.ID]rank.Observation
	failing []testid.ID
}

// inject returns nil if the fault does not compile, or no test notices it.
func (m *module) inject(ctx context.Context, fault faults.Edit) *bug {
	file := m.tree.File(fault.File)
	if file == nil || file.NodeAt(fault.Line).Declaration() == nil {
		return nil
	}
	// Only the tests that reach the fault can behave differently, so only they are run again.
	var touched []testid.ID
	limit := 1.0
	for _, r := range m.healthy {
		if touches(m.tree, r, file, fault.Line) {
			touched, limit = append(touched, r.Test), max(limit, 3*r.Seconds)
		}
	}
	if len(touched) == 0 {
		return nil
	}
	meter.Check(m.source.Write(fault))
	src := meter.Must(os.ReadFile(m.project.Go.Abs(fault.File)))
	b := &bug{module: m, results: map[testid.ID]rank.Observation{}}
	b.tree = m.tree.With(map[string]*codetree.Outline{fault.File: codetree.ParseFile(fault.File, src)})
	b.faulty = b.tree.File(fault.File).NodeAt(fault.Line).Declaration()
	b.scratch = meter.Must(scratch.New("bug"))
	b.runner = session.NewTester(m.project, b.tree, b.scratch.Path, session.Options{})
	if !b.runTouched(ctx, touched, limit) {
		b.close()
		meter.Check(ctx.Err())
		return nil
	}
	codec := coverage.NewCodec(b.tree)
	for _, r := range m.healthy {
		if _, ran := b.results[r.Test]; !ran {
			r.Ran = codec.Decode(m.past.Coverage[r.Test])
			b.results[r.Test] = r
		}
	}
	return b
}

// runTouched reports whether the fault builds and fails a test. A fault that makes
// many tests hang is left out, to keep the benchmark short.
func (b *bug) runTouched(ctx context.Context, touched []testid.ID, limit float64) bool {
	const mostHangs = 8
	if !b.isNoticed(ctx, touched, limit) {
		return false
	}
	hangs := 0
	for batch := range slices.Chunk(touched, mostHangs) {
		results, err := b.runner.Run(ctx, batch, limit)
		for _, r := range results {
			if b.results[r.Test] = r; r.Outcome == testlog.Fail {
				b.failing = append(b.failing, r.Test)
			}
			if r.Hung {
				hangs++
			}
		}
		if err != nil || hangs >= mostHangs {
			return false
		}
	}
	return len(b.failing) > 0
}

// isNoticed runs the tests of each package in one process, which is far quicker
// for the many faults that no test notices.
func (b *bug) isNoticed(ctx context.Context, touched []testid.ID, limit float64) bool {
	var firsts []testid.ID
	b.runner.Before = map[testid.ID][]string{}
	defer func() { b.runner.Before = nil }()
	for _, id := range touched {
		if len(firsts) == 0 || firsts[len(firsts)-1].Package != id.Package {
			firsts = append(firsts, id)
		}
		first := firsts[len(firsts)-1]
		b.runner.Before[first] = append(b.runner.Before[first], id.Name)
	}
	results, _ := b.runner.Run(ctx, firsts, 3*limit) // A fault that does not build has no results.
	return slices.ContainsFunc(results, func(r rank.Observation) bool { return r.Outcome == testlog.Fail })
}

func (b *bug) close() { b.scratch.Close() }

// touches reports whether a run reached the line, or used the declaration there.
func touches(tree *codetree.Tree, r rank.Observation, file *codetree.File, line int) bool {
	decl := file.NodeAt(line).Declaration()
	if decl.Kind != codetree.KindFunction && decl.Kind != codetree.KindMethod {
		return slices.Contains(costs.Dependencies(tree, r.Ran, nil), decl.Symbol())
	}
	onLine := false
	for unit := decl.FirstUnit; unit < decl.EndUnit; unit++ {
		if u := tree.Unit(unit); u.Line <= line && line <= u.EndLine {
			if onLine = true; r.Ran.Has(unit) {
				return true
			}
		}
	}
	return !onLine && r.Ran.Any(decl.FirstUnit, decl.EndUnit) // the label of a case, say
}

// Run implements rank.Runner from the stored results. Only subtests have none, and are really run.
func (b *bug) Run(ctx context.Context, tests []testid.ID, limit float64) ([]rank.Observation, error) {
	unknown := slices.DeleteFunc(slices.Clone(tests), func(id testid.ID) bool {
		_, known := b.results[id]
		return known
	})
	fresh, err := b.runner.Run(ctx, unknown, max(limit, 1))
	for _, r := range fresh {
		b.results[r.Test] = r
	}
	results := make([]rank.Observation, len(tests))
	for i, id := range tests {
		if results[i] = b.results[id]; limit > 0 && results[i].Seconds > limit && !results[i].Hung {
			results[i] = rank.Observation{Test: id, Outcome: testlog.Fail, Hung: true, Seconds: limit}
		}
	}
	return results, err
}
