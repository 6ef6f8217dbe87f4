// Package narrow finds a few candidates that make a trial pass, given many that do.
//
// With one culprit this is the edge-query search of a tree, which the solver
// plans: "do these suffice?" is a yes-or-no question about a subtree. To allow
// for several, candidates that did not suffice stay in every later trial, so that
// each round ends on one that is needed; rounds repeat until those found suffice
// alone. That takes about k log n trials for k culprits, where delta debugging
// can take n squared.
//
// Only a pass is believed. A trial that fails, or cannot be made, never clears
// or accuses anything, and the answer is always a set that was seen to pass. The
// package does no I/O.
package narrow

import (
	"cmp"
	"slices"

	"testsearch/internal/sys/sift"
)

// A Candidate is something that a trial can include.
type Candidate struct {
	ID     int
	Path   []string // its place in a tree, from the root down
	Weight float64  // how likely it is, in any unit
	Cost   float64  // of a trial that includes it
}

// An Oracle tries a set of candidates, given by their sorted ids. If it passes, it
// returns the set that did: that may leave out candidates which had no effect and,
// unless exact is set, include others that the trial could not be made without.
type Oracle func(ids []int, exact bool) (passing []int, err error)

// Search returns a passing set from which no candidate can be dropped. All the
// candidates together must pass, and none must fail. It calls progress, if that is
// not nil, with those still in question. With an error it returns the smallest
// set that has passed.
func Search(candidates []Candidate, trial Oracle, progress func(ids []int)) ([]int, error) {
	s := &shrinker{trial: trial, progress: progress, candidates: map[int]Candidate{}}
	for _, candidate := range candidates {
		s.candidates[candidate.ID] = candidate
		s.best = append(s.best, candidate.ID)
	}
	slices.Sort(s.best)
	err := s.isolate()
	if err == nil {
		err = s.minimise()
	}
	return s.best, err
}

type shrinker struct {
	trial      Oracle
	progress   func([]int)
	candidates map[int]Candidate
	best       []int // the smallest set that has passed
}

func (s *shrinker) try(ids []int, exact bool) (passing []int, err error) {
	if slices.Sort(ids); slices.Equal(ids, s.best) {
		return s.best, nil
	}
	if passing, err = s.trial(ids, exact); len(passing) > 0 && len(passing) < len(s.best) {
		s.best = passing
	}
	return passing, err
}

// isolate finds needed candidates until they pass on their own.
func (s *shrinker) isolate() error {
	var found []int
	for pool := s.best; len(pool) > 0; {
		culprit, included, err := s.bisect(found, pool)
		if err != nil {
			return err
		}
		found, pool = append(found, culprit), included
		if passing, err := s.try(slices.Clone(found), false); len(passing) > 0 || err != nil {
			return err
		}
	}
	return nil
}

// bisect takes a pool that passes together with found, which fails alone. It
// returns a culprit that turns found and included from failing to passing.
func (s *shrinker) bisect(found, pool []int) (culprit int, included []int, _ error) {
	for len(pool) > 1 {
		if s.progress != nil {
			s.progress(slices.Concat(found, pool))
		}
		asked, err := s.question(pool)
		if err != nil {
			return 0, nil, err
		}
		passing, err := s.try(slices.Concat(found, included, asked), false)
		if err != nil {
			return 0, nil, err
		}
		if len(passing) == 0 {
			included, pool = append(included, asked...), sift.Without(pool, asked)
		} else if pool = sift.Without(asked, sift.Without(asked, passing)); len(pool) == 0 {
			pool = asked
		}
	}
	return pool[0], included, nil
}

// minimise drops candidates for as long as a smaller set passes.
func (s *shrinker) minimise() error {
	for size := -1; size != len(s.best); {
		size = len(s.best)
		for _, smaller := range s.smallerSets() {
			// A lone candidate may bring what it needs, which is often the whole answer.
			if _, err := s.try(smaller, len(smaller) > 1); err != nil {
				return err
			}
			if len(s.best) < size {
				break
			}
		}
	}
	return nil
}

// mostForPairs is the size of set up to which every pair in it is tried.
const mostForPairs = 5

// smallerSets returns subsets of the best set, the smallest first. Dropping one
// at a time is not enough: two halves of a harmless refactoring each break the
// test without the other.
func (s *shrinker) smallerSets() [][]int {
	var sets [][]int
	for i, id := range s.best {
		sets = append(sets, []int{id}, sift.Without(s.best, []int{id}))
		if len(s.best) <= mostForPairs {
			for _, other := range s.best[:i] {
				sets = append(sets, []int{other, id}, sift.Without(s.best, []int{other, id}))
			}
		}
	}
	for _, branch := range s.treeOf(s.best).members {
		sets = append(sets, slices.Clone(branch), sift.Without(s.best, branch))
	}
	sets = slices.DeleteFunc(sets, func(set []int) bool { return len(set) == 0 || len(set) == len(s.best) })
	for _, set := range sets {
		slices.Sort(set)
	}
	slices.SortFunc(sets, func(a, b []int) int {
		return cmp.Or(len(a)-len(b), slices.Compare(a, b))
	})
	return slices.CompactFunc(sets, slices.Equal)
}
