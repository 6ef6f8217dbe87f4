package store

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/history"
)

func footprintsOf(source string, at int) PackedFootprints {
	return Pack(&history.Footprints{Package: "m", Settings: "s", Source: source, At: time.Unix(int64(at), 0).UTC()})
}

func TestFootprintsAreBoundedAndOnlyTheLatestTravel(t *testing.T) {
	s := In(t.TempDir())
	var batch Batch
	for i := range keptFootprints + 1 {
		batch.Footprints = append(batch.Footprints, footprintsOf(fmt.Sprint("v", i), i))
	}
	shard := footprintsOf(fmt.Sprint("v", keptFootprints), 1000)
	latest := []PackedFootprints{shard, batch.Footprints[keptFootprints]}
	_, err := s.Merge(t.Context(), Batch{Footprints: append(batch.Footprints, shard, shard)})
	require.NoError(t, err)

	load := func(settings, source string) []PackedFootprints {
		all, err := s.Footprints(t.Context(), settings, map[string]string{"m": source})
		require.NoError(t, err)
		return all["m"]
	}
	assert.Equal(t, append(latest, batch.Footprints[2]), load("s", "v2"))
	assert.Equal(t, latest, load("s", "v1"), "the oldest are gone")
	assert.Empty(t, load("other", "v2"))

	var export bytes.Buffer
	_, err = s.export(t.Context(), []string{"m"}, &export)
	require.NoError(t, err)
	var read []PackedFootprints
	keep := func(b Batch) error { read = append(read, b.Footprints...); return nil }
	require.NoError(t, ReadExport(bytes.NewReader(export.Bytes()), keep))
	assert.ElementsMatch(t, latest, read)

	damaged := bytes.Replace(export.Bytes(), []byte(`"data":"H4sI`), []byte(`"data":"AAAA`), 1)
	require.ErrorContains(t, ReadExport(bytes.NewReader(damaged), keep), "line 2 of the export is damaged")
}
