package trends_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/costs/trends"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
)

// daily returns a sample a day, from oldest to newest; a negative number is a failure, and zero a day without.
func daily(seconds ...float64) (samples []history.Sample) {
	for day, s := range seconds {
		timing := history.Timing{Outcome: testlog.Pass, Seconds: max(s, -s), Resolution: 0.01}
		if s < 0 {
			timing.Outcome = testlog.Fail
		}
		if s != 0 {
			samples = append([]history.Sample{{Timing: timing, At: time.Unix(int64(day)*86400, 0)}}, samples...)
		}
	}
	return samples
}

func TestTrends(t *testing.T) {
	found := trends.Of(map[testid.ID][]history.Sample{
		{Package: "p", Name: "Slowing"}:  daily(3, 3, 3, 9, 9, 9),
		{Package: "p", Name: "Spiked"}:   daily(4, 4, 4, 4, 4, 40),
		{Package: "p", Name: "Rounded"}:  daily(0.01, 0.01, 0.02, 0.02),
		{Package: "p", Name: "Flaky"}:    daily(2, -2, 2, -2, 2, 2),
		{Package: "p", Name: "Fixed"}:    daily(-1, 1),
		{Package: "p", Name: "Broken"}:   daily(1.5, 1.5, -1, -1, -1, -1),
		{Package: "p", Name: "Unwanted"}: daily(99),
		{Package: "plain", Name: "*"}:    daily(7, -7, 7),
		{Package: "plain", Name: "Once"}: daily(0, -0.5, 0),
	}, history.RunKind{}, "laptop", func(id testid.ID) bool { return id.Name != "Unwanted" })

	var slowest, flakiest []string
	changes := map[string]float64{}
	for _, test := range found.Slowest {
		slowest, changes[test.Name] = append(slowest, test.Name), test.Change
	}
	for _, test := range found.Flakiest {
		flakiest = append(flakiest, test.Name)
	}
	assert.Equal(t, []string{"Slowing", "*", "Spiked", "Flaky", "Broken", "Fixed", "Once", "Rounded"}, slowest)
	assert.Equal(t, []string{"Flaky", "Once", "Fixed"}, flakiest)
	assert.Equal(t, map[string]float64{
		"Slowing": 3, "Spiked": 1, "Rounded": 1, "Flaky": 1, "Broken": 0, "Fixed": 0, "*": 0, "Once": 0,
	}, changes)
}

func TestATestThatWasMendedBetweenTheUsersOwnRunsIsNotFlaky(t *testing.T) {
	samples := map[testid.ID][]history.Sample{}
	for _, machine := range []string{"laptop", "ci"} {
		for _, s := range daily(1, -1, 1) {
			s.Kind.Cover, s.Machine = true, machine
			samples[testid.Of("p", machine)] = append(samples[testid.Of("p", machine)], s)
		}
	}
	found := trends.Of(samples, history.RunKind{}, "laptop", func(testid.ID) bool { return true })
	if assert.Len(t, found.Flakiest, 1) {
		assert.Equal(t, "ci", found.Flakiest[0].Name)
	}
}
