package diagnosis_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
)

// diagnoseSlow diagnoses a witness that takes so long and reaches one change, from a log or from a run of ours.
func (l *fakeLab) diagnoseSlow(t *testing.T, takes time.Duration, logged bool) diagnosis.Diagnosis {
	if l.takes = takes; l.only == nil {
		l.only = l.culprits
	}
	if logged {
		return l.diagnoseIn(t, l.harness(), failures.Failure{ID: testid.Of(pkg, "TestWitness"), Logged: true, Wall: takes})
	}
	h, f := l.sweep(t)
	return l.diagnoseIn(t, h, f)
}

func TestASlowTestIsProvenInSixRuns(t *testing.T) {
	for name, c := range map[string]struct {
		takes  time.Duration
		logged bool
		past   lab.Record
	}{
		"with nothing to go by": {takes: 3 * time.Second},
		"of ten seconds":        {takes: 10 * time.Second},
		"from a log":            {takes: time.Minute, logged: true},
		"with a history":        {takes: time.Minute, past: lab.Record{Usual: time.Minute, Passes: 1}},
		"less slow, but steady": {takes: time.Second, past: lab.Record{Usual: time.Second, Passes: 9}},
	} {
		forSeeds(t, 8, isSwitchable, func(t *testing.T, l *fakeLab) {
			l.past = c.past
			d := l.diagnoseSlow(t, c.takes, c.logged)
			l.assertProven(t, d)
			assert.Equal(t, 6, l.runs, name)
			assert.InDelta(t, 0.9654, d.Proof.Evidence.Confidence(), 0, name)
		})
	}
}

func TestASlowTestWithAFlakyPastGetsAFullProof(t *testing.T) {
	forSeeds(t, 8, isSwitchable, func(t *testing.T, l *fakeLab) {
		l.past = lab.Record{Passes: 15, Flaky: true}
		d := l.diagnoseSlow(t, 3*time.Second, false)
		l.assertProven(t, d)
		assert.False(t, d.Proof.Evidence.Short)
	})
}

// The witness reaches the one edit, and always has the same complaint: nothing but its runs can tell.
func TestAFlakySlowTestIsSeldomProven(t *testing.T) {
	for name, c := range map[string]struct {
		logged bool
		past   lab.Record
		spread float64 // of its rate of failure, from 5% up
		most   float64
	}{
		"no log":     {spread: 0.9, most: 0.035},
		"log":        {spread: 0.9, logged: true, most: 0.025},
		"seldom":     {spread: 0.1, most: 0.01},
		"flaky past": {spread: 0.9, past: lab.Record{Passes: 15, Flaky: true}, most: 0.005},
	} {
		var tried, wrong float64
		forSeeds(t, 800, isSwitchable, func(t *testing.T, l *fakeLab) {
			l.only, l.culprits, l.noise, l.past = l.culprits, nil, 0.05+c.spread*l.random.Float64(), c.past
			if tried++; l.diagnoseSlow(t, 3*time.Second, c.logged).Verdict == diagnosis.Proven {
				wrong++
			}
		})
		t.Logf("%s: %v false proofs in %v flaky tests", name, wrong, tried)
		assert.LessOrEqual(t, wrong/tried, c.most+2/tried, name)
	}
}

func TestAHangGetsTheTimeThatItsTestIsKnownToNeed(t *testing.T) {
	pasts := map[time.Duration]lab.Record{22 * time.Second: {}, 15 * time.Second: {Usual: time.Millisecond}}
	for most, past := range pasts {
		forSeeds(t, 8, isSwitchable, func(t *testing.T, l *fakeLab) {
			l.hangs, l.past = true, past
			start := time.Now() // in fake time
			l.assertProven(t, l.diagnoseSlow(t, time.Millisecond, false))
			assert.Less(t, time.Since(start), most)
		})
	}
}
