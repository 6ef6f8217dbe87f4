package testmod

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"testsearch/internal/codetree"
	"testsearch/internal/codetree/loader"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
)

// Load writes an archive as Write does, and returns its tree.
func Load(t testing.TB, archive string) *codetree.Tree {
	t.Helper()
	tree, err := loader.Load(t.Context(), Go(t, Write(t, archive)), nil)
	require.NoError(t, err)
	return tree
}

// Units returns the units of the blocks, which are separated by spaces and
// named as a user would. A block's nested blocks are left out unless its name
// ends in a star.
func Units(t testing.TB, tree *codetree.Tree, blocks string) coverage.UnitSet {
	t.Helper()
	units := coverage.NewWindow(0, len(tree.Owners))
	for block := range strings.FieldsSeq(blocks) {
		name, whole := strings.CutSuffix(block, "*")
		n, err := tree.Find(name, ".")
		require.NoError(t, err)
		for unit := n.FirstUnit; unit < n.EndUnit; unit++ {
			if whole || tree.Owners[unit] == n {
				units.Put(unit)
			}
		}
	}
	return units.Set()
}

// A PastRun is a made-up run of a test.
type PastRun struct {
	Seconds float64
	Ran     string // as for Units; empty for no coverage
	Failed  bool
	Calls   map[string]history.Calls // nil if they were not observed
}

// StartupSeconds is the start-up of each package in a Past.
const StartupSeconds = 0.005

// Past returns a history in which each named test has run once.
func Past(t testing.TB, tree *codetree.Tree, runs map[string]PastRun) *history.Past {
	t.Helper()
	past := &history.Past{Samples: map[testid.ID][]history.Sample{}, Coverage: map[testid.ID]*history.Coverage{}}
	passed := func(seconds float64) []history.Sample {
		timing := history.Timing{Outcome: testlog.Pass, Seconds: seconds}
		return []history.Sample{{Timing: timing, Kind: history.RunKind{Cover: true}}}
	}
	codec, found := coverage.NewCodec(tree), 0
	for _, p := range tree.Packages {
		past.Samples[testid.ID{Package: p.ImportPath}] = passed(StartupSeconds)
		for _, test := range p.Tests {
			run, ok := runs[test.Name]
			if !ok {
				continue
			}
			id := testid.Of(p.ImportPath, test.Name)
			if found, past.Samples[id] = found+1, passed(run.Seconds); run.Failed {
				past.Samples[id][0].Outcome = testlog.Fail
			}
			if run.Ran != "" {
				past.Coverage[id] = codec.Store(Units(t, tree, run.Ran))
				past.Coverage[id].Calls = run.Calls
			}
		}
	}
	require.Len(t, runs, found, "each run must name one test of the module")
	return past
}
