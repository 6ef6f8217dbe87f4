package store

import (
	"bytes"
	"compress/gzip"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"io"
	"math/bits"
	"slices"
	"time"

	"testsearch/internal/history"
)

const (
	// keptFootprints bounds the states of a package that one can go back to.
	keptFootprints = 64
	// triedFootprints bounds those that are read at once. Shards store one each.
	triedFootprints = 32
)

// PackedFootprints are footprints as they are stored. Unpacking takes time, and most are never needed.
type PackedFootprints struct {
	Package  string    `json:"package"`
	Settings string    `json:"settings"`
	Source   string    `json:"source"`
	At       time.Time `json:"at"`
	Data     []byte    `json:"data"` // a footprintTable, as JSON in gzip
}

// latestSource is the source of the newest footprints of f's package and settings.
const latestSource = `(SELECT source FROM footprints WHERE package = f.package AND settings = f.settings
	ORDER BY at DESC LIMIT 1)`

// Footprints returns, for each package, those taken on the given source and on the latest one, newest first.
func (s Store) Footprints(
	ctx context.Context, settings string, sources map[string]string,
) (map[string][]PackedFootprints, error) {
	all := map[string][]PackedFootprints{}
	return all, s.read(ctx, func(tx *sql.Tx) error {
		for pkg, source := range sources {
			err := eachFootprints(ctx, tx, `package = ? AND settings = ? AND source IN (?, `+latestSource+`)
				ORDER BY at DESC LIMIT ?`, []any{pkg, settings, source, triedFootprints}, func(p PackedFootprints) error {
				all[pkg] = append(all[pkg], p)
				return nil
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func eachFootprints(
	ctx context.Context, tx *sql.Tx, condition string, args []any, use func(PackedFootprints) error,
) error {
	if version, err := schemaVersion(ctx, tx); err != nil || version < 2 { // It is old, and read-only.
		return err
	}
	var p PackedFootprints
	var at int64
	return eachRow(ctx, tx, `SELECT package, settings, source, at, data FROM footprints f WHERE `+condition,
		args, []any{&p.Package, &p.Settings, &p.Source, &at, &p.Data}, func() error {
			p.At = time.UnixMicro(at).UTC()
			return use(p)
		})
}

func (w *writer) addFootprints(p PackedFootprints) {
	w.exec(`INSERT INTO footprints VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		p.Package, p.Settings, p.Source, p.At.UnixMicro(), p.Data)
	w.exec(`DELETE FROM footprints WHERE package = ?1 AND at <
		(SELECT at FROM footprints WHERE package = ?1 ORDER BY at DESC LIMIT 1 OFFSET ?2)`, p.Package, keptFootprints-1)
}

// A footprintTable spells each input and name once, since a package's tests have most in common.
type footprintTable struct {
	Scopes map[string]string `json:"scopes"`
	Inputs []*history.Input  `json:"inputs"`
	Names  []string          `json:"names"`
	Rows   []footprintRow    `json:"rows"` // the build, the start-up, and then the tests
}

// A footprintRow picks from its table: entry i is bit i%8 of byte i/8.
type footprintRow struct {
	history.Footprint
	InputBits []byte `json:"inputs,omitempty"`
	ReadBits  []byte `json:"reads,omitempty"`
	WriteBits []byte `json:"writes,omitempty"`
	ShareBits []byte `json:"shares,omitempty"`
	FrameBits []byte `json:"frame,omitempty"`

	PartRows []partRow `json:"parts,omitempty"`
}

type partRow struct {
	history.PartFootprint
	InputBits []byte `json:"inputs,omitempty"`
	ReadBits  []byte `json:"reads,omitempty"`
	WriteBits []byte `json:"writes,omitempty"`
}

// Pack returns footprints as they are stored.
func Pack(f *history.Footprints) PackedFootprints {
	table := footprintTable{Scopes: f.Scopes}
	byPointer, byValue, names := map[*history.Input]int{}, map[history.Input]int{}, map[string]int{}
	inputIndex := func(in *history.Input) int {
		i, known := byPointer[in]
		if !known {
			if i = indexIn(byValue, *in); i == len(table.Inputs) {
				table.Inputs = append(table.Inputs, in)
			}
			byPointer[in] = i
		}
		return i
	}
	nameIndex := func(name string) int {
		i := indexIn(names, name)
		if i == len(table.Names) {
			table.Names = append(table.Names, name)
		}
		return i
	}
	for _, t := range append([]history.Footprint{f.Build, f.Startup}, f.Tests...) {
		var parts []partRow
		for _, p := range t.Parts {
			parts = append(parts, partRow{
				p, toBits(p.Inputs, inputIndex), toBits(p.Reads, nameIndex), toBits(p.Writes, nameIndex),
			})
		}
		table.Rows = append(table.Rows, footprintRow{
			t, toBits(t.Inputs, inputIndex),
			toBits(t.Reads, nameIndex), toBits(t.Writes, nameIndex), toBits(t.Shares, nameIndex),
			toBits(t.Frame, inputIndex), parts,
		})
	}
	var data bytes.Buffer
	zipper, _ := gzip.NewWriterLevel(&data, gzip.BestSpeed) // None of this can fail, in memory.
	_ = json.NewEncoder(zipper).Encode(table)
	_ = zipper.Close()
	return PackedFootprints{f.Package, f.Settings, f.Source, f.At, data.Bytes()}
}

func indexIn[T comparable](indexes map[T]int, key T) int {
	i, known := indexes[key]
	if !known {
		i = len(indexes)
		indexes[key] = i
	}
	return i
}

func toBits[T any](items []T, index func(T) int) (set []byte) {
	for _, item := range items {
		i := index(item)
		set = append(set, make([]byte, max(0, i/8+1-len(set)))...)
		set[i/8] |= 1 << (i % 8)
	}
	return set
}

var errBadFootprints = errors.New("its footprints are malformed")

// Unpack undoes Pack.
func (p PackedFootprints) Unpack() (*history.Footprints, error) {
	var table footprintTable
	text, err := gzip.NewReader(bytes.NewReader(p.Data))
	if err == nil {
		err = json.NewDecoder(io.LimitReader(text, maxExportLine*4)).Decode(&table)
	}
	if err != nil || len(table.Rows) < 2 || slices.Contains(table.Inputs, nil) {
		return nil, errBadFootprints
	}
	all := make([]history.Footprint, len(table.Rows))
	for i, row := range table.Rows {
		all[i] = row.Footprint
		all[i].Inputs, all[i].Reads = fromBits(row.InputBits, table.Inputs, &err), fromBits(row.ReadBits, table.Names, &err)
		all[i].Writes, all[i].Shares = fromBits(row.WriteBits, table.Names, &err), fromBits(row.ShareBits, table.Names, &err)
		all[i].Frame = fromBits(row.FrameBits, table.Inputs, &err)
		for _, p := range row.PartRows {
			p.Inputs = fromBits(p.InputBits, table.Inputs, &err)
			p.Reads, p.Writes = fromBits(p.ReadBits, table.Names, &err), fromBits(p.WriteBits, table.Names, &err)
			all[i].Parts = append(all[i].Parts, p.PartFootprint)
		}
	}
	return &history.Footprints{
		Package: p.Package, Settings: p.Settings, Source: p.Source, At: p.At,
		Scopes: table.Scopes, Build: all[0], Startup: all[1], Tests: all[2:],
	}, err
}

// fromBits sets *err if a bit lies beyond the table.
func fromBits[T any](set []byte, table []T, err *error) (items []T) {
	for i, b := range set {
		for ; b != 0; b &= b - 1 {
			if n := 8*i + bits.TrailingZeros8(b); n < len(table) {
				items = append(items, table[n])
			} else {
				*err = errBadFootprints
			}
		}
	}
	return items
}
