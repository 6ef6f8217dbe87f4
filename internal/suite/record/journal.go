package record

import (
	"context"
	"os"
	"time"

	"testsearch/internal/history"
	"testsearch/internal/project"
)

// flushEvery bounds what a kill can lose. A transaction for each test would
// take longer than most tests do.
const flushEvery = 250 * time.Millisecond

// A journal writes results to the history in batches, as they come.
type journal struct {
	results chan history.Measurement
	done    chan error
}

// openJournal starts the writer, which calls failed at its first error.
func openJournal(ctx context.Context, p *project.Project, sharded bool, failed func()) *journal {
	j := &journal{results: make(chan history.Measurement, 64), done: make(chan error, 1)}
	run := history.Run{Kind: p.Kind(), GoVersion: p.Go.Version, Sharded: sharded}
	run.Kind.Cover = true
	run.Machine, _ = os.Hostname() // Empty means unknown.

	var err error
	flush := func() {
		if len(run.Results) > 0 && err == nil {
			run.At = time.Now()
			if _, err = p.History.Add(ctx, run); err != nil {
				failed()
			}
		}
		run.Results = nil
	}
	go func() {
		ticks := time.Tick(flushEvery)
		for {
			select {
			case <-ticks:
				flush()
			case result, open := <-j.results:
				if open {
					run.Results = append(run.Results, result)
					continue
				}
				if flush(); err == nil {
					err = p.History.Tidy(ctx)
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
func (j *journal) close() error {
	close(j.results)
	return <-j.done
}
