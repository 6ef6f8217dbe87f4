package store

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
)

func exportOf(t testing.TB, s Store) string {
	t.Helper()
	packages, err := s.Packages(t.Context())
	require.NoError(t, err)
	var b strings.Builder
	_, err = s.export(t.Context(), packages, &b)
	require.NoError(t, err)
	return b.String()
}

func merge(t testing.TB, s Store, export string) error {
	var all Batch
	err := ReadExport(strings.NewReader(export), func(b Batch) error {
		all.Runs, all.Covers = append(all.Runs, b.Runs...), append(all.Covers, b.Covers...)
		return nil
	})
	if err == nil {
		_, err := s.Merge(t.Context(), all)
		require.NoError(t, err)
	}
	return err
}

func TestExportsMergeAlikeInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 4 {
		// Few digests, times and layouts, so that the copies overlap and disagree.
		var exports []string
		direct := In(t.TempDir())
		for range 3 {
			var runs []history.Run
			for _, n := range random.Perm(8)[:5] {
				coverage := covering(int64(n%3 - 1))
				coverage.Inputs = fmt.Sprint(n)
				runs = append(runs, history.Run{
					Digest: fmt.Sprint(n), At: time.Unix(int64(1+random.IntN(2)), 0), Machine: fmt.Sprint(random.IntN(2)),
					Kind: history.RunKind{Tags: fmt.Sprint(n % 2)},
					Results: []history.Measurement{{
						Test: total, Timing: history.Timing{Outcome: testlog.Pass, Seconds: float64(n) / 3, Resolution: 0.01},
						Coverage: coverage,
					}, {
						Test: testid.ID{Package: "é", Name: fmt.Sprint(n)}, Timing: history.Timing{Outcome: testlog.Fail}, Coverage: nil,
					}},
				})
			}
			s := In(t.TempDir())
			mustAdd(t, s, runs...)
			exports = append(exports, exportOf(t, s))
		}
		require.NoError(t, merge(t, direct, exports[0]))
		require.Equal(t, exports[0], exportOf(t, direct), "an export loses nothing")
		require.NoError(t, merge(t, direct, exports[1]+exports[2]))

		for _, order := range [][]int{{0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0, 2}} {
			s := In(t.TempDir())
			for _, i := range order {
				require.NoError(t, merge(t, s, exports[i]))
			}
			assert.Equal(t, exportOf(t, direct), exportOf(t, s), order)
			assert.Equal(t, mustLoad(t, direct, ""), mustLoad(t, s, ""), order)
		}
	}
}

func released(t testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", name))
	require.NoError(t, err)
	return data
}

// The files in testdata are what released versions wrote. Never change one: add another.
func TestReleasedFormatsStillOpen(t *testing.T) {
	opened, merged := In(t.TempDir()), In(t.TempDir())
	require.NoError(t, os.WriteFile(opened.Path, released(t, "v1.db"), 0o644))
	require.NoError(t, merge(t, merged, string(released(t, "v1.jsonl"))))
	day := func(n int) time.Time { return time.Date(2026, 5, n, 0, 0, 0, 0, time.UTC).Local() }
	for _, s := range []Store{opened, merged} {
		past := mustLoad(t, s, "")
		assert.Equal(t, map[testid.ID][]history.Sample{
			total: {
				{
					Timing: history.Timing{Outcome: testlog.Fail, Seconds: 0.5, Resolution: 0.01}, At: day(2),
					Kind: history.RunKind{Tags: "db", Race: true, Short: true}, Machine: "ci",
				},
				{
					Timing: history.Timing{Outcome: testlog.Pass, Seconds: 0.25, Resolution: 0.0001}, At: day(1),
					Kind: history.RunKind{Cover: true}, Machine: "laptop",
				},
			},
			{Package: total.Package, Name: testid.Startup}: {{Timing: history.Timing{
				Outcome: testlog.Pass, Seconds: 0.004, Resolution: 0.0001,
			}, At: day(1), Kind: history.RunKind{Cover: true}, Machine: "laptop"}},
			{Package: total.Package, Name: testid.Whole}: {{Timing: history.Timing{
				Outcome: testlog.Fail, Seconds: 0.75, Resolution: 0.001,
			}, At: day(2), Kind: history.RunKind{Tags: "db", Race: true, Short: true}, Machine: "ci"}},
		}, past.Samples)
		layout := &history.Layout{
			ID: -2, File: "shop/cart/price.go", Hash: "5d41", Units: "Total+0\nTotal+1", Decls: "Total 0badf00d\n",
		}
		assert.Equal(t, map[testid.ID]*history.Coverage{total: {Files: []history.FileCoverage{{
			Layout: layout, Bits: []byte{2},
		}}, Inputs: "7e57"}}, past.Coverage)
		assert.Equal(t, []bool{true}, mustAdd(t, s, runAt(1, covering(1))))
	}
}

