package cure

import (
	"context"
	"errors"
	"math/bits"
	"slices"
	"time"

	"testsearch/internal/changes"
	"testsearch/internal/changes/parts"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/narrow"
)

const (
	// A refinement makes the trials that one culprit takes whatever they cost. It looks
	// for more for up to longRefinement, and without counting for quickRefinement.
	quickRefinement, longRefinement = 2 * time.Second, time.Minute

	// unsplit is the one candidate that stands for all the changes that have no parts.
	unsplit = -1
)

var errSpent = errors.New("the refinement has had its share")

// A refinement is a search among the parts of a cure's changes.
type refinement struct {
	Cure
	parts, rest []int // rest are the changes that have none

	start     time.Time
	made      int     // trials
	needsRest [][]int // sets of parts that did not compile without it
}

// Refine looks inside the changes of a narrowed cure for the fields, rows, keys or modules that will do. It
// halves them, so it costs nothing for a change with one part, and a few trials for one with many. It leaves half
// of any time budget to the proof. Whatever stops it, it returns a cure that has passed.
func Refine(ctx context.Context, c Cure, progress func(left int)) (Cure, error) {
	r := &refinement{Cure: c, start: time.Now()}
	for _, id := range c.IDs {
		if ids := c.Set.Split(id); ids != nil {
			r.parts, c.split = append(r.parts, ids...), append(c.split, id)
		} else {
			r.rest = append(r.rest, id)
		}
	}
	if len(r.parts) == 0 {
		return c, nil
	}
	limited := ctx
	if deadline, ok := ctx.Deadline(); ok {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)
		defer cancel()
	}
	passing, err := r.search(limited, progress)
	if errors.Is(err, errSpent) || limited.Err() != nil {
		err = ctx.Err()
	}
	if len(passing) > 0 {
		c.IDs, c.Likely = passing, passing
	}
	return c, err
}

// findAmongParts is for a new witness, which may need what a change added. It puts back only the rest of such changes.
func (t *Trials) findAmongParts(ctx context.Context) (Cure, error) {
	if !slices.ContainsFunc(t.Set.Changes, t.addsWitness) {
		return Cure{}, nil
	}
	var ids []int
	isAdded := func(id int) bool { return t.Set.Changes[id].Piece.Action == parts.Added }
	isCodeOrData := func(_ int, c *changes.Change) bool { return !c.File.IsTest() && c.Kind != changes.Modules }
	for _, id := range t.Where(isCodeOrData) {
		if all := t.Set.Split(id); slices.ContainsFunc(all, isAdded) {
			ids = append(ids, slices.DeleteFunc(slices.Clone(all), isAdded)...)
		}
	}
	passing, err := t.Try(ctx, ids, true)
	return Cure{Trials: t, IDs: passing, Likely: passing}, err
}

// search returns the fewest parts that were seen to pass, with what they need, or nil.
func (r *refinement) search(ctx context.Context, progress func(left int)) ([]int, error) {
	var candidates []narrow.Candidate
	for _, id := range r.parts {
		// What was added is least often at fault, and most often needed for other new code to compile.
		candidate := narrow.Candidate{ID: id, Path: []string{"likely"}, Weight: 1, Cost: 1}
		if r.Set.Changes[id].Piece.Action == parts.Added {
			candidate.Path, candidate.Weight, candidate.Cost = []string{"unlikely"}, 0.3, 1.1
		}
		candidates = append(candidates, candidate)
	}
	if len(r.rest) > 0 {
		candidates = append(candidates, narrow.Candidate{ID: unsplit, Path: []string{"unlikely"}, Weight: 0.1, Cost: 1.1})
	}
	try := func(ids []int, exact bool) ([]int, error) { return r.try(ctx, ids, exact) }
	best, err := narrow.Search(candidates, try, func(ids []int) { progress(len(ids)) })
	if len(best) < len(candidates) {
		return r.expand(best), err
	} else if err != nil {
		return nil, err
	}
	// All the parts together may still be less than the changes, so they have not passed yet.
	return r.Try(ctx, r.expand(best), true)
}

// expand turns candidates into changes.
func (r *refinement) expand(candidates []int) []int {
	if !slices.Contains(candidates, unsplit) {
		return candidates
	}
	return slices.Sorted(slices.Values(append(sift.Without(candidates, []int{unsplit}), r.rest...)))
}

// try is a [narrow.Oracle].
func (r *refinement) try(ctx context.Context, candidates []int, exact bool) ([]int, error) {
	asked := sift.Without(candidates, []int{unsplit})
	ids, ok := r.Set.Workable(asked)
	if !ok || len(ids) == 0 || exact && len(ids) > len(asked) {
		return nil, nil
	}
	withRest := len(asked) < len(candidates)
	if !withRest && len(r.rest) > 0 {
		built, err := r.buildsAlone(ctx, ids)
		if withRest = !built; err != nil || withRest && exact {
			return nil, err
		}
	}
	if withRest {
		ids = slices.Insert(ids, 0, unsplit)
	}
	if _, known := r.tried[trialKey(r.expand(ids), true)]; !known {
		if err := r.spend(); err != nil {
			return nil, err
		}
	}
	if passing, err := r.Try(ctx, r.expand(ids), true); len(passing) == 0 {
		return nil, err
	}
	return ids, nil
}

// buildsAlone reports whether parts compile without the rest of the cure.
func (r *refinement) buildsAlone(ctx context.Context, ids []int) (bool, error) {
	if slices.ContainsFunc(r.needsRest, func(failed []int) bool { return len(sift.Without(failed, ids)) == 0 }) {
		return false, nil
	}
	if r.isSpent() {
		return false, errSpent
	}
	_, built, err := r.Build(ctx, ids, true)
	if !built {
		r.needsRest = append(r.needsRest, ids)
	}
	return built, err
}

// spend counts a trial, unless there have been enough.
func (r *refinement) spend() error {
	if r.isSpent() {
		return errSpent
	}
	r.made++
	return nil
}

func (r *refinement) isSpent() bool {
	halvings, took := bits.Len(uint(len(r.parts))), time.Since(r.start)
	return r.made > halvings+1 && took > quickRefinement && (r.made >= 2*halvings+4 || took > longRefinement)
}
