package store

import (
	"bufio"
	"context"
	"database/sql"
	"encoding/json"
	"io"
	"strconv"
	"time"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
)

// An export is JSON Lines, as docs/history.md describes them. New fields and
// new kinds of line need no new version, since a reader passes over them.
const (
	exportFormat  = "testsearch-history"
	exportVersion = 1
)

// An exportLine is the header, or else has one field set.
type exportLine struct {
	Format  string `json:"format,omitempty"`
	Version int    `json:"version,omitempty"`

	Run        *runLine          `json:"run,omitempty"`
	Layout     *layoutLine       `json:"layout,omitempty"`
	Coverage   *coverageLine     `json:"coverage,omitempty"`
	Footprints *PackedFootprints `json:"footprints,omitempty"`
	End        bool              `json:"end,omitempty"`
}

type runLine struct {
	ID      string       `json:"id"`
	At      time.Time    `json:"at"`
	Tags    string       `json:"tags,omitempty"`
	Race    bool         `json:"race,omitempty"`
	Short   bool         `json:"short,omitempty"`
	Cover   bool         `json:"cover,omitempty"`
	Machine string       `json:"machine,omitempty"`
	Go      string       `json:"go,omitempty"`
	Results []resultLine `json:"results"`
}

type resultLine struct {
	Package    string          `json:"package"`
	Name       string          `json:"name"`
	Outcome    testlog.Outcome `json:"outcome"`
	Seconds    float64         `json:"seconds"`
	Resolution float64         `json:"resolution"`
}

type layoutLine struct {
	ID    string `json:"id"` // since few JSON readers keep 64 bits
	File  string `json:"file"`
	Hash  string `json:"hash"`
	Units string `json:"units"`
	Decls string `json:"decls"`
}

type coverageLine struct {
	Package string     `json:"package"`
	Name    string     `json:"name"`
	Tags    string     `json:"tags,omitempty"`
	At      time.Time  `json:"at"`
	Go      string     `json:"go,omitempty"`
	Inputs  string     `json:"inputs,omitempty"`
	Files   []fileLine `json:"files"`

	Calls map[string]history.Calls `json:"calls,omitzero"`
}

type fileLine struct {
	Layout string `json:"layout"`
	Bits   []byte `json:"bits"`
}

func layoutName(id int64) string { return strconv.FormatUint(uint64(id), 16) }

// Exported counts what an export holds.
type Exported struct{ Samples, Covered int }

// export writes what is known of the packages. Two histories that know the
// same write the same bytes. Writers wait meanwhile, so w should be a file.
func (s Store) export(ctx context.Context, packages []string, w io.Writer) (Exported, error) {
	out := bufio.NewWriter(w)
	e := exporter{encoder: json.NewEncoder(out), packages: jsonList(packages)}
	e.encoder.SetEscapeHTML(false)
	_ = e.encoder.Encode(exportLine{Format: exportFormat, Version: exportVersion}) // Flush reports it.
	err := s.read(ctx, func(tx *sql.Tx) error {
		if err := e.runs(ctx, tx); err != nil {
			return err
		}
		if err := e.coverage(ctx, tx); err != nil {
			return err
		}
		return e.footprints(ctx, tx)
	})
	if err == nil {
		_ = e.encoder.Encode(exportLine{End: true})
	}
	if failed := out.Flush(); failed != nil {
		return e.Exported, failed // Not err, which would blame the history's file.
	}
	return e.Exported, err
}

type exporter struct {
	Exported
	encoder  *json.Encoder
	packages string
}

func (e *exporter) runs(ctx context.Context, tx *sql.Tx) error {
	var (
		row, run runLine
		result   resultLine
		at       int64
	)
	flush := func() error {
		if run.ID == "" {
			return nil
		}
		return e.encoder.Encode(exportLine{Run: &run})
	}
	err := eachRow(ctx, tx, `
		SELECT r.digest, r.at, r.tags, r.race, r.short, r.cover, r.machine, r.go_version,
			t.package, t.name, s.outcome, s.seconds, s.resolution
		FROM samples s CROSS JOIN runs r ON r.id = s.run CROSS JOIN tests t ON t.id = s.test
		WHERE s.run IN (SELECT run FROM samples WHERE test IN (`+testsOfPackages+`))
		ORDER BY r.at, r.digest, s.position`,
		[]any{e.packages},
		[]any{
			&row.ID, &at, &row.Tags, &row.Race, &row.Short, &row.Cover, &row.Machine, &row.Go,
			&result.Package, &result.Name, &result.Outcome, &result.Seconds, &result.Resolution,
		},
		func() (err error) {
			if row.ID != run.ID {
				err, row.At = flush(), time.UnixMicro(at).UTC()
				run = row
			}
			if run.Results = append(run.Results, result); result.Name != testid.Startup {
				e.Samples++
			}
			return err
		})
	if err != nil {
		return err
	}
	return flush()
}

func (e *exporter) coverage(ctx context.Context, tx *sql.Tx) error {
	var (
		line    coverageLine
		at      int64
		files   []byte
		calls   []byte
		written = map[int64]bool{}
	)
	return eachRow(ctx, tx, `
		SELECT t.package, t.name, c.tags, c.at, c.go_version, c.inputs, c.files, `+callsColumn(ctx, tx)+`
		FROM tests t CROSS JOIN coverage c ON c.test = t.id
		WHERE t.id IN (`+testsOfPackages+`) ORDER BY t.package, t.name, c.tags`,
		[]any{e.packages}, []any{&line.Package, &line.Name, &line.Tags, &at, &line.Go, &line.Inputs, &files, &calls},
		func() error {
			coverage, err := decodeCoverage(files, map[int64]*history.Layout{})
			if err != nil {
				return err
			}
			if line.Calls, err = decodeCalls(calls); err != nil {
				return err
			}
			line.At, line.Files = time.UnixMicro(at).UTC(), []fileLine{}
			for _, f := range coverage.Files {
				if id := f.Layout.ID; !written[id] {
					if err := e.layout(ctx, tx, id); err != nil {
						return err
					}
					written[id] = true
				}
				line.Files = append(line.Files, fileLine{layoutName(f.Layout.ID), f.Bits})
			}
			if line.Name != testid.Startup {
				e.Covered++
			}
			return e.encoder.Encode(exportLine{Coverage: &line})
		})
}

func (e *exporter) layout(ctx context.Context, tx *sql.Tx, id int64) error {
	l := layoutLine{ID: layoutName(id)}
	row := tx.QueryRowContext(ctx, `SELECT file, hash, units, decls FROM layouts WHERE id = ?`, id)
	if err := row.Scan(&l.File, &l.Hash, &l.Units, &l.Decls); err != nil {
		return err
	}
	return e.encoder.Encode(exportLine{Layout: &l})
}

// footprints writes those of each package's latest source. Earlier states are of use only where they were.
func (e *exporter) footprints(ctx context.Context, tx *sql.Tx) error {
	return eachFootprints(ctx, tx, `package IN (SELECT value FROM json_each(?)) AND source = `+latestSource+`
		ORDER BY package, settings, at`, []any{e.packages},
		func(p PackedFootprints) error { return e.encoder.Encode(exportLine{Footprints: &p}) })
}
