package history

import (
	"context"
	"database/sql"
	"encoding/json"
	"maps"
	"slices"
	"time"
)

// recentSamples bounds what Load returns for a test, so that planning does
// not slow down as the history grows.
const recentSamples = 20

// Load returns what is known of the tests of the packages. Where a test has
// coverage under several sets of build tags, it prefers the given one.
func (s Store) Load(ctx context.Context, packages []string, tags string) (*Snapshot, error) {
	snapshot := &Snapshot{Samples: map[TestID][]Sample{}, Coverage: map[TestID]*Coverage{}}
	list, err := json.Marshal(packages)
	if err != nil {
		return nil, err
	}
	return snapshot, s.read(ctx, func(tx *sql.Tx) error {
		if err := snapshot.loadSamples(ctx, tx, string(list), recentSamples, "true"); err != nil {
			return err
		}
		return snapshot.loadCoverage(ctx, tx, string(list), tags)
	})
}

// Samples returns up to most samples of each test of the packages, newest first.
func (s Store) Samples(ctx context.Context, packages []string, most int) (map[TestID][]Sample, error) {
	return s.samples(ctx, packages, most, "true")
}

// SharedSamples returns the latest few samples, less those that a shard has
// recorded here. So shards agree on them, even if they take turns on one history.
func (s Store) SharedSamples(ctx context.Context, packages []string) (map[TestID][]Sample, error) {
	return s.samples(ctx, packages, recentSamples, "run NOT IN (SELECT id FROM runs WHERE sharded)")
}

func (s Store) samples(ctx context.Context, packages []string, most int, condition string) (map[TestID][]Sample, error) {
	snapshot := &Snapshot{Samples: map[TestID][]Sample{}}
	list, err := json.Marshal(packages)
	if err != nil {
		return nil, err
	}
	return snapshot.Samples, s.read(ctx, func(tx *sql.Tx) error { return snapshot.loadSamples(ctx, tx, string(list), most, condition) })
}

// loadSamples loads the latest samples that meet a condition in SQL.
func (s *Snapshot) loadSamples(ctx context.Context, tx *sql.Tx, packages string, most int, condition string) error {
	var (
		test   TestID
		sample Sample
		at     int64
	)
	// The digest orders samples of one instant alike in every copy of a history.
	return eachRow(ctx, tx, `
		SELECT t.package, t.name, s.at, s.outcome, s.seconds, s.resolution, r.tags, r.race, r.short, r.cover, r.machine
		FROM tests t
		CROSS JOIN samples s ON s.test = t.id AND `+condition+`
			AND s.at >= coalesce((SELECT at FROM samples WHERE test = t.id AND `+condition+` ORDER BY at DESC LIMIT 1 OFFSET ?), -1 << 63)
		CROSS JOIN runs r ON r.id = s.run
		WHERE t.package IN (SELECT value FROM json_each(?))
		ORDER BY t.package, t.name, s.at DESC, r.digest, s.position DESC`,
		[]any{most - 1, packages},
		[]any{
			&test.Package, &test.Name, &at, &sample.Outcome, &sample.Seconds, &sample.Resolution,
			&sample.Kind.Tags, &sample.Kind.Race, &sample.Kind.Short, &sample.Kind.Cover, &sample.Machine,
		},
		func() error {
			if sample.At = time.UnixMicro(at); len(s.Samples[test]) < most {
				s.Samples[test] = append(s.Samples[test], sample)
			}
			return nil
		})
}

func (s *Snapshot) loadCoverage(ctx context.Context, tx *sql.Tx, packages, tags string) error {
	var (
		test    TestID
		files   []byte
		layouts = map[int64]*Layout{}
	)
	err := eachRow(ctx, tx, `
		SELECT t.package, t.name, c.files
		FROM tests t CROSS JOIN coverage c ON c.rowid =
			(SELECT rowid FROM coverage WHERE test = t.id ORDER BY tags = ? DESC, at DESC, tags LIMIT 1)
		WHERE t.package IN (SELECT value FROM json_each(?))`,
		[]any{tags, packages}, []any{&test.Package, &test.Name, &files},
		func() (err error) {
			s.Coverage[test], err = decodeCoverage(files, layouts)
			return err
		})
	if err != nil {
		return err
	}
	var l Layout
	return eachRow(ctx, tx, `SELECT id, file, hash, units, decls FROM layouts WHERE id IN (SELECT value FROM json_each(?))`,
		[]any{idList(layouts)}, []any{&l.ID, &l.File, &l.Hash, &l.Units, &l.Decls},
		func() error {
			*layouts[l.ID] = l
			return nil
		})
}

// idList returns the layouts' ids as a JSON array, for json_each.
func idList(layouts map[int64]*Layout) string {
	list, _ := json.Marshal(slices.AppendSeq([]int64{}, maps.Keys(layouts))) // Numbers always encode.
	return string(list)
}
