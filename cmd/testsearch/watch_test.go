package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
	"testsearch/internal/report"
)

func TestAWatchFollowsEditsThroughErrorsAndHangs(t *testing.T) {
	testmod.Slow(t)
	if runtime.GOOS == "windows" {
		t.Skip("needs signals")
	}
	t.Parallel()
	top := testmod.Write(t, `
-- .gitignore --
build/
-- app/go.mod --
module app

go 1.26

require lib v0.0.0

replace lib => ../lib
-- app/app_test.go --
package app

import (
	"lib"
	"os"
	"testing"
	"time"
)

func TestLib(t *testing.T) {
	os.MkdirAll("build", 0o777)
	os.WriteFile("build/log", []byte(time.Now().String()), 0o666)
	if lib.N == 0 {
		os.WriteFile("build/hanging", nil, 0o666)
		time.Sleep(time.Hour)
	} else if lib.N != 1 {
		t.Fail()
	}
}
-- lib/go.mod --
module lib
-- lib/lib.go --
package lib

const N = 1
`)
	testmod.Commit(t, top)
	u := newUser(t, filepath.Join(top, "app"))
	var stderr strings.Builder
	cmd := u.command("testsearch", "test", "--watch", "--no-triage", "--format=json", "--report=junit=tests.xml")
	cmd.Stderr = &stderr
	stdout, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	rounds := json.NewDecoder(stdout)
	next := func() string {
		var round report.RoundErrorJSON
		require.NoError(t, rounds.Decode(&round))
		if len(round.Tests) == 0 {
			return round.Error
		}
		return string(round.Tests[0].Status)
	}

	assert.Equal(t, "pass", next())
	u.replace("go.mod", "go 1.26", "go 1.26\nrequi")
	assert.Contains(t, next(), "go.mod")
	u.replace("go.mod", "\nrequi\n", "\n")
	assert.NotContains(t, next(), "go.mod")
	u.replace("../lib/lib.go", "N = 1", "N = 0")
	for _, err := os.Stat(u.dir + "/build/hanging"); err != nil; _, err = os.Stat(u.dir + "/build/hanging") {
		time.Sleep(10 * time.Millisecond)
	}
	u.replace("../lib/lib.go", "N = 0", "N = 2")
	assert.Equal(t, "fail", next(), "the round that hangs is dropped, and prints nothing")

	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	require.EqualError(t, cmd.Wait(), "exit status 130")
	assert.Contains(t, stderr.String(), "lib.go changed, so the last run was dropped")
	assert.NotRegexp(t, "build/|tests.xml", stderr.String())
}
