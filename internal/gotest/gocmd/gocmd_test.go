package gocmd_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/project/testmod"
)

func TestParseFlagsSortsByReceiver(t *testing.T) {
	const given = "-tags b,a -race --short -timeout=3s -count 5 -cover -coverpkg ./... -db pg -args -run x"
	f, err := gocmd.ParseFlags(strings.Fields(given))
	require.NoError(t, err)
	assert.Equal(t, []string{"-tags=b,a", "-race=true"}, f.Build)
	assert.Equal(t, []string{"-test.short=true", "-test.count=5", "-db", "pg", "-run", "x"}, f.Run)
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
		"-count=0":     "would run no test",
		"-cpu=1,x":     "would run no test",
		"-shuffle=yes": "on, off or a seed",
		"-overlay=o":   "cannot pass -overlay",
		"-help":        "cannot pass -help",

		"-args -test.run=X": "chooses the tests itself",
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

// find opens a folder of a new module under some GOFLAGS.
func find(t *testing.T, goflags string, typed ...string) (*gocmd.Go, error) {
	t.Setenv("GOFLAGS", goflags)
	flags, err := gocmd.ParseFlags(typed)
	require.NoError(t, err)
	return gocmd.Find(t.Context(), filepath.Join(testmod.Write(t, "-- sub/a.go --\n"), "sub"), flags)
}

func TestGOFLAGSAreHonouredUnlessTypedAgain(t *testing.T) {
	const goflags = `-skip=Live -run=Cart|Live -count=3 -cpu=1,2 -vet=off -p=1 "-exec=wrap 'a b'" -pgo=my.pgo -trace=t`
	g, err := find(t, goflags)
	require.NoError(t, err)
	assert.Equal(t, []string{"-test.skip=Live", "-test.cpu=1,2", "-test.count=3"}, g.Flags.Run)
	assert.Equal(t, []string{"-p=1", "-pgo=" + filepath.Join(g.Dir, "my.pgo")}, g.Flags.Build)
	assert.Equal(t, []string{"wrap", "a b"}, g.Flags.Exec)
	assert.Equal(t, 6, g.Flags.Rounds())
	assert.Equal(t, 1, g.Flags.Programs)
	for test, skipped := range map[string]bool{"TestCart": false, "TestLive": true, "TestTax": true} {
		assert.Equal(t, skipped, g.Flags.Skips(test), test)
	}
	assert.Equal(t, []string{"-run", "Cart|Live", "-skip", "Live"}, g.Flags.Restrict(testid.Selection{}).Args())
	assert.Equal(t, "Tax", g.Flags.Restrict(testid.Matching("Tax")).Run())

	g, err = find(t, goflags, "-skip", "Cart", "-count=1", "-vet=", "-exec=")
	require.NoError(t, err)
	assert.Equal(t, []string{"-test.skip=Cart", "-test.cpu=1,2"}, g.Flags.Run)
	assert.Empty(t, g.Flags.Vet)
	assert.Empty(t, g.Flags.Exec)
}

func TestGOFLAGSThatCannotBeHonouredAreNamed(t *testing.T) {
	for _, flag := range []string{"-overlay=o", "-bench=.", "-list=.", "-fuzz=F", "-n", "-run=A/b", "-count=x", "-cpu"} {
		_, err := find(t, flag)
		name, _, _ := strings.Cut(flag, "=")
		require.ErrorContains(t, err, name)
		require.ErrorContains(t, err, "GOFLAGS")
	}
}

// A flag that we did not know would reach the test binary, which would fail for it.
func TestEveryDocumentedFlagIsKnown(t *testing.T) {
	g, err := find(t, "")
	require.NoError(t, err)
	for _, topic := range []string{"build", "test", "testflag"} {
		help, err := g.Output(t.Context(), "help", topic)
		require.NoError(t, err)
		documented := regexp.MustCompile(`(?m)^\t(-\w+)`).FindAllStringSubmatch(string(help), -1)
		require.NotEmpty(t, documented)
		for _, match := range documented {
			flags, _ := gocmd.ParseFlags([]string{match[1] + "=1"})
			assert.NotContains(t, flags.Run, match[1]+"=1")
		}
	}
}

func TestWithTakesThePlaceOfTypedFlags(t *testing.T) {
	f, err := gocmd.ParseFlags(strings.Fields("-shuffle on -db pg -count=2 -args -shuffle x -test.v"))
	require.NoError(t, err)
	f = f.With("-shuffle=7", "-race")
	assert.Equal(t, strings.Fields("-shuffle=7 -race -db pg -count=2 -args -shuffle x -test.v"), f.Given)
	assert.Equal(t, strings.Fields("-test.shuffle=on -test.shuffle=7 -test.count=2 -db pg -shuffle x"), f.Run)
	assert.True(t, f.Race)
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

	f, err = f.WithSkip("(?i)table", "tax")
	require.NoError(t, err)
	assert.Equal(t, "Prod|(?i)table|tax|TestTable/slow", f.Skip.String(), "only the first match counts")
	assert.True(t, f.Skips("TestTable"))
	assert.False(t, f.Skips("TestTax"))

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
