package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/history"
)

// Load returns what is known of the tests of the packages. Where a test has
// coverage under several sets of build tags, it prefers the given one.
func (s Store) Load(ctx context.Context, packages []string, tags string) (*history.Past, error) {
	past := &history.Past{Samples: samplesByTest{}, Coverage: map[testid.ID]*history.Coverage{}}
	past.Covered = map[testid.ID]time.Time{}
	return past, s.read(ctx, func(tx *sql.Tx) error {
		if err := loadSamples(ctx, tx, past.Samples, jsonList(packages), history.RecentSamples, anySample); err != nil {
			return err
		}
		return loadCoverage(ctx, tx, past, jsonList(packages), tags)
	})
}

// Samples returns up to most samples of each test of the packages, newest first.
func (s Store) Samples(ctx context.Context, packages []string, most int) (map[testid.ID][]history.Sample, error) {
	return s.samples(ctx, packages, most, anySample)
}

// SharedSamples returns the latest few samples, less those that a shard has
// recorded here. So shards agree on them, even if they take turns on one history.
func (s Store) SharedSamples(ctx context.Context, packages []string) (map[testid.ID][]history.Sample, error) {
	return s.samples(ctx, packages, history.RecentSamples,
		sampleFilter{tests: "true", samples: "run NOT IN (SELECT id FROM runs WHERE sharded)"})
}

// Troubled returns the latest few samples of those tests of the packages that have ever failed.
func (s Store) Troubled(ctx context.Context, packages []string) (map[testid.ID][]history.Sample, error) {
	const failed = `t.id IN (SELECT test FROM samples WHERE outcome IN ('fail', 'unfinished'))`
	return s.samples(ctx, packages, history.RecentSamples, sampleFilter{tests: failed, samples: "true"})
}

// A sampleFilter is two conditions in SQL.
type sampleFilter struct{ tests, samples string }

var anySample = sampleFilter{"true", "true"}

type samplesByTest = map[testid.ID][]history.Sample

func (s Store) samples(ctx context.Context, packages []string, most int, filter sampleFilter) (samplesByTest, error) {
	all, list := samplesByTest{}, jsonList(packages)
	return all, s.read(ctx, func(tx *sql.Tx) error { return loadSamples(ctx, tx, all, list, most, filter) })
}

// loadSamples loads the latest samples that pass a filter.
func loadSamples(
	ctx context.Context, tx *sql.Tx, all samplesByTest, packages string, most int, filter sampleFilter,
) error {
	var (
		test   testid.ID
		sample history.Sample
		at     int64
	)
	// The digest orders samples of one instant alike in every copy of a history.
	return eachRow(ctx, tx, `
		SELECT t.package, t.name, s.at, s.outcome, s.seconds, s.resolution, r.tags, r.race, r.short, r.cover, r.machine,
			`+since(ctx, tx, 4, "r.checkout", "''")+`
		FROM tests t
		CROSS JOIN samples s ON s.test = t.id AND `+filter.samples+`
			AND s.at >= coalesce((SELECT at FROM samples WHERE test = t.id AND `+filter.samples+`
				ORDER BY at DESC LIMIT 1 OFFSET ?), -1 << 63)
		CROSS JOIN runs r ON r.id = s.run
		WHERE t.package IN (SELECT value FROM json_each(?)) AND `+filter.tests+`
		ORDER BY t.package, t.name, s.at DESC, r.digest, s.position DESC`,
		[]any{most - 1, packages},
		[]any{
			&test.Package, &test.Name, &at, &sample.Outcome, &sample.Seconds, &sample.Resolution,
			&sample.Kind.Tags, &sample.Kind.Race, &sample.Kind.Short, &sample.Kind.Cover, &sample.Machine, &sample.Checkout,
		},
		func() error {
			if sample.At = time.UnixMicro(at); len(all[test]) < most {
				all[test] = append(all[test], sample)
			}
			return nil
		})
}

func loadCoverage(ctx context.Context, tx *sql.Tx, s *history.Past, packages, tags string) error {
	var (
		test    testid.ID
		files   []byte
		calls   []byte
		inputs  string
		at      int64
		layouts = map[int64]*history.Layout{}
	)
	err := eachRow(ctx, tx, `
		SELECT t.package, t.name, c.files, c.inputs, c.at, `+callsColumn(ctx, tx)+`
		FROM tests t CROSS JOIN coverage c ON c.rowid =
			(SELECT rowid FROM coverage WHERE test = t.id ORDER BY tags = ? DESC, at DESC, tags LIMIT 1)
		WHERE t.package IN (SELECT value FROM json_each(?))`,
		[]any{tags, packages}, []any{&test.Package, &test.Name, &files, &inputs, &at, &calls},
		func() (err error) {
			if s.Coverage[test], err = decodeCoverage(files, layouts); err == nil {
				s.Coverage[test].Inputs, s.Covered[test] = inputs, time.UnixMicro(at)
				s.Coverage[test].Calls, err = decodeCalls(calls)
			}
			return err
		})
	if err != nil {
		return err
	}
	var l history.Layout
	return eachRow(ctx, tx, `
		SELECT id, file, hash, units, decls FROM layouts WHERE id IN (SELECT value FROM json_each(?))`,
		[]any{idList(layouts)}, []any{&l.ID, &l.File, &l.Hash, &l.Units, &l.Decls},
		func() error {
			*layouts[l.ID] = l
			return nil
		})
}

// Packages returns the import paths of which anything is known.
func (s Store) Packages(ctx context.Context) (packages []string, err error) {
	err = s.read(ctx, func(tx *sql.Tx) error {
		var pkg string
		return eachRow(ctx, tx, `SELECT DISTINCT package FROM tests ORDER BY package`, nil, []any{&pkg}, func() error {
			packages = append(packages, pkg)
			return nil
		})
	})
	return packages, err
}

// testsOfPackages selects the tests of the packages in a query's first argument, a jsonList.
const testsOfPackages = `SELECT id FROM tests WHERE package IN (SELECT value FROM json_each(?1))`

// jsonList returns a JSON array, for json_each.
func jsonList[T string | int64](items []T) string {
	list, _ := json.Marshal(append([]T{}, items...)) // These always encode.
	return string(list)
}

func idList(layouts map[int64]*history.Layout) string {
	return jsonList(slices.Collect(maps.Keys(layouts)))
}
