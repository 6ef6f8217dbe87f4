package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
)

// applicationID marks the file as ours: "TSCH".
const applicationID = 0x54534348

// migrations[v] takes a history from schema version v to v+1. A released
// entry never changes: append a new one.
var migrations = []string{`
	CREATE TABLE tests (
		id      INTEGER PRIMARY KEY,
		package TEXT NOT NULL,
		name    TEXT NOT NULL, -- empty for the package's start-up
		UNIQUE (package, name)
	) STRICT;

	CREATE TABLE runs (
		id         INTEGER PRIMARY KEY,
		digest     TEXT NOT NULL UNIQUE,
		at         INTEGER NOT NULL, -- Unix microseconds
		tags       TEXT NOT NULL,
		race       INTEGER NOT NULL,
		short      INTEGER NOT NULL,
		cover      INTEGER NOT NULL,
		machine    TEXT NOT NULL,
		go_version TEXT NOT NULL,
		sharded    INTEGER NOT NULL
	) STRICT;

	CREATE TABLE logs ( -- by which a run is known again in another format
		likeness TEXT NOT NULL,
		at       INTEGER NOT NULL,
		run      INTEGER NOT NULL REFERENCES runs,
		format   TEXT NOT NULL,
		seconds  REAL NOT NULL,
		PRIMARY KEY (likeness, at, run)
	) STRICT, WITHOUT ROWID;

	CREATE TABLE samples (
		test       INTEGER NOT NULL REFERENCES tests,
		at         INTEGER NOT NULL, -- the run's, so that the latest are found at once
		run        INTEGER NOT NULL REFERENCES runs,
		position   INTEGER NOT NULL, -- in the run, which may repeat a test
		outcome    TEXT NOT NULL,
		seconds    REAL NOT NULL,
		resolution REAL NOT NULL,
		PRIMARY KEY (test, at, run, position)
	) STRICT, WITHOUT ROWID;

	CREATE TABLE coverage ( -- the latest only
		test       INTEGER NOT NULL REFERENCES tests,
		tags       TEXT NOT NULL,
		at         INTEGER NOT NULL,
		go_version TEXT NOT NULL,
		files      BLOB NOT NULL,
		inputs     TEXT NOT NULL,
		PRIMARY KEY (test, tags)
	) STRICT;

	CREATE TABLE layouts (
		id    INTEGER PRIMARY KEY,
		file  TEXT NOT NULL,
		hash  TEXT NOT NULL,
		units TEXT NOT NULL,
		decls TEXT NOT NULL
	) STRICT;
`, `
	CREATE TABLE footprints ( -- what a package's tests depended on, in the last few states
		package  TEXT NOT NULL,
		settings TEXT NOT NULL,
		source   TEXT NOT NULL,
		at       INTEGER NOT NULL,
		data     BLOB NOT NULL,
		PRIMARY KEY (package, settings, at, source)
	) STRICT;

	CREATE INDEX failures ON samples (test) WHERE outcome IN ('fail', 'unfinished');
`, `
	ALTER TABLE coverage ADD COLUMN calls TEXT NOT NULL DEFAULT 'null'; -- JSON
`, `
	ALTER TABLE runs ADD COLUMN checkout TEXT NOT NULL DEFAULT '';
`}

var (
	errNewer   = errors.New("a newer testsearch wrote it")
	errForeign = errors.New("it is not a testsearch history")
)

// schemaVersion returns the file's version, which is 0 while it is empty.
func schemaVersion(ctx context.Context, tx *sql.Tx) (int, error) {
	var id, version, tables int
	err := tx.QueryRowContext(ctx, `
		SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_application_id, pragma_user_version`).Scan(&id, &version, &tables)
	switch {
	case err != nil:
		return 0, err
	case version > len(migrations):
		return 0, errNewer
	case version < 0, id != applicationID && tables > 0:
		return 0, errForeign
	}
	return version, nil
}

// since returns the SQL for a column that came with a version, or for its default in an older, read-only history.
func since(ctx context.Context, tx *sql.Tx, version int, column, otherwise string) string {
	if stored, err := schemaVersion(ctx, tx); err == nil && stored < version {
		return otherwise
	}
	return column
}

func migrate(ctx context.Context, tx *sql.Tx) error {
	version, err := schemaVersion(ctx, tx)
	if err != nil || version == len(migrations) {
		return err
	}
	for _, statements := range migrations[version:] {
		if _, err := tx.ExecContext(ctx, statements); err != nil {
			return err
		}
	}
	stamp := fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d", applicationID, len(migrations))
	_, err = tx.ExecContext(ctx, stamp)
	return err
}
