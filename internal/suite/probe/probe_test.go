package probe_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/costs"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/project"
	"testsearch/internal/project/testmod"
	"testsearch/internal/suite/probe"
)

const module = `
-- a/a.go --
package a

func Crash() { panic(1) }

func Fine() {}

func Untested() {}
-- a/a_test.go --
package a

import "testing"

func TestCrash(t *testing.T) { Crash() }

func TestFine(t *testing.T) { Fine() }
-- b/b.go --
package b

func Quick() {}
-- b/b_test.go --
package b

import "testing"

func TestQuick(t *testing.T) { Quick() }
`

func open(t *testing.T, opts project.Options) (*project.Project, *costs.Model) {
	t.Helper()
	t.Setenv("TESTSEARCH_DIR", t.TempDir())
	opts.Dir = testmod.Write(t, module)
	p, err := project.Open(t.Context(), opts)
	require.NoError(t, err)
	tree, err := p.Tree(t.Context())
	require.NoError(t, err)
	return p, p.Price(tree, testmod.Past(t, tree, map[string]testmod.PastRun{
		"TestCrash": {Seconds: 1, Ran: "Crash"}, "TestFine": {Seconds: 1, Ran: "Fine"},
		"TestQuick": {Seconds: 0.1, Ran: "Quick"},
	}))
}

func TestCommandsComeCheapestFirstWithTheUsersFlags(t *testing.T) {
	p, m := open(t, project.Options{GoFlags: []string{"-short"}, Skip: "TestFine/slow"})
	var commands [][]string
	for _, g := range probe.Groups(costs.Probe{Tests: m.Tests}) {
		commands = append(commands, g.Args(p))
	}
	assert.Equal(t, [][]string{
		{"test", "-count=1", "-run", "^TestQuick$", "-skip", "TestFine/slow", "m/b", "-short"},
		{"test", "-count=1", "-run", "^TestCrash$|^TestFine$", "-skip", "TestFine/slow", "m/a", "-short"},
	}, commands)
}

func TestUntestedCodePointsToTheBlockAroundIt(t *testing.T) {
	p, m := open(t, project.Options{})
	_, err := probe.Find(p, m, "Untested")
	require.ErrorContains(t, err, "no test is known to run a/a.go:Untested: probe a")
}

func TestRunGoesOnAfterACrashAndNamesItsSuspect(t *testing.T) {
	p, m := open(t, project.Options{})
	n, err := probe.Find(p, m, "a/a.go")
	require.NoError(t, err)
	probed, err := probe.Run(t.Context(), p, m, n, nil)
	require.NoError(t, err)

	assert.True(t, probed.Failed())
	assert.Empty(t, probed.Problems)
	require.Len(t, probed.Tests, 2)
	assert.Equal(t, testlog.Crash, probed.Tests[0].Status)
	assert.Equal(t, testlog.Pass, probed.Tests[1].Status)
	require.Len(t, probed.Suspects, 1)
	assert.Equal(t, "Crash", probed.Suspects[0].Name)
}
