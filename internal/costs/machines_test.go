package costs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
)

// madeUp gathers made-up samples, of which the later are the newer.
type madeUp map[testid.ID][]history.Sample

func (r madeUp) add(machine string, test int, seconds float64) {
	id := testid.Of("p", fmt.Sprint(test))
	r[id] = append([]history.Sample{{
		Machine: machine, Timing: history.Timing{Outcome: testlog.Pass, Seconds: seconds, Resolution: 0.001},
	}}, r[id]...)
}

func (r madeUp) estimates() []float64 {
	level, seconds := costs.Normalize(r, history.RunKind{}), make([]float64, len(r))
	for test := range seconds {
		seconds[test], _ = costs.Estimate(level[testid.Of("p", fmt.Sprint(test))], history.RunKind{})
	}
	return seconds
}

func TestMachinesOfAnySpeedKeepTheOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		const tests, window = 20, 8
		past := madeUp{}
		for _, first := range random.Perm(4) { // Each machine shares half its tests with the next.
			slowness := math.Exp(3 * random.Float64())
			for i := range window {
				test := first*window/2 + i
				past.add(fmt.Sprint(first), test, math.Pow(1.7, float64(test))*slowness*(1+0.05*random.Float64()))
			}
		}
		assert.Len(t, past, tests)
		assert.IsIncreasing(t, past.estimates())
	}
}

func TestWhatIsNotBlamedOnTheMachine(t *testing.T) {
	for name, tc := range map[string]struct {
		logs [][]float64 // each from a machine of its own, oldest first
		want []float64
	}{
		"one slow log does not move the scale": {[][]float64{{1, 2, 3}, {1, 2, 3}, {1, 2, 3}, {5, 10}}, []float64{1, 2, 3}},
		"a lasting one does":                   {[][]float64{{1, 2, 3}, {5, 10}, {5, 10}, {5, 10}}, []float64{5, 10, 15}},
		"a test that slowed down":              {[][]float64{{1, 2, 3}, {9, 2}, {9, 2}, {9, 2}}, []float64{9, 2, 3}},
		"and ran alone":                        {[][]float64{{1, 2, 3}, {9}, {9}, {9}}, []float64{9, 2, 3}},
	} {
		past := madeUp{}
		for machine, log := range tc.logs {
			for test, seconds := range log {
				past.add(fmt.Sprint(machine), test, seconds)
			}
		}
		assert.InDeltaSlice(t, tc.want, past.estimates(), 1e-9, name)
	}
}