func TestADamagedExportIsRefused(t *testing.T) {
	export := string(released(t, "v1.jsonl"))
	for _, tc := range [][3]string{
		{`{"end":true}`, ``, "cut off"},
		{`{"end":true}`, export, "line 6 of the export is damaged (the export before it is cut off)"},
		{`"version":1`, `"version":2`, "upgrade testsearch"},
		{`"version":1`, `"version":0`, "line 1"},
		{`"seconds":0.25`, `"seconds":-1`, "line 2"},
		{`"outcome":"fail"`, `"outcome":"\u001b"`, "line 3"},
		{`laptop`, "lapt\xf6p", "not UTF-8"},
		{`"layout":"ff`, `"layout":"00`, "line 5"},
	} {
		require.ErrorContains(t, merge(t, In(t.TempDir()), strings.Replace(export, tc[0], tc[1], 1)), tc[2])
	}
	later := strings.Replace(export, "\n", "\n\n"+`{"novelty":{}}`+"\r\n", 1)
	assert.NoError(t, merge(t, In(t.TempDir()), later), "a later version may add kinds of line")
}

func TestAFailedExportKeepsTheOldFile(t *testing.T) {
	s, name := In(t.TempDir()), filepath.Join(t.TempDir(), "export")
	require.NoError(t, os.WriteFile(s.Path, []byte("no database, but text"), 0o644))
	require.NoError(t, os.WriteFile(name, []byte("old"), 0o644))
	_, err := s.ExportFile(t.Context(), nil, name)
	require.ErrorContains(t, err, "move the damaged file")
	old, _ := os.ReadFile(name)
	assert.Equal(t, "old", string(old))
	left, _ := filepath.Glob(name + "*")
	assert.Len(t, left, 1)

	_, err = s.ExportFile(t.Context(), nil, s.Path)
	require.ErrorContains(t, err, "is the history itself")
}

func TestPrune(t *testing.T) {
	s, other, gone := In(t.TempDir()), runAt(1, nil), runAt(2, covering(2))
	other.Results[0].Test.Package, gone.Results[0].Test.Name = "other", "TestGone"
	mustAdd(t, s, other, gone, runAt(3, covering(3)), runAt(4, nil), runAt(5, nil))
	prune := func(keep Retention) [2]int {
		pruned, err := s.Prune(t.Context(), []string{total.Package}, keep)
		require.NoError(t, err)
		return [2]int{pruned.Removed, pruned.Kept}
	}
	assert.Equal(t, [2]int{1, 3}, prune(Retention{Latest: 2}))
	assert.Equal(t, [2]int{2, 1}, prune(Retention{Latest: 2, Since: time.Unix(5, 0)}))
	assert.Equal(t, map[testid.ID]*history.Coverage{total: covering(3)}, mustLoad(t, s, "").Coverage,
		"coverage lasts as long as its test")
	assert.Equal(t, [2]int{2, 1}, [2]int{count(t, s, "runs"), count(t, s, "layouts")})
}

func TestAShardsSamplesAreSharedOnceImported(t *testing.T) {
	s, run := In(t.TempDir()), runAt(1, nil)
	run.Sharded = true
	mustAdd(t, s, run)
	for want := range 2 {
		samples, err := s.SharedSamples(t.Context(), []string{total.Package})
		require.NoError(t, err)
		assert.Len(t, samples[total], want)
		require.NoError(t, merge(t, s, exportOf(t, s)))
	}
}

// FuzzExport reads its input as an export and as stored coverage. What is
// accepted must be fit to write again.
func FuzzExport(f *testing.F) {
	f.Add(released(f, "v1.jsonl"))
	f.Add(encodeCoverage(covering(7)))
	f.Add(encodeCoverage(covering(7))[:9])
	f.Fuzz(func(t *testing.T, data []byte) {
		_ = ReadExport(bytes.NewReader(data), func(b Batch) error {
			for _, run := range b.Runs {
				_, err := run.At.UTC().MarshalJSON()
				require.NoError(t, err)
			}
			for _, cover := range b.Covers {
				again, err := decodeCoverage(encodeCoverage(cover.Coverage), map[int64]*history.Layout{})
				require.NoError(t, err)
				require.Len(t, again.Files, len(cover.Coverage.Files))
			}
			return nil
		})
		if c, err := decodeCoverage(data, map[int64]*history.Layout{}); err == nil {
			again, err := decodeCoverage(encodeCoverage(c), map[int64]*history.Layout{})
			require.NoError(t, err)
			assert.Equal(t, c, again)
		}
	})
}
