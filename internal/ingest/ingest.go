// Package ingest stores the logs of past test runs in the history.
package ingest

import (
	"context"
	"io"
	"slices"
	"time"

	"testsearch/internal/codetree"
	"testsearch/internal/history"
	"testsearch/internal/project"
	"testsearch/internal/testlog"
)

// A Summary says what became of the results in some logs. It counts top-level tests.
type Summary struct {
	Stored     int `json:"stored"`
	Duplicates int `json:"duplicates"` // already in the history
	Cached     int `json:"cached"`     // replayed by the go command, and so no new samples
	// Unmatched are stored too, though the module has no such test: it may have other build tags.
	Unmatched    int `json:"unmatched"`
	SkippedLines int `json:"skippedLines"`
}

// batchSize is how many results go into one transaction.
const batchSize = 5000

// Log stores the runs in one log, and adds them to the summary.
func Log(ctx context.Context, p *project.Project, tree *codetree.Tree, log io.Reader, summary *Summary) error {
	var batch []history.Run
	pending := 0
	flush := func() error {
		added, err := p.History.Add(ctx, batch...)
		if err != nil {
			return err
		}
		for i, run := range batch {
			summary.count(tree, run, added[i])
		}
		batch, pending = nil, 0
		return nil
	}
	read, err := testlog.Read(log, func(logged testlog.PackageRun) error {
		run := convert(logged, p.Kind())
		if logged.Cached {
			summary.Cached += len(tests(run))
		} else if len(run.Results) > 0 {
			batch, pending = append(batch, run), pending+len(run.Results)
		}
		if pending >= batchSize {
			return flush()
		}
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	summary.SkippedLines += read.SkippedLines
	return flush()
}

func convert(logged testlog.PackageRun, kind history.Kind) history.Run {
	run := history.Run{Digest: logged.Digest, At: logged.Start, Kind: kind}
	if run.At.IsZero() {
		run.At = time.Now()
	}
	add := func(name string, outcome testlog.Outcome, wall, resolution time.Duration) {
		run.Results = append(run.Results, history.Result{
			Test:   history.TestID{Package: logged.Package, Name: name},
			Timing: history.Timing{Outcome: outcome, Seconds: wall.Seconds(), Resolution: resolution.Seconds()},
		})
	}
	for _, t := range logged.Tests {
		if t.Parent == "" && !t.Paused {
			add(t.Name, t.Outcome, t.Wall, t.Resolution)
		}
	}
	if logged.Overhead > 0 && len(run.Results) > 0 {
		add(history.Startup, testlog.Pass, logged.Overhead, time.Millisecond)
	}
	return run
}

func tests(run history.Run) []history.Result {
	return slices.DeleteFunc(slices.Clone(run.Results), func(r history.Result) bool { return r.Test.Name == history.Startup })
}

func (s *Summary) count(tree *codetree.Tree, run history.Run, added bool) {
	if !added {
		s.Duplicates += len(tests(run))
		return
	}
	for _, r := range tests(run) {
		s.Stored++
		pkg := tree.Package(r.Test.Package)
		if pkg == nil || !slices.ContainsFunc(pkg.Tests, func(t *codetree.Test) bool { return t.Name == r.Test.Name }) {
			s.Unmatched++
		}
	}
}
