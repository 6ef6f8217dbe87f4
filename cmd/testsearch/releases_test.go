package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
)

const releasesDir = "testdata/releases"

// A release is the folder of what a released program stored and printed; see the README beside it.
type release string

func forEachRelease(t *testing.T, test func(*testing.T, release)) {
	t.Parallel()
	modules, err := filepath.Glob(filepath.Join(releasesDir, "*", "module"))
	require.NoError(t, err)
	require.NotEmpty(t, modules)
	for _, module := range modules {
		dir, err := filepath.Abs(filepath.Dir(module))
		require.NoError(t, err)
		t.Run(filepath.Base(dir), func(t *testing.T) {
			t.Parallel()
			test(t, release(dir))
		})
	}
}

func (r release) path(name string) string { return filepath.Join(string(r), name) }

func (r release) read(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(r.path(name))
	require.NoError(t, err)
	return data
}

// newUser has a copy of the release's module, and no history.
func (r release) newUser(t *testing.T) *user {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	require.NoError(t, os.CopyFS(dir, os.DirFS(r.path("module"))))
	return newUser(t, dir)
}

// oldUser also has the release's history and open search.
func (r release) oldUser(t *testing.T) *user {
	u := r.newUser(t)
	// The names are spelled out here, since a program that looked elsewhere would lose the files.
	sum := sha256.Sum256([]byte(u.dir))
	search := filepath.Join(u.state, "searches", fmt.Sprintf("%x.json", sum[:16]))
	require.NoError(t, os.MkdirAll(filepath.Dir(search), 0o755))
	require.NoError(t, os.WriteFile(search, r.read(t, "search.json"), 0o644))
	require.NoError(t, os.WriteFile(filepath.Join(u.state, "history.db"), r.read(t, "history.db"), 0o644))
	return u
}

// unheld matches, for each output, the fields whose values a later release may change: its estimates,
// its choice of steps and its wording. The fields themselves must stay.
var unheld = map[string]*regexp.Regexp{
	"history": regexp.MustCompile(`^(file|(slow|flaki)est\[\d+]\.(seconds|trend))$`),
	"plan": regexp.MustCompile(
		`^(k|worstCase|mean|lowerBound|optimal|guarantee|steps|forecast\.\w+|\w+\[\d+]\.(cost|seconds))$`),
	"bisect": regexp.MustCompile(`^(secondsLeft|next\.(why|cost|tests)|suspects\[\d+]\.reason)$`),
}

// assertPrints runs a command, and compares its JSON with what the release printed.
func (r release) assertPrints(u *user, output string, args ...string) {
	u.Helper()
	var want, got any
	require.NoError(u, json.Unmarshal(r.read(u.T, "printed/"+output+".json"), &want))
	u.decode(&got, 0, args...)
	assert.Empty(u, lost("", want, got, unheld[output]), "testsearch %s", strings.Join(args, " "))
}

// lost says where got lacks something of want. An object may have gained fields.
func lost(path string, want, got any, free *regexp.Regexp) (losses []string) {
	if free != nil && free.MatchString(path) {
		return nil
	}
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for name, value := range want {
			below := strings.TrimPrefix(path+"."+name, ".")
			if field, has := object[name]; has {
				losses = append(losses, lost(below, value, field, free)...)
			} else {
				losses = append(losses, below+" is gone")
			}
		}
		slices.Sort(losses)
		return losses
	case []any:
		if list, ok := got.([]any); ok && len(list) == len(want) {
			for i := range want {
				losses = append(losses, lost(fmt.Sprintf("%s[%d]", path, i), want[i], list[i], free)...)
			}
			return losses
		}
	default:
		if want == got || sameInstant(want, got) {
			return nil
		}
	}
	return []string{fmt.Sprintf("%s was %v, and is %v", path, want, got)}
}

// sameInstant looks past the time zone.
func sameInstant(a, b any) bool {
	first, errFirst := time.Parse(time.RFC3339, fmt.Sprint(a))
	second, errSecond := time.Parse(time.RFC3339, fmt.Sprint(b))
	return errFirst == nil && errSecond == nil && first.Equal(second)
}

// exportLines leaves out the first line, whose version may rise.
func exportLines(t *testing.T, export []byte) (lines []any) {
	for line := range strings.Lines(string(export)) {
		var value any
		require.NoError(t, json.Unmarshal([]byte(line), &value))
		lines = append(lines, value)
	}
	require.NotEmpty(t, lines)
	return lines[1:]
}

// assertWhole holds the user's history to all that the release showed of its own.
func (r release) assertWhole(u *user) {
	u.Helper()
	r.assertPrints(u, "history", "history", "--top", "0")
	r.assertPrints(u, "plan", "plan")

	// Only an export shows every sample, and every bit of coverage.
	exported := exportLines(u.T, u.run(0, "testsearch", "history", "export"))
	for _, want := range exportLines(u.T, r.read(u.T, "export.jsonl")) {
		kept := slices.ContainsFunc(exported, func(got any) bool { return lost("", want, got, nil) == nil })
		assert.True(u, kept, "the export has lost or changed %v", want)
	}
}

func TestReleasedHistoryOpensWhole(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		u := r.oldUser(t)
		r.assertWhole(u)
		// What it holds must be known again, or users would count each run twice.
		r.assertPrints(u, "import", "import", r.path("log.json"), r.path("export.jsonl"))
	})
}

func TestReleasedHistoryTakesNewRuns(t *testing.T) {
	testmod.Slow(t)
	forEachRelease(t, func(t *testing.T, r release) {
		u := r.oldUser(t)
		var before, after struct{ Samples int }
		var recorded struct{ Tests []any }
		u.decode(&before, 0, "history")
		u.decode(&recorded, 0, "record", "./stock")
		u.decode(&after, 0, "history")
		require.Len(t, recorded.Tests, 1, "the config skips the other test")
		assert.Equal(t, before.Samples+1, after.Samples)
	})
}

func TestReleasedExportImportsWhole(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		u := r.newUser(t)
		u.run(0, "testsearch", "import", r.path("export.jsonl"))
		r.assertWhole(u)
	})
}

func TestReleasedPlanCanBeSolved(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		var saved, solved struct{ Steps []any }
		require.NoError(t, json.Unmarshal(r.read(t, "printed/plan.json"), &saved))
		r.newUser(t).decode(&solved, 0, "solve", r.path("printed/plan.json"))
		assert.Len(t, solved.Steps, len(saved.Steps))
	})
}

func TestReleasedSearchGoesOn(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		u := r.oldUser(t)
		r.assertPrints(u, "bisect", "bisect", "log")

		type search struct {
			Suspects []struct{ Reason string }
			Log      []struct{ Outdated []any }
		}
		var opened, answered search
		u.decode(&opened, 0, "bisect", "next")
		for _, entry := range opened.Log {
			assert.Empty(t, entry.Outdated, "the code is as it was")
		}
		// Flips are dropped in silence, and show only in a reason.
		require.NotEmpty(t, opened.Suspects)
		assert.Contains(t, opened.Suspects[0].Reason, "changing > to >=")

		// Today's program writes the file twice, and must lose nothing on the way.
		u.decode(&answered, 0, "bisect", "here")
		assert.Len(t, answered.Log, len(opened.Log)+1)
		r.assertPrints(u, "bisect", "bisect", "undo")
		r.assertPrints(u, "reset", "bisect", "reset")
	})
}
