package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"time"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/history"
)

// Add stores the runs, all or none, and says of each whether it was new.
// With no runs it only checks that the history can be written.
func (s Store) Add(ctx context.Context, runs ...history.Run) (added []bool, err error) {
	return s.Merge(ctx, Batch{Runs: runs})
}

// A Batch is what one transaction stores.
type Batch struct {
	Runs       []history.Run
	Covers     []LatestCoverage
	Footprints []PackedFootprints
}

// A LatestCoverage is a test's latest coverage under some build tags, apart from its run.
type LatestCoverage struct {
	Test      testid.ID
	Tags      string
	At        time.Time
	GoVersion string
	Coverage  *history.Coverage
}

// Merge stores a batch, all or none, and says of each run whether it was new.
// What is stored after several batches does not depend on their order, unless
// they hold one run in two formats of log.
func (s Store) Merge(ctx context.Context, batch Batch) (added []bool, err error) {
	added = make([]bool, len(batch.Runs))
	err = s.write(ctx, func(tx *sql.Tx) error {
		w := writer{ctx: ctx, tx: tx}
		w.prepared, w.tests, w.layouts = map[string]*sql.Stmt{}, map[testid.ID]int64{}, map[int64]bool{}
		for i, run := range batch.Runs {
			added[i] = w.addRun(run)
		}
		for _, cover := range batch.Covers {
			w.addCover(cover)
		}
		for _, footprints := range batch.Footprints {
			w.addFootprints(footprints)
		}
		return w.err
	})
	return added, err
}

// A writer is one transaction. After its first error it does nothing.
type writer struct {
	ctx      context.Context
	tx       *sql.Tx
	err      error
	prepared map[string]*sql.Stmt
	tests    map[testid.ID]int64
	layouts  map[int64]bool // stored already
}

func (w *writer) prepare(query string) bool {
	if w.err = cmp.Or(w.err, w.ctx.Err()); w.err == nil && w.prepared[query] == nil {
		w.prepared[query], w.err = w.tx.PrepareContext(w.ctx, query)
	}
	return w.err == nil
}

// exec and queryInt take no context, which prepare checks: the driver would start a goroutine to watch
// it for each statement.
func (w *writer) exec(query string, args ...any) {
	if w.prepare(query) {
		_, w.err = w.prepared[query].Exec(args...)
	}
}

// queryInt runs a query for one integer, and reports whether it gave a row.
func (w *writer) queryInt(query string, args ...any) (n int64, found bool) {
	if !w.prepare(query) {
		return 0, false
	}
	err := w.prepared[query].QueryRow(args...).Scan(&n)
	if !errors.Is(err, sql.ErrNoRows) {
		w.err = err
	}
	return n, err == nil
}

func (w *writer) addRun(run history.Run) (added bool) {
	at := run.At.UnixMicro()
	digest, kind := cmp.Or(run.Digest, rand.Text()), run.Kind
	row := []any{digest, at, kind.Tags, kind.Race, kind.Short, kind.Cover, run.Machine, run.GoVersion}
	if storedAt, known := w.queryInt(`SELECT at FROM runs WHERE digest = ?`, digest); known {
		w.reconcile(run, row, storedAt)
		return false
	}
	if len(run.Results) == 0 || run.Log != nil && w.hasDuplicate(run) {
		return false
	}
	id, _ := w.queryInt(`
		INSERT INTO runs (digest, at, tags, race, short, cover, machine, go_version, sharded, checkout)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING id`, append(row, run.Sharded, run.Checkout)...)
	if run.Log != nil {
		w.exec(`INSERT INTO logs VALUES (?, ?, ?, ?, ?)`, run.Log.Likeness, at, id, string(run.Log.Format), run.Log.Seconds)
	}
	for position, r := range run.Results {
		w.exec(`INSERT INTO samples VALUES (?, ?, ?, ?, ?, ?, ?)`,
			w.testID(r.Test), at, id, position, string(r.Outcome), r.Seconds, r.Resolution)
		if r.Coverage != nil {
			w.addCover(LatestCoverage{r.Test, run.Kind.Tags, run.At, run.GoVersion, r.Coverage})
		}
	}
	return true
}

// reconcile resolves differences between two copies of a run, such as the time of an undated log. The
// smaller row wins, so the order of imports does not matter.
func (w *writer) reconcile(run history.Run, row []any, storedAt int64) {
	w.exec(`UPDATE runs SET sharded = false WHERE digest = ? AND sharded`, row[0])
	id, changed := w.queryInt(`
		UPDATE runs SET (at, tags, race, short, cover, machine, go_version) = (?2, ?3, ?4, ?5, ?6, ?7, ?8)
		WHERE digest = ?1 AND (at, tags, race, short, cover, machine, go_version) > (?2, ?3, ?4, ?5, ?6, ?7, ?8)
		RETURNING id`, row...)
	if at := run.At.UnixMicro(); changed && at != storedAt {
		for _, r := range run.Results {
			w.exec(`UPDATE samples SET at = ? WHERE test = ? AND at = ? AND run = ?`, at, w.testID(r.Test), storedAt, id)
		}
	}
}

// hasDuplicate reports whether the same run stored itself, or was imported from a log of another format.
// Times match only roughly: a JUnit report is dated when it is converted, and the go command times a
// package separately for its text and its JSON.
func (w *writer) hasDuplicate(run history.Run) bool {
	if _, found := w.queryInt(`SELECT id FROM runs WHERE digest = ?`, run.Log.Recording); found {
		return true
	}
	const window = time.Hour
	tolerance := 0.0025 + run.Log.Seconds/10
	_, found := w.queryInt(`
		SELECT run FROM logs WHERE likeness = ? AND at BETWEEN ? AND ? AND format != ? AND abs(seconds - ?) < ? LIMIT 1`,
		run.Log.Likeness, run.At.Add(-window).UnixMicro(), run.At.Add(window).UnixMicro(),
		string(run.Log.Format), run.Log.Seconds, tolerance)
	return found
}

func (w *writer) testID(test testid.ID) int64 {
	id, known := w.tests[test]
	if !known {
		id, known = w.queryInt(`SELECT id FROM tests WHERE package = ? AND name = ?`, test.Package, test.Name)
		if !known {
			id, _ = w.queryInt(`INSERT INTO tests (package, name) VALUES (?, ?) RETURNING id`, test.Package, test.Name)
		}
		w.tests[test] = id
	}
	return id
}

func (w *writer) addCover(c LatestCoverage) {
	for _, f := range c.Coverage.Files {
		if l := f.Layout; !w.layouts[l.ID] {
			w.layouts[l.ID] = true
			w.exec(`INSERT INTO layouts VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`, l.ID, l.File, l.Hash, l.Units, l.Decls)
		}
	}
	w.exec(`
		INSERT INTO coverage (test, tags, at, go_version, files, inputs, calls) VALUES (?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT DO UPDATE
		SET at = excluded.at, go_version = excluded.go_version, files = excluded.files, inputs = excluded.inputs,
			calls = excluded.calls
		WHERE (excluded.at, excluded.files, excluded.inputs, excluded.go_version, excluded.calls)
			> (at, files, inputs, go_version, calls)`,
		w.testID(c.Test), c.Tags, c.At.UnixMicro(), c.GoVersion, encodeCoverage(c.Coverage), c.Coverage.Inputs,
		encodeCalls(c.Coverage.Calls))
}
