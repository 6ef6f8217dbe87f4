package triage

import (
	"context"
	"slices"
	"time"

	"testsearch/internal/costs"
	"testsearch/internal/costs/trends"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/triage/lab"
)

// records returns what the history says of a package's tests. That only saves
// time, so a history that cannot be read is taken for an empty one.
func (l *goLab) records(ctx context.Context, pkg string) lab.Records {
	past, err := l.History.Samples(ctx, []string{pkg}, history.RecentSamples)
	if err != nil && ctx.Err() == nil {
		l.warn("the history is left out: %v", err)
	}
	records := lab.Records{}
	for test, samples := range past {
		r := lab.Record{Flaky: trends.IsFlaky(samples)}
		for _, s := range samples {
			if s.Outcome == testlog.Pass {
				r.Passes++
			}
		}
		saysNothing := func(s history.Sample) bool { return s.Outcome == testlog.Unfinished || s.Outcome == testlog.Skip }
		seconds, _ := costs.Estimate(slices.DeleteFunc(samples, saysNothing), l.Kind())
		r.Usual = time.Duration(seconds * float64(time.Second))
		records[test.Name] = r
	}
	return records
}
