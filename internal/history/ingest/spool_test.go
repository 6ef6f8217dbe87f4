package ingest

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/history"
	"testsearch/internal/history/store"
)

func TestSpoolGivesBackWhatWentToDisk(t *testing.T) {
	batch := func(i int) store.Batch {
		at, layout := time.Unix(int64(i), 0).UTC(), &history.Layout{ID: int64(i % 2), File: fmt.Sprint(i % 2)}
		coverage := &history.Coverage{Inputs: "sum", Files: []history.FileCoverage{{Layout: layout, Bits: []byte{byte(i)}}}}
		return store.Batch{
			Runs: []history.Run{{
				Digest: fmt.Sprint(i), At: at, Log: &history.Origin{Likeness: "l"},
				Results: make([]history.Measurement, batchSize/2),
			}},
			Covers: []store.LatestCoverage{{At: at, Coverage: coverage}, {At: at, Coverage: &history.Coverage{}}},
		}
	}
	s := spool{layouts: map[int64]*history.Layout{}}
	defer s.close()
	var want, got store.Batch
	for i := range 5 {
		require.NoError(t, s.add(batch(i)))
		want.Runs, want.Covers = append(want.Runs, batch(i).Runs...), append(want.Covers, batch(i).Covers...)
	}
	batches := 0
	require.NoError(t, s.drain(func(b store.Batch) error {
		batches, got.Runs, got.Covers = batches+1, append(got.Runs, b.Runs...), append(got.Covers, b.Covers...)
		return nil
	}))
	assert.Equal(t, 3, batches)
	assert.Equal(t, want, got)
}
