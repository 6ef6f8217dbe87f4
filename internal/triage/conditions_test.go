package triage

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/gotest/testlog"
)

func TestTheUsersFlagsWinOverALogs(t *testing.T) {
	logged := testlog.Conditions{Race: true, Timeout: time.Second, Seed: "7", Count: 2, CPU: 4}
	for typed, want := range map[string]string{
		"-count=1 -shuffle=on":            "-count=2 -cpu=4 -shuffle=7 -timeout=1s",
		"-cpu=1,2 -shuffle=8 -timeout=5m": "",
	} {
		user, err := gocmd.ParseFlags(strings.Fields(typed))
		require.NoError(t, err)
		assert.Equal(t, want, strings.Join(toAdd(logged, user).Flags(), " "), typed)
	}
}
