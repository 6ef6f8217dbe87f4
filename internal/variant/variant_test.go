package variant_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/txtar"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest"
	"testsearch/internal/project/testmod"
	"testsearch/internal/variant"
)

type fixture struct {
	*testing.T
	builder *variant.Builder
	set     *changes.Set
	pkg     gotest.Target
}

// newFixture makes a module in which the file at path has changed from old.
func newFixture(t *testing.T, module, path, old string) fixture {
	g := testmod.Go(t, testmod.Write(t, module))
	now, err := os.ReadFile(filepath.Join(g.Root, path))
	require.NoError(t, err)
	file := patch.FileDiff{
		Path: path,
		From: patch.Content{Data: []byte(old), Mode: patch.Regular},
		To:   patch.Content{Data: now, Mode: patch.Regular},
	}
	return fixture{
		t, variant.NewBuilder(g, g.Root, t.TempDir(), []string{path}),
		changes.Diff([]patch.FileDiff{file}, variant.Builds(g)), gotest.Target{ImportPath: "m", Dir: g.Root},
	}
}

func (f fixture) run(v *variant.Version) (output string, reached []int) {
	require.NoError(f, v.Build(f.Context(), f.pkg))
	run, reached, err := v.Run(f.Context(), "m", gotest.RunOptions{})
	require.NoError(f, err)
	return run.Tests[0].Output, reached
}

func TestSwitchesBehaveAsTheSourceDoes(t *testing.T) {
	testmod.Slow(t)
	archive, err := txtar.ParseFile("testdata/changes.txtar")
	require.NoError(t, err)
	rest := txtar.Format(&txtar.Archive{Files: archive.Files[1:]})
	f := newFixture(t, string(rest), "now.go", string(archive.Files[0].Data))
	switched, err := f.builder.Switch(t.Context(), f.set, func(string) bool { return true }).
		Settle(t.Context(), []gotest.Target{f.pkg})
	require.NoError(t, err)
	require.NoError(t, switched.Binary("m").Err)
	assert.Equal(t, 1, f.builder.Builds(), "text that cannot compile is left out beforehand")

	current, sites := f.run(switched.Version)
	reached := switched.Changes(sites)
	var all, alternate []int
	for id, c := range f.set.Changes {
		function := c.Declaration()
		require.Equal(t, function != "Stuck" && function != "gone", hasSwitch(switched, id), function)
		if hasSwitch(switched, id) {
			assert.True(t, function == "Cases" || reached[id] == (function != "Unreached"), function)
			if all = append(all, id); function != "Ends" && id%2 == 0 {
				alternate = append(alternate, id)
			}
		}
	}
	plain, _ := f.run(f.builder.Plain(nil, false))
	assert.Equal(t, plain, current)
	for _, ids := range [][]int{all, alternate} {
		v, together := switched.With(ids)
		got, _ := f.run(v)
		want, _ := f.run(f.builder.Plain(f.set.Revert(together), false))
		assert.Equal(t, want, got)
		assert.NotEqual(t, current, got)
	}
}

func TestSwitchThatOnlyTheCompilerRejectsIsDropped(t *testing.T) {
	const now = "package m\n\nimport \"os\"\n\nfunc A() int {\n\treturn os.Getpid()\n}\n\nfunc B() int { return 1 }\n"
	old := strings.NewReplacer("Getpid", "Retired", "1", "2").Replace(now)
	f := newFixture(t, "-- m.go --\n"+now+"-- m_test.go --\npackage m\n", "m.go", old)
	switched, err := f.builder.Switch(t.Context(), f.set, func(string) bool { return true }).
		Settle(t.Context(), []gotest.Target{f.pkg})
	require.NoError(t, err)
	require.NoError(t, switched.Binary("m").Err)
	assert.Equal(t, []bool{false, true}, []bool{hasSwitch(switched, 0), hasSwitch(switched, 1)})
}

func TestVersionsOnDiskTakeTurns(t *testing.T) {
	testmod.Slow(t)
	f := newFixture(t, `-- testdata/word --
now
-- m_test.go --
package m

import ("os"; "testing")

func TestRead(t *testing.T) { word, _ := os.ReadFile("testdata/word"); t.Error(string(word)) }
`, "testdata/word", "old")
	old, now := f.builder.Plain(f.set.Revert([]int{0}), true), f.builder.Plain(nil, true)
	for i, v := range []*variant.Version{old, now, old, f.builder.Plain(nil, false)} {
		output, _ := f.run(v)
		assert.Contains(t, output, []string{": old", ": now"}[i%2])
	}
}

func hasSwitch(s *variant.Switched, id int) bool {
	v, _ := s.With([]int{id})
	return v != nil
}
