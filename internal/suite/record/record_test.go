package record

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/project"
	"testsearch/internal/project/testmod"
)

const module = `
-- m.go --
package m

const Limit = 10

func init() { _ = "set-up" }

func A() int { return Limit }

func B() int { return 2 }

func Unused() int { return 3 }
-- m_test.go --
package m

import "testing"

func TestA(t *testing.T) { A() }

func TestB(t *testing.T) { B() }

func TestFailed(t *testing.T) { B() }

func TestNew(t *testing.T) {}
-- testdata/input --
data
-- notes.md --
notes
`

func open(t *testing.T, dir string, flags ...string) *recording {
	t.Helper()
	p, err := project.Open(t.Context(), project.Options{Dir: dir, GoFlags: flags})
	require.NoError(t, err)
	tree, err := p.Tree(t.Context())
	require.NoError(t, err)
	r := &recording{project: p, tree: tree, codec: coverage.NewCodec(tree)}
	r.inputs = sync.OnceValue(func() *inputs { return newInputs(t.Context(), p, tree) })
	return r
}

// measurement makes up a run of a test that covered one function.
func measurement(t *testing.T, r *recording, name, function string, outcome testlog.Outcome) history.Measurement {
	t.Helper()
	id, ran := testid.Of("m", name), testmod.Units(t, r.tree, function)
	stored := r.codec.Store(ran)
	stored.Inputs = r.inputs().sum(id, ran)
	return history.Measurement{Test: id, Timing: history.Timing{Outcome: outcome, Seconds: 1}, Coverage: stored}
}

func TestChangedLeavesOutWhatPassedOnTheSameInputs(t *testing.T) {
	t.Setenv("TESTSEARCH_DIR", t.TempDir())
	dir := testmod.Write(t, module)
	r := open(t, dir)
	j := openJournal(t.Context(), r.project, false, func() { t.Error("the journal failed") })
	j.add(measurement(t, r, "TestA", "A", testlog.Pass))
	j.add(measurement(t, r, "TestB", "B", testlog.Skip))
	j.add(measurement(t, r, "TestFailed", "B", testlog.Fail))
	require.NoError(t, j.close())

	changed := func(flags ...string) string {
		r := open(t, dir, flags...)
		tests, err := r.changed(t.Context(), Selected(r.project, r.tree))
		require.NoError(t, err)
		var names []string
		for _, test := range tests {
			names = append(names, test.Name)
		}
		return strings.Join(names, " ")
	}
	const always, all = "TestFailed TestNew", "TestA TestB TestFailed TestNew"
	assert.Equal(t, always, changed())
	assert.Equal(t, all, changed("-short"))
	for _, edit := range []struct{ file, old, now, want string }{
		{"m.go", "return 3", "return 4", always},
		{"notes.md", "notes", "more notes", always},
		{"m.go", "return 2", "return 1", "TestB " + always},
		{"m.go", "= 10", "= 11", "TestA " + always},
		{"m_test.go", "{ A() }", "{ A(); A() }", "TestA " + always},
		{"m.go", "set-up", "other set-up", all},
		{"testdata/input", "data", "other data", all},
		{"go.mod", "module m", "module m // edited", all},
	} {
		name := filepath.Join(dir, edit.file)
		text, err := os.ReadFile(name)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(name, []byte(strings.Replace(string(text), edit.old, edit.now, 1)), 0o644))
		assert.Equal(t, edit.want, changed(), edit)
		require.NoError(t, os.WriteFile(name, text, 0o644))
	}
}

func TestJournalReportsAFailedWriteBeforeItIsClosed(t *testing.T) {
	notAFolder := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(notAFolder, nil, 0o644))
	t.Setenv("TESTSEARCH_DIR", notAFolder)
	r := open(t, testmod.Write(t, module))

	failed := make(chan struct{})
	j := openJournal(t.Context(), r.project, false, func() { close(failed) })
	j.add(measurement(t, r, "TestA", "A", testlog.Pass))
	<-failed
	j.add(measurement(t, r, "TestB", "B", testlog.Pass))
	require.Error(t, j.close())
}

func TestShardFlag(t *testing.T) {
	var s Shard
	for _, text := range []string{"", "2", "0/4", "5/4", "a/b", "1/10001"} {
		require.Error(t, s.Set(text), text)
	}
	require.NoError(t, s.Set(" 2 / 4"))
	assert.Equal(t, "2/4", s.String())
}
