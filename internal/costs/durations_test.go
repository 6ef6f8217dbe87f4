package costs_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/costs"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
)

func TestEstimate(t *testing.T) {
	samples := func(kind history.RunKind, outcome testlog.Outcome, seconds ...float64) (all []history.Sample) {
		for _, s := range seconds {
			all = append(all, history.Sample{Kind: kind, Timing: history.Timing{Outcome: outcome, Seconds: s, Resolution: 0.01}})
		}
		return all
	}
	plain, cover, race := history.RunKind{}, history.RunKind{Cover: true}, history.RunKind{Race: true}
	for name, tc := range map[string]struct {
		samples []history.Sample // newest first
		kind    history.RunKind
		want    float64
	}{
		"one outlier is ignored": {samples(plain, testlog.Pass, 90, 1, 1, 1), plain, 1},
		"a lasting change wins":  {samples(plain, testlog.Pass, 5, 5, 5, 1, 1, 1, 1, 1, 1, 1), plain, 5},
		"0.00s is not free":      {samples(plain, testlog.Pass, 0), plain, 0.0025},
		"early failures do not count": {
			append(samples(plain, testlog.Fail, 1, 1, 1), samples(plain, testlog.Pass, 4)...), plain, 4,
		},
		"failures are better than no": {samples(plain, testlog.Fail, 2), plain, 2},
		"coverage gives way": {
			append(samples(cover, testlog.Pass, 3, 3), samples(plain, testlog.Pass, 2)...), plain, 2,
		},
		"-race does not mix in": {
			append(samples(race, testlog.Pass, 9, 9), samples(cover, testlog.Pass, 3)...), plain, 3,
		},
		"-race is there when wanted": {
			append(samples(plain, testlog.Pass, 1, 1), samples(race, testlog.Pass, 9)...), race, 9,
		},
	} {
		got, ok := costs.Estimate(tc.samples, tc.kind)
		assert.True(t, ok, name)
		assert.InDelta(t, tc.want, got, 1e-9, name)
	}
	_, ok := costs.Estimate(nil, plain)
	assert.False(t, ok)
}
