package ingest

import (
	"bufio"
	"encoding/gob"
	"errors"
	"io"
	"math"

	"testsearch/internal/history"
	"testsearch/internal/history/store"
	"testsearch/internal/sys/scratch"
)

// batchSize is about how many rows go into one transaction, which keeps other
// programs from the history for a second or two.
const batchSize = 60000

// A spool holds batches until all the input has been checked: the last in
// memory, and any others in a temporary file.
type spool struct {
	batch store.Batch
	rows  int

	file    *scratch.TempFile
	encoder *gob.Encoder
	// layouts stay in memory, since many covers share each.
	layouts map[int64]*history.Layout
}

func (s *spool) add(b store.Batch) error {
	for _, run := range b.Runs {
		s.rows += 4 + len(run.Results)
	}
	for _, cover := range b.Covers {
		s.rows += 4 + len(cover.Coverage.Files)
		for i, f := range cover.Coverage.Files {
			s.layouts[f.Layout.ID], cover.Coverage.Files[i].Layout = f.Layout, &history.Layout{ID: f.Layout.ID}
		}
	}
	for _, footprints := range b.Footprints {
		s.rows += 4 + len(footprints.Data)/256
	}
	s.batch.Footprints = append(s.batch.Footprints, b.Footprints...)
	s.batch.Runs, s.batch.Covers = append(s.batch.Runs, b.Runs...), append(s.batch.Covers, b.Covers...)
	if s.rows < batchSize {
		return nil
	}
	if s.file == nil {
		file, err := scratch.NewFile("import")
		if err != nil {
			return err
		}
		s.file, s.encoder = file, gob.NewEncoder(file)
	}
	full := s.batch
	s.batch, s.rows = store.Batch{}, 0
	return s.encoder.Encode(full)
}

// drain calls each with every batch, in the order of adding.
func (s *spool) drain(each func(store.Batch) error) error {
	if s.file != nil {
		for decoder := gob.NewDecoder(bufio.NewReader(io.NewSectionReader(s.file, 0, math.MaxInt64))); ; {
			var batch store.Batch
			err := decoder.Decode(&batch)
			if errors.Is(err, io.EOF) {
				break
			} else if err == nil {
				err = each(s.withLayouts(batch))
			}
			if err != nil {
				return err
			}
		}
	}
	return each(s.withLayouts(s.batch))
}

func (s *spool) withLayouts(b store.Batch) store.Batch {
	for _, cover := range b.Covers {
		for i, f := range cover.Coverage.Files {
			cover.Coverage.Files[i].Layout = s.layouts[f.Layout.ID]
		}
	}
	return b
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close() // The next run clears what is left.
	}
}
