package gocmd_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/project/testmod"
)

func TestParseFlagsSortsByReceiver(t *testing.T) {
	const given = "-tags b,a -race --short -timeout=3s -count 5 -cover -coverpkg ./... -db pg -args -run x"
	f, err := gocmd.ParseFlags(strings.Fields(given))
	require.NoError(t, err)
	assert.Equal(t, []string{"-tags=b,a", "-race=true"}, f.Build)
	assert.Equal(t, []string{"-test.short=true", "-db", "pg", "-run", "x"}, f.Run)
	assert.Equal(t, []string{"a", "b"}, f.Tags)
	assert.True(t, f.Race)
	assert.True(t, f.Short)
	assert.Equal(t, 3*time.Second, f.Timeout)
}

func TestParseFlagsNamesTheRemedy(t *testing.T) {
	for args, want := range map[string]string{
		"./...":        "put packages before --",
		"-tags":        "needs a value",
		"-run X":       "chooses the tests itself",
		"-timeout 3":   "like 30s",
		"-race=please": "neither true nor false",
	} {
		_, err := gocmd.ParseFlags(strings.Fields(args))
		assert.ErrorContains(t, err, want, args)
	}
}

func TestFindMergesGOFLAGSWithoutCoverage(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module m\n"), 0o644))
	t.Setenv("GOFLAGS", "-cover -tags=env '-ldflags=-X a=b' -short -run=X")
	flags, err := gocmd.ParseFlags([]string{"-tags", "own"})
	require.NoError(t, err)

	g, err := gocmd.Find(t.Context(), dir, flags)
	require.NoError(t, err)
	assert.Equal(t, []string{"own"}, g.Flags.Tags)
	assert.Equal(t, []string{"-tags=env", "-ldflags=-X a=b", "-tags=own"}, g.Flags.Build)
	assert.Equal(t, []string{"-test.short=true"}, g.Flags.Run)
	out, err := g.Output(t.Context(), "env", "GOFLAGS")
	require.NoError(t, err)
	assert.Equal(t, "-tags=env '-ldflags=-X a=b'", strings.TrimSpace(string(out)))
}

func TestFindOutsideAModule(t *testing.T) {
	_, err := gocmd.Find(t.Context(), t.TempDir(), gocmd.Flags{})
	require.ErrorIs(t, err, gocmd.ErrNoModule)
}

func TestWithSkipJoinsPatterns(t *testing.T) {
	f, err := gocmd.Flags{}.WithSkip("Prod", "")
	require.NoError(t, err)
	f, err = f.WithSkip("TestTable/slow")
	require.NoError(t, err)
	assert.Equal(t, []string{"-test.skip=Prod|TestTable/slow"}, f.Run)
	assert.True(t, f.Skips("TestProduction"))
	assert.False(t, f.Skips("TestTable"))

	_, err = f.WithSkip("(")
	assert.ErrorContains(t, err, "not a regular expression")
}

func TestListNamesEachPackageOnceDespiteAProfile(t *testing.T) {
	dir := testmod.Write(t, `
-- calc/calc.go --
package calc
-- app/default.pgo --
-- app/main.go --
package main

import _ "m/calc"

func main() {}
`)
	all, err := testmod.Go(t, dir).List(t.Context(), dir, gocmd.WithDeps, "./...")
	require.NoError(t, err)
	var own []string
	for _, l := range all {
		if l.InModule() {
			own = append(own, l.ImportPath)
		}
	}
	assert.ElementsMatch(t, []string{"m/app", "m/calc"}, own)
}
