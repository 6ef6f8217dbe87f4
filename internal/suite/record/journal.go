package record

import (
	"context"
	cryptorand "crypto/rand"
	"math/rand/v2"
	"os"
	"time"

	"testsearch/internal/history"
	"testsearch/internal/history/store"
)

const (
	// flushEvery bounds what a kill can lose. A transaction for each package would take longer than many do.
	flushEvery = time.Second
	// tidyOdds is how rarely a run in place of go test reads all coverage, to drop what none refers to.
	tidyOdds = 50
)

// A journal writes results to the history in batches, as they come.
type journal struct {
	id      string // the Digest of its first run
	results chan history.Measurement
	last    chan []store.PackedFootprints
	done    chan error
}

// openJournal starts the writer, which calls failed at its first error.
func openJournal(ctx context.Context, s *Agenda, failed func()) *journal {
	j := &journal{
		cryptorand.Text(), make(chan history.Measurement), make(chan []store.PackedFootprints), make(chan error, 1),
	}
	run := history.Run{Kind: s.project.Kind(), GoVersion: s.project.Go.Version, Sharded: s.opts.Shard.Total > 0}
	run.Digest, run.Kind.Cover = j.id, true
	run.Machine, _ = os.Hostname() // Empty means unknown.

	var err error
	wrote := false
	flush := func(footprints []store.PackedFootprints) {
		if len(run.Results)+len(footprints) > 0 && err == nil && s.history != nil {
			run.At, wrote = time.Now(), true
			if _, err = s.history.Merge(ctx, store.Batch{Runs: []history.Run{run}, Footprints: footprints}); err != nil {
				failed()
			}
		}
		if len(run.Results) > 0 {
			run.Digest, run.Results = "", nil
		}
	}
	go func() {
		run.Checkout = s.project.Checkout(ctx)
		ticks := time.Tick(flushEvery)
		for {
			select {
			case <-ticks:
				flush(nil)
			case result := <-j.results:
				run.Results = append(run.Results, result)
			case footprints := <-j.last:
				if flush(footprints); wrote && err == nil && (!s.opts.AsGoTest || rand.N(tidyOdds) == 0) {
					err = s.history.Tidy(ctx)
				}
				j.done <- err
				return
			}
		}
	}()
	return j
}

func (j *journal) add(r history.Measurement) { j.results <- r }

// close writes what is left, and returns the first error of any write.
func (j *journal) close(footprints []store.PackedFootprints) error {
	j.last <- footprints
	return <-j.done
}
