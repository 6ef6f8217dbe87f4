// Package store keeps the history.
//
// The history is one SQLite file for all of a user's modules. Tests are keyed by import
// path and never by directory, so another checkout, or a workspace around the
// module, finds the same history. Any number of processes may use it at once.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// A Store is the history in one directory. It holds nothing open between
// calls, and makes its file at the first write.
type Store struct {
	Path string // of the file
	// Patience is how long it waits for another program's lock.
	Patience time.Duration
}

// In returns the store that lives in dir.
func In(dir string) Store {
	return Store{Path: filepath.Join(dir, "history.db"), Patience: 2 * time.Minute}
}

// write runs change in one transaction, on a file of today's schema.
func (s Store) write(ctx context.Context, change func(*sql.Tx) error) error {
	if err := os.MkdirAll(filepath.Dir(s.Path), 0o755); err != nil {
		return s.explain(err)
	}
	return s.transact(ctx, false, func(tx *sql.Tx) error {
		if err := migrate(ctx, tx); err != nil {
			return err
		}
		return change(tx)
	})
}

// read runs query in one transaction, or not at all if nothing is stored yet.
func (s Store) read(ctx context.Context, query func(*sql.Tx) error) error {
	if _, err := os.Stat(s.Path); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	outdated := false
	err := s.transact(ctx, true, func(tx *sql.Tx) error {
		version, err := schemaVersion(ctx, tx)
		if outdated = 0 < version && version < len(migrations); err != nil || version < len(migrations) {
			return err
		}
		return query(tx)
	})
	if outdated {
		if err = s.write(ctx, query); codeOf(err) == sqlite3.SQLITE_READONLY {
			return s.transact(ctx, true, query) // So far, migrations only add; see eachFootprints and callsColumn.
		}
	}
	return err
}

func (s Store) transact(ctx context.Context, readOnly bool, body func(*sql.Tx) error) error {
	return s.connect(ctx, func(db *sql.DB) error {
		tx, err := db.BeginTx(ctx, &sql.TxOptions{ReadOnly: readOnly})
		if err != nil {
			return err
		}
		defer tx.Rollback() //nolint:errcheck // It has nothing to undo after a commit.
		if err := body(tx); err != nil {
			return err
		}
		return tx.Commit()
	})
}

func (s Store) connect(ctx context.Context, use func(*sql.DB) error) error {
	// The rollback journal keeps the history in one file, which CI caches can
	// copy. A writer takes its lock at the start, since SQLite does not wait
	// for a reader's lock to become a writer's.
	dsn := url.URL{
		Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(s.Path), "/"),
		RawQuery: "_txlock=immediate&_pragma=synchronous(normal)&_pragma=cache_size(-16000)" +
			fmt.Sprintf("&_pragma=busy_timeout(%d)", s.Patience.Milliseconds()),
	}
	db, err := sql.Open("sqlite", dsn.String())
	if err != nil {
		return s.explain(err)
	}
	defer db.Close()
	if err = use(db); err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	return s.explain(err)
}

// explain adds the remedy to an error.
func (s Store) explain(err error) error {
	if err == nil {
		return nil
	}
	code := codeOf(err)
	_, ofFolder := errors.AsType[*fs.PathError](err)
	remedy := "move the damaged file away to start afresh, or set TESTSEARCH_DIR to another folder"
	switch {
	case errors.Is(err, errNewer):
		remedy = "upgrade testsearch, or set TESTSEARCH_DIR to another folder"
	case code == sqlite3.SQLITE_FULL, code == sqlite3.SQLITE_IOERR, errors.Is(err, syscall.ENOSPC):
		remedy = "free some disk space, or set TESTSEARCH_DIR to a folder on another disk"
	case code == sqlite3.SQLITE_READONLY, code == sqlite3.SQLITE_CANTOPEN, code == sqlite3.SQLITE_PERM, ofFolder:
		remedy = "make it and its folder writable, or set TESTSEARCH_DIR to another folder"
	case code == sqlite3.SQLITE_BUSY:
		remedy = "end the program that holds it, and try again"
	}
	return fmt.Errorf("the history %s cannot be used (%w): %s", s.Path, err, remedy)
}

// codeOf returns SQLite's primary result code, or 0.
func codeOf(err error) int {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() & 0xff
	}
	return 0
}

// eachRow runs a query, scans each row into dest, and calls use.
func eachRow(ctx context.Context, tx *sql.Tx, query string, args, dest []any, use func() error) error {
	rows, err := tx.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(dest...); err != nil {
			return err
		}
		if err := use(); err != nil {
			return err
		}
	}
	return rows.Err()
}

// Dir returns the directory in which testsearch keeps its state.
func Dir() (string, error) {
	if dir := os.Getenv("TESTSEARCH_DIR"); dir != "" {
		return filepath.Abs(dir)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("there is no place for the history (%w): set TESTSEARCH_DIR to a folder", err)
	}
	return filepath.Join(cache, "testsearch"), nil
}
