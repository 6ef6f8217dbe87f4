package diagnosis_test

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/changes"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/lab"
)

// forSeeds runs check on so many seeded faults, in fake time.
func forSeeds(t *testing.T, seeds uint64, wanted func(int, *changes.Change) bool, check func(*testing.T, *fakeLab)) {
	if testing.Short() {
		seeds /= 8
	}
	synctest.Test(t, func(t *testing.T) {
		for seed := range seeds {
			if check(t, newFault(seed, wanted)); t.Failed() {
				t.Fatalf("seed %d", seed)
			}
		}
	})
}

func anyChange(int, *changes.Change) bool { return true }

func (l *fakeLab) assertProven(t *testing.T, d diagnosis.Diagnosis) {
	assert.Equal(t, diagnosis.Proven, d.Verdict, d.Reason)
	assert.ElementsMatch(t, l.culprits, d.Proof.IDs)
	if d.Proof.Evidence.Short {
		assert.GreaterOrEqual(t, l.takes, lab.SlowRun)
		assert.GreaterOrEqual(t, d.Proof.Evidence.Confidence(), 0.95)
	} else {
		assert.GreaterOrEqual(t, d.Proof.Evidence.Confidence(), 0.99)
	}
}

func (l *fakeLab) addCulprit() {
	rest := sift.Without(edits().Where(isSwitchable), l.culprits)
	l.culprits = append(l.culprits, rest[l.random.IntN(len(rest))])
}

func TestASteadyFaultIsProven(t *testing.T) {
	forSeeds(t, 400, anyChange, func(t *testing.T, l *fakeLab) {
		l.assertProven(t, l.diagnose(t, false))
		if edits().Changes[l.culprits[0]].Site != nil {
			assert.Len(t, l.builds, 1, "the switches leave only the proof's build")
		}
	})
}

func TestASlowTestIsNotTakenForAHang(t *testing.T) {
	forSeeds(t, 100, anyChange, func(t *testing.T, l *fakeLab) {
		l.takes = 100 * (l.takes + 100*time.Millisecond)
		d := l.diagnose(t, false)
		l.assertProven(t, d)
		assert.False(t, d.Witness.Hung)
	})
}

func TestAHangIsProven(t *testing.T) {
	forSeeds(t, 200, anyChange, func(t *testing.T, l *fakeLab) {
		l.hangs = true
		d := l.diagnose(t, false)
		l.assertProven(t, d)
		assert.True(t, d.Witness.Hung)
	})
}

func TestIndependentFaultsAllGoBack(t *testing.T) {
	forSeeds(t, 200, anyChange, func(t *testing.T, l *fakeLab) {
		for range 1 + l.random.IntN(2) {
			l.addCulprit()
		}
		l.assertProven(t, l.diagnose(t, false))
	})
}

func TestOfChangesThatFailOnlyTogetherOneIsProvenAndTheOtherNamed(t *testing.T) {
	forSeeds(t, 200, isSwitchable, func(t *testing.T, l *fakeLab) {
		l.addCulprit()
		l.together = true
		d := l.diagnose(t, false)
		assert.Len(t, d.Proof.IDs, 1)
		assert.ElementsMatch(t, l.culprits, slices.Concat(d.Proof.IDs, d.Proof.Partners))
	})
}

func TestTheTestsThatMustRunFirstAreNamed(t *testing.T) {
	forSeeds(t, 300, anyChange, func(t *testing.T, l *fakeLab) {
		first := suite[l.random.IntN(3)]
		if l.random.IntN(2) == 0 {
			l.after = first
		} else {
			l.needs = first
		}
		d := l.diagnose(t, false)
		l.assertProven(t, d)
		assert.Equal(t, []string{first}, d.Witness.After())
		assert.Equal(t, "wrong", d.Witness.Output)
		assert.Equal(t, testid.Select(first, "TestWitness"), d.Witness.Sighting.Tests)
		assert.True(t, d.Witness.IsSteady(), "its runs alone do not count")
	})
}

func TestSwitchesThatMisleadAreGivenUp(t *testing.T) {
	forSeeds(t, 200, anyChange, func(t *testing.T, l *fakeLab) {
		l.hidden = l.random.IntN(2) == 0
		l.upset = !l.hidden
		l.assertProven(t, l.diagnose(t, true))
	})
}

func TestAFailureThatOnlyTheSwitchesCauseIsNone(t *testing.T) {
	forSeeds(t, 40, anyChange, func(t *testing.T, l *fakeLab) {
		l.culprits, l.upset = nil, true
		assert.Zero(t, l.diagnose(t, false))
	})
}

func TestAnOldFailureClearsTheChange(t *testing.T) {
	forSeeds(t, 40, anyChange, func(t *testing.T, l *fakeLab) {
		l.culprits, l.noise = nil, 1
		assert.Equal(t, diagnosis.FailsOnBase, l.diagnose(t, false).Verdict)
	})
}

func TestALogsConditionsApplyToEveryRun(t *testing.T) {
	forSeeds(t, 40, anyChange, func(t *testing.T, l *fakeLab) {
		l.under = testlog.Conditions{Seed: "7", Count: 2}
		d := l.diagnose(t, true)
		l.assertProven(t, d)
		assert.Equal(t, l.under, d.Witness.Sighting.Conditions)
	})
}

func TestAFailureThatOnlyALogHasIsNotFlaky(t *testing.T) {
	forSeeds(t, 8, anyChange, func(t *testing.T, l *fakeLab) {
		l.culprits = nil
		d := l.diagnose(t, true)
		assert.Equal(t, diagnosis.Inconclusive, d.Verdict)
		assert.Nil(t, d.Witness.Sighting)
		assert.Equal(t, diagnosis.Flaky, l.diagnose(t, false).Verdict, "we saw it fail ourselves")
	})
}

func TestASkippedRunIsNoPass(t *testing.T) {
	forSeeds(t, 80, anyChange, func(t *testing.T, l *fakeLab) {
		l.culprits, l.noise, l.skips = nil, 1, 0.5
		assert.NotEqual(t, diagnosis.Flaky, l.diagnose(t, false).Verdict)
	})
}

func TestAFaultThatShowsSometimesIsUsuallyProven(t *testing.T) {
	var tried, exact float64
	forSeeds(t, 400, anyChange, func(t *testing.T, l *fakeLab) {
		l.shows, l.takes = 0.2+0.75*l.random.Float64(), l.takes/20
		d := l.diagnose(t, false)
		if tried++; d.Verdict == diagnosis.Proven && slices.Equal(d.Proof.IDs, l.culprits) {
			exact++
		}
	})
	assert.Greater(t, exact/tried, 0.95)
}

// A proof is false if the code is no better with its patch. We print how unlikely that is.
func TestFalseProofsAreAsRareAsWeSay(t *testing.T) {
	var tried, wrong, doubt float64
	forSeeds(t, 3000, anyChange, func(t *testing.T, l *fakeLab) {
		l.noise = 0.05 + 0.9*l.random.Float64()
		if l.random.IntN(4) > 0 {
			l.culprits = nil
		}
		d := l.diagnose(t, l.random.IntN(2) == 0)
		if tried++; d.Verdict != diagnosis.Proven {
			return
		}
		if l.culprits == nil || l.isFaulty(l.putBack(lab.Code{Changes: d.Changes, PutBack: d.Proof.IDs})) {
			wrong, doubt = wrong+1, doubt+1-d.Proof.Evidence.Confidence()
		}
	})
	t.Logf("%v false proofs in %v flaky tests", wrong, tried)
	assert.LessOrEqual(t, wrong/tried, doubt/max(wrong, 1))
}
