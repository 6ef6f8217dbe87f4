package history

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
)

// Add stores the runs, all or none, and says of each whether it was new.
// With no runs it only checks that the history can be written.
func (s Store) Add(ctx context.Context, runs ...Run) (added []bool, err error) {
	added = make([]bool, len(runs))
	err = s.write(ctx, func(tx *sql.Tx) error {
		w := writer{tx: tx, tests: map[TestID]int64{}, layouts: map[int64]bool{}}
		for i, run := range runs {
			if added[i], err = w.addRun(ctx, run); err != nil {
				return err
			}
		}
		return nil
	})
	return added, err
}

// A writer remembers what one transaction has already stored.
type writer struct {
	tx      *sql.Tx
	tests   map[TestID]int64
	layouts map[int64]bool
}

func (w writer) addRun(ctx context.Context, run Run) (bool, error) {
	var runID int64
	err := w.tx.QueryRowContext(ctx, `
		INSERT INTO runs (digest, at, tags, race, short, cover, machine, go_version, sharded) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT DO NOTHING RETURNING id`,
		cmp.Or(run.Digest, rand.Text()), run.At.UnixMicro(), run.Kind.Tags, run.Kind.Race, run.Kind.Short, run.Kind.Cover, run.Machine, run.GoVersion, run.Sharded,
	).Scan(&runID)
	if errors.Is(err, sql.ErrNoRows) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	insert, err := w.tx.PrepareContext(ctx, `INSERT INTO samples VALUES (?, ?, ?, ?, ?, ?, ?)`)
	if err != nil {
		return false, err
	}
	defer insert.Close()
	for position, r := range run.Results {
		testID, err := w.testID(ctx, r.Test)
		if err == nil {
			_, err = insert.ExecContext(ctx, testID, run.At.UnixMicro(), runID, position, string(r.Outcome), r.Seconds, r.Resolution)
		}
		if err == nil && r.Coverage != nil {
			err = w.addCoverage(ctx, testID, run, r.Coverage)
		}
		if err != nil {
			return false, err
		}
	}
	return true, nil
}

func (w writer) testID(ctx context.Context, test TestID) (int64, error) {
	id, known := w.tests[test]
	if known {
		return id, nil
	}
	err := w.tx.QueryRowContext(ctx, `SELECT id FROM tests WHERE package = ? AND name = ?`, test.Package, test.Name).Scan(&id)
	if errors.Is(err, sql.ErrNoRows) {
		err = w.tx.QueryRowContext(ctx, `INSERT INTO tests (package, name) VALUES (?, ?) RETURNING id`, test.Package, test.Name).Scan(&id)
	}
	w.tests[test] = id
	return id, err
}

func (w writer) addCoverage(ctx context.Context, testID int64, run Run, c *Coverage) error {
	for _, f := range c.Files {
		if l := f.Layout; !w.layouts[l.ID] {
			w.layouts[l.ID] = true
			if _, err := w.tx.ExecContext(ctx, `INSERT INTO layouts VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
				l.ID, l.File, l.Hash, l.Units, l.Decls); err != nil {
				return err
			}
		}
	}
	_, err := w.tx.ExecContext(ctx, `
		INSERT INTO coverage VALUES (?, ?, ?, ?, ?)
		ON CONFLICT DO UPDATE SET at = excluded.at, go_version = excluded.go_version, files = excluded.files
		WHERE (excluded.at, excluded.files) > (at, files)`,
		testID, run.Kind.Tags, run.At.UnixMicro(), run.GoVersion, c.encode())
	return err
}

// Tidy drops the layouts that no coverage refers to any more.
func (s Store) Tidy(ctx context.Context) error {
	return s.write(ctx, func(tx *sql.Tx) error {
		used := map[int64]*Layout{}
		var files []byte
		err := eachRow(ctx, tx, `SELECT files FROM coverage`, nil, []any{&files}, func() error {
			_, err := decodeCoverage(files, used)
			return err
		})
		if err == nil {
			_, err = tx.ExecContext(ctx, `DELETE FROM layouts WHERE id NOT IN (SELECT value FROM json_each(?))`, idList(used))
		}
		return err
	})
}
