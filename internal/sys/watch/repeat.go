package watch

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
)

// ErrOutdated is the cause with which a round's context ends when an edit has outdated it.
var ErrOutdated = errors.New("an edit has outdated this run")

// A Round is one run of a job.
type Round struct {
	Changes []Save // that led to it; none for the first
	Dropped bool   // the round before it was outdated, and did not finish
	// Outputs are files that are from now on taken to be the job's own, and no longer lead to a round
	// when they change during one.
	Outputs []string
}

// Repeat does a job now and after each change, until ctx ends or the job returns an error in a round
// that was not outdated. isSource tells the files that people write, and that the job never rewrites.
func (w *Watcher) Repeat(
	ctx context.Context, isSource func(name string) bool, job func(context.Context, Round) error,
) error {
	b := &blame{isSource: isSource, rewrites: map[string]int{}}
	for round := (Round{}); ; {
		dropped, err := w.during(ctx, b, func(ctx context.Context) error { return job(ctx, round) })
		if err != nil {
			return err
		}
		round = b.next(dropped)
		if len(round.Changes) == 0 && !dropped {
			if round.Changes, err = w.Next(ctx); err != nil {
				return err
			}
			b.idle(round.Changes)
		}
	}
}

// during does the job once, and hands b all that changes until it has ended.
func (w *Watcher) during(ctx context.Context, b *blame, job func(context.Context) error) (dropped bool, _ error) {
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	done := make(chan error)
	go func() {
		err := job(running)
		stop(nil)
		done <- err
	}()
	for running.Err() == nil {
		changes, err := w.Next(running)
		if err != nil && !errors.Is(err, running.Err()) {
			stop(err)
			return false, cmp.Or(err, <-done)
		}
		if b.busy(changes) {
			stop(ErrOutdated)
		}
	}
	err := <-done
	if dropped = err != nil && errors.Is(context.Cause(running), ErrOutdated); err != nil && !dropped {
		return false, err
	}
	changes, err := w.look() // The job's last writes must not pass for edits.
	b.busy(changes)
	return dropped, errors.Join(err, ctx.Err())
}

// A blame tells edits from what the job itself writes, which would start it again for ever.
//
// The system does not say who wrote a file. What changes between rounds is an edit, and so is
// a change to source. Any other file that changes during a round is trusted less each time: first
// it drops the round, then it only asks for another, and then it is taken for the job's own.
type blame struct {
	isSource func(string) bool
	rewrites map[string]int  // the rounds during which each file has changed, since it did between two
	pending  map[string]Save // during this round
	isEcho   bool            // this round may follow from nothing but the job's own writes
}

// trusted is the number of rounds during which a file may change, and lead to another.
const trusted = 2

// idle takes in changes between rounds.
func (b *blame) idle(changes []Save) {
	for _, c := range changes {
		delete(b.rewrites, c.Name)
	}
	b.isEcho = false
}

// busy takes in changes during a round, and reports whether they outdate it.
// A new file never does: it may be one that the job will remove.
func (b *blame) busy(changes []Save) (outdated bool) {
	if b.pending == nil {
		b.pending = map[string]Save{}
	}
	for _, c := range changes {
		if earlier, again := b.pending[c.Name]; again {
			c.Created = earlier.Created
		}
		if b.pending[c.Name] = c; c.Created && c.Removed {
			delete(b.pending, c.Name)
		}
		outdated = outdated || !c.Created && (b.isSource(c.Name) || !c.Removed && b.rewrites[c.Name] == 0)
	}
	return outdated
}

// next ends a round, and returns the one that its changes ask for.
func (b *blame) next(dropped bool) Round {
	round, isEcho := Round{Dropped: dropped}, true
	for _, c := range slices.SortedFunc(maps.Values(b.pending), byName) {
		if b.isSource(c.Name) {
			round.Changes, isEcho = append(round.Changes, c), false
			continue
		}
		switch b.rewrites[c.Name]++; {
		case b.rewrites[c.Name] == trusted+1:
			round.Outputs = append(round.Outputs, c.Name)
		case b.rewrites[c.Name] > trusted:
		case b.isEcho && (c.Created || c.Removed): // Its name may be new each time.
		default:
			round.Changes = append(round.Changes, c)
		}
	}
	b.pending, b.isEcho = nil, isEcho
	return round
}
