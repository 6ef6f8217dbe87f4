package impact

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnlyIntegersThatAreAddedToAreCounters(t *testing.T) {
	for code, isCounter := range map[string]bool{
		"var n int; func f() { n++ }":                                             true,
		"var n = uint16(80); func f() { n += 2; g(n) }":                           true,
		"var n int32 = 1; func f() { atomic.AddInt32(&n, 1) }":                    true,
		"var n int; func f() { g(n) }":                                            false,
		"var n int; func f() { if n++; n > 9 { n = 0 } }":                         true,
		"var n int; func f() { n++ }; func g() { n = 0 }":                         false,
		"var n int; func f() { n++; g(&n) }":                                      false,
		"var n = os.Getpid(); func f() { n++ }":                                   false,
		"var n float64 = 1; func f() { n++ }":                                     false,
		"var n, m int; func f() { n++ }":                                          false,
		"var n int; func f() { n++ }\n-- x_test.go --\npackage m_test\nvar n int": false,
	} {
		f := &fake{T: t, archive: "-- m_test.go --\npackage m\n" + code}
		assert.Equal(t, isCounter, len(f.choose().Counters()) == 1, code)
	}
}

// counting returns a module whose tests add these steps to a counter. One whose step is negative is left out.
func counting(steps, versions []int) string {
	text := "-- m.go --\npackage m\n-- m_test.go --\npackage m\nimport \"testing\"\nvar n int\n"
	for i, step := range steps {
		if step >= 0 {
			text += fmt.Sprintf("// does: add:%d\nfunc Test%c(t *testing.T) { n += %d; _ = %d }\n",
				step, 'A'+i, step, versions[i])
		}
	}
	return text
}

func TestACounterDoesNotChainTests(t *testing.T) {
	f := newFake(t, counting([]int{1, 1, 1}, []int{0, 0, 0}))
	f.archive = counting([]int{1, 1, 1}, []int{0, 1, 0})
	assert.Equal(t, "B", f.test())
	f.archive = counting([]int{1, 2, 1}, []int{0, 1, 0})
	assert.Equal(t, "B; C", f.test())
}

// After any edits, each test's latest run must have started from the value that go test gives it.
func TestEachTestHasRunFromTheCountThatGoTestGivesIt(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	steps, versions := []int{1, 1, 1, 1, 1, 1}, make([]int, 6)
	f := newFake(t, counting(steps, versions))
	for round := range 200 {
		for range 1 + random.IntN(3) {
			i := random.IntN(len(steps))
			steps[i], versions[i] = random.IntN(4)-1, round+1
		}
		f.archive, f.stored = counting(steps, versions), slices.Clip(f.stored[:1])
		ran, want := f.test(), int64(0)
		for i, step := range steps {
			if name := "Test" + string(rune('A'+i)); step >= 0 {
				require.Equal(t, want, f.countedFrom[name], "%s, of %v, after %s", name, steps, ran)
				want += int64(step)
			}
		}
		require.Empty(t, strings.TrimSpace(f.test()))
	}
}
