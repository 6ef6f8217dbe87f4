package store

import (
	"bytes"
	"database/sql"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
)

var total = testid.ID{Package: "shop/cart", Name: "TestTotal"}

func runAt(second int, c *history.Coverage) history.Run {
	return history.Run{
		At: time.Unix(int64(second), 0), Kind: history.RunKind{Race: true}, Machine: "m",
		Results: []history.Measurement{{
			Test: total, Timing: history.Timing{Outcome: testlog.Pass, Seconds: float64(second), Resolution: 0.01}, Coverage: c,
		}},
	}
}

func covering(id int64) *history.Coverage {
	return &history.Coverage{Files: []history.FileCoverage{{Layout: &history.Layout{
		ID: id, File: "shop/cart/a.go", Hash: "h", Units: "A+0",
	}, Bits: []byte{1}}}}
}

func mustAdd(t *testing.T, s Store, runs ...history.Run) []bool {
	t.Helper()
	added, err := s.Add(t.Context(), runs...)
	require.NoError(t, err)
	return added
}

func mustLoad(t *testing.T, s Store, tags string) *history.Past {
	t.Helper()
	past, err := s.Load(t.Context(), []string{total.Package}, tags)
	require.NoError(t, err)
	return past
}

func count(t *testing.T, s Store, table string) (n int) {
	t.Helper()
	require.NoError(t, s.read(t.Context(), func(tx *sql.Tx) error {
		return tx.QueryRow("SELECT count(*) FROM " + table).Scan(&n)
	}))
	return n
}

func TestLoadReturnsTheLatestSamples(t *testing.T) {
	s := In(filepath.Join(t.TempDir(), "a b?#%é"))
	assert.Empty(t, mustLoad(t, s, "").Samples)
	assert.NoFileExists(t, s.Path)

	var runs []history.Run
	for second := range 2 * history.RecentSamples {
		runs = append(runs, runAt(second, nil))
	}
	mustAdd(t, s, runs...)
	assert.FileExists(t, s.Path)
	samples := mustLoad(t, s, "").Samples[total]
	require.Len(t, samples, history.RecentSamples)
	assert.Equal(t, history.Sample{
		Timing: history.Timing{Outcome: testlog.Pass, Seconds: 39, Resolution: 0.01}, At: time.Unix(39, 0),
		Kind: history.RunKind{Race: true}, Machine: "m",
	}, samples[0])
}

func TestARunIsStoredOnce(t *testing.T) {
	s, run := In(t.TempDir()), runAt(1, nil)
	run.Digest = "d"
	assert.Equal(t, []bool{true, false}, mustAdd(t, s, run, run))
	assert.Len(t, mustLoad(t, s, "").Samples[total], 1)
}

func TestTheNewestKnownCoverageWins(t *testing.T) {
	s, tagged := In(t.TempDir()), runAt(9, covering(9))
	tagged.Kind.Tags = "db"
	mustAdd(t, s, runAt(1, covering(1)), runAt(3, covering(-3)), runAt(2, covering(2)), runAt(4, nil), tagged)
	require.NoError(t, s.Tidy(t.Context()))
	assert.Equal(t, 2, count(t, s, "layouts"))
	assert.Equal(t, covering(-3), mustLoad(t, s, "").Coverage[total])
	assert.Equal(t, covering(9), mustLoad(t, s, "other").Coverage[total])
}

func TestCallsSurviveAnExport(t *testing.T) {
	for _, calls := range []map[string]history.Calls{nil, {}, {"shop/cart.fake.Get": {Count: 3, Seconds: 0.5}}} {
		first, second, c := In(t.TempDir()), In(t.TempDir()), covering(1)
		c.Calls = calls
		mustAdd(t, first, runAt(1, c))
		require.NoError(t, merge(t, second, exportOf(t, first)))
		assert.Equal(t, c, mustLoad(t, second, "").Coverage[total])
	}
}

func TestWritersDoNotLoseSamples(t *testing.T) {
	s := In(t.TempDir())
	var group errgroup.Group
	for second := range 12 {
		group.Go(func() error {
			if _, err := s.Add(t.Context(), runAt(second, nil)); err != nil {
				return err
			}
			_, err := s.Load(t.Context(), []string{total.Package}, "")
			return err
		})
	}
	require.NoError(t, group.Wait())
	assert.Len(t, mustLoad(t, s, "").Samples[total], 12)
}

func TestAnOlderHistoryIsMigrated(t *testing.T) {
	s := In(t.TempDir())
	mustAdd(t, s, runAt(1, nil))
	today := migrations
	t.Cleanup(func() { migrations = today })
	migrations = append(migrations, "CREATE TABLE later AS SELECT * FROM samples")
	assert.Len(t, mustLoad(t, s, "").Samples[total], 1)
	assert.Equal(t, 1, count(t, s, "later"))
}

func TestAnUnusableFileIsLeftAlone(t *testing.T) {
	execute := func(statement string) func(Store) error {
		return func(s Store) error {
			return s.transact(t.Context(), false, func(tx *sql.Tx) error { _, err := tx.Exec(statement); return err })
		}
	}
	overwrite := func(s Store, offset int, data []byte) error {
		file := released(t, "v1.db")
		copy(file[offset:], data)
		return os.WriteFile(s.Path, file, 0o644)
	}
	for remedy, spoil := range map[string]func(Store) error{
		"upgrade testsearch":       execute("PRAGMA user_version = 99"),
		"not a testsearch history": execute("CREATE TABLE theirs (x)"),
		"move the damaged": func(s Store) error {
			return overwrite(s, 4096, bytes.Repeat([]byte{0xff}, 1<<15))
		},
		"make it and its folder writable": func(s Store) error { return overwrite(s, 18, []byte{3}) }, // which binds root too
		"move the damaged file": func(s Store) error {
			return os.WriteFile(s.Path, []byte("no database, but text"), 0o644)
		},
	} {
		s := In(t.TempDir())
		require.NoError(t, spoil(s))
		before, err := os.ReadFile(s.Path)
		require.NoError(t, err)

		_, err = s.Add(t.Context(), runAt(1, nil))
		require.ErrorContains(t, err, remedy)
		_, err = s.Prune(t.Context(), []string{total.Package}, Retention{Latest: 1})
		require.ErrorContains(t, err, remedy)
		if _, err = s.Load(t.Context(), []string{total.Package}, ""); strings.Contains(remedy, "writable") {
			require.NoError(t, err, "it can still be read")
		} else {
			require.ErrorContains(t, err, remedy)
		}
		after, err := os.ReadFile(s.Path)
		require.NoError(t, err)
		assert.Equal(t, before, after)
	}
}
