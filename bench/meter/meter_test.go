package meter_test

import (
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/bench/meter"
)

func TestTryCatchesOnlyAborts(t *testing.T) {
	require.NoError(t, meter.Try(func() { meter.Check(nil) }))
	assert.Equal(t, io.EOF, meter.Try(func() { meter.Must(0, io.EOF) }))
	assert.PanicsWithValue(t, "bug", func() { _ = meter.Try(func() { panic("bug") }) })
}

func TestFailedCommandAbortsWithItsOutput(t *testing.T) {
	err := meter.Try(func() { meter.Workdir{Dir: t.TempDir()}.Run("go", "nonsense") })
	assert.ErrorContains(t, err, "unknown command")
}

func TestInterleaveGivesMedianTimesAndPeakMemory(t *testing.T) {
	script := []meter.Resources{
		{Wall: 9, CPU: 1, Bytes: 5}, {Wall: 20},
		{Wall: 1, CPU: 2, Bytes: 7}, {Wall: 30},
		{Wall: 4, CPU: 8, Bytes: 6}, {Wall: 10},
	}
	next := func() (u meter.Resources) {
		u, script = script[0], script[1:]
		return u
	}
	assert.Equal(t, []meter.Resources{{Wall: 4, CPU: 2, Bytes: 7}, {Wall: 20}}, meter.Interleave(3, next, next))
}
