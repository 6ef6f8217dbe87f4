package store

import (
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"math"
	"os"
	"time"

	"testsearch/internal/history"
)

// A Retention says which samples are worth keeping: those that meet both bounds.
type Retention struct {
	Latest int       // of each test; at least 1
	Since  time.Time // zero for any age
}

// Pruned says what Prune did.
type Pruned struct {
	Removed int   `json:"removed"` // samples
	Kept    int   `json:"kept"`
	Bytes   int64 `json:"bytes"` // of the file, afterwards
}

// Prune removes the runs of the packages that hold no sample worth keeping, and
// the coverage of tests that are left with none, and all footprints but the latest. Runs are removed
// whole, so that any two copies of a run are the same.
func (s Store) Prune(ctx context.Context, packages []string, keep Retention) (Pruned, error) {
	var pruned Pruned
	if _, err := os.Stat(s.Path); errors.Is(err, fs.ErrNotExist) {
		return pruned, nil
	}
	since := int64(math.MinInt64)
	if !keep.Since.IsZero() {
		since = keep.Since.UnixMicro()
	}
	count := func(tx *sql.Tx, n *int) error {
		const query = `SELECT count(*) FROM samples WHERE test IN (` + testsOfPackages + ` AND name != '')`
		return tx.QueryRowContext(ctx, query, jsonList(packages)).Scan(n)
	}
	err := s.write(ctx, func(tx *sql.Tx) error {
		var before int
		if err := count(tx, &before); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `
			DELETE FROM runs WHERE id NOT IN (
				SELECT s.run FROM tests t CROSS JOIN samples s ON s.test = t.id AND s.at >= CASE
					WHEN t.id IN (`+testsOfPackages+`)
					THEN max(?2, coalesce((SELECT at FROM samples WHERE test = t.id ORDER BY at DESC LIMIT 1 OFFSET ?3), ?2))
					ELSE -1 << 63 END)`,
			jsonList(packages), since, keep.Latest-1)
		if err == nil {
			_, err = tx.ExecContext(ctx, `
				DELETE FROM samples WHERE run NOT IN (SELECT id FROM runs);
				DELETE FROM logs WHERE run NOT IN (SELECT id FROM runs);
				DELETE FROM tests WHERE NOT EXISTS (SELECT 1 FROM samples WHERE test = tests.id);
				DELETE FROM coverage WHERE test NOT IN (SELECT id FROM tests)`)
		}
		if err == nil {
			_, err = tx.ExecContext(ctx, `DELETE FROM footprints AS f WHERE package IN (SELECT value FROM json_each(?))
				AND (at < ? OR source != `+latestSource+`)`, jsonList(packages), since)
		}
		if err == nil {
			err = count(tx, &pruned.Kept)
		}
		if pruned.Removed = before - pruned.Kept; err != nil {
			return err
		}
		return dropUnusedLayouts(ctx, tx)
	})
	if err == nil {
		err = s.connect(ctx, func(db *sql.DB) error {
			_, err := db.ExecContext(ctx, `VACUUM`)
			return err
		})
	}
	if info, err := os.Stat(s.Path); err == nil {
		pruned.Bytes = info.Size()
	}
	return pruned, err
}

// Tidy drops the layouts that no coverage refers to any more.
func (s Store) Tidy(ctx context.Context) error {
	return s.write(ctx, func(tx *sql.Tx) error { return dropUnusedLayouts(ctx, tx) })
}

func dropUnusedLayouts(ctx context.Context, tx *sql.Tx) error {
	used := map[int64]*history.Layout{}
	var files []byte
	err := eachRow(ctx, tx, `SELECT files FROM coverage`, nil, []any{&files}, func() error {
		_, err := decodeCoverage(files, used)
		return err
	})
	if err == nil {
		_, err = tx.ExecContext(ctx, `DELETE FROM layouts WHERE id NOT IN (SELECT value FROM json_each(?))`, idList(used))
	}
	return err
}
