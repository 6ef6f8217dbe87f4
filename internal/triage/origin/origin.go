// Package origin finds the commit that broke a test, when no passing revision is known.
//
// It goes back in growing strides until the test passes, and then halves. Both go by the
// commits' weights and not by their number, so those that the test cannot notice cost next to nothing.
package origin

import (
	"context"
	"slices"
)

// A Showing is what the test does at a revision.
type Showing int

// What a revision may show.
const (
	Untried Showing = iota
	Fails           // as it does today
	Passes
	Unclear // it does not build there, or fails in another way
)

// The weights of commits.
const (
	Likely   = 1    // it changes something that the test runs
	Nearby   = 0.15 // it changes a branch that the test passes by
	Possible = 0.04 // it changes other code of the same packages
	Remote   = 0.002
)

const (
	firstStride, growth = 1.5, 4
	// sure is the share of the weight at which one commit is worth a proof.
	sure = 0.7
	// negligible is the size of a stretch that is not worth a trial, as a share of all that has failed. Strides skip more.
	negligible = 0.5

	mostFruitless = 10 // trials before one passes
	mostTrials    = 32
	// mostUnclear strides in a row end the search: the test most likely needs what those revisions lack.
	mostUnclear = 2
)

// A Bisection is over a line of commits, newest first, each the parent of the one before. The test fails at the first.
type Bisection struct {
	weights []float64
	try     func(ctx context.Context, commit int) (Showing, error)
	shown   []Showing
	// Trials counts the revisions that were tried.
	Trials int
}

// New returns a search that has tried nothing. There must be a commit.
func New(weights []float64, try func(context.Context, int) (Showing, error)) *Bisection {
	s := &Bisection{weights: weights, try: try, shown: make([]Showing, len(weights))}
	s.shown[0] = Fails
	return s
}

// Bounds returns the newest commit at which the test passes, or -1, and the oldest since then at which it fails.
func (s *Bisection) Bounds() (failing, passing int) {
	passing = slices.Index(s.shown, Passes)
	for i, showing := range s.shown {
		if showing == Fails && (passing < 0 || i < passing) {
			failing = i
		}
	}
	return failing, passing
}

// Culprit returns the commit that broke the test, or -1. Unless exact is set, it may be only very likely.
func (s *Bisection) Culprit(exact bool) int {
	failing, passing := s.Bounds()
	if passing < 0 {
		return -1
	}
	weights := s.weights[failing:passing]
	heaviest := slices.Max(weights)
	if len(weights) == 1 || !exact && heaviest >= Likely && heaviest >= sure*s.weigh(failing, passing) {
		return failing + slices.Index(weights, heaviest)
	}
	return -1
}

// Narrow tries revisions until there is a Culprit, or none is left that is worth it.
func (s *Bisection) Narrow(ctx context.Context, exact bool) error {
	for s.Culprit(exact) < 0 && s.Trials < mostTrials {
		next := s.next()
		if next < 0 {
			break
		}
		showing, err := s.try(ctx, next)
		if err != nil {
			return err
		}
		s.shown[next] = showing
		s.Trials++
	}
	return nil
}

// next returns the commit to try, or -1.
func (s *Bisection) next() int {
	failing, passing := s.Bounds()
	var unclear []int
	for i := failing + 1; i < len(s.shown) && i != passing; i++ {
		if s.shown[i] == Unclear {
			unclear = append(unclear, i)
		}
	}
	switch {
	case passing >= 0 && len(unclear) == 0:
		return s.middle(failing, passing)
	case passing >= 0: // Those between two unclear ones most likely are so too.
		newer, older := s.middle(failing, unclear[0]), s.middle(unclear[len(unclear)-1], passing)
		if older < 0 || newer >= 0 && s.weigh(failing, unclear[0]) >= s.weigh(unclear[len(unclear)-1], passing) {
			return newer
		}
		return older
	case s.Trials >= mostFruitless:
		return -1
	case len(unclear) == 0:
		return s.stride(failing)
	}
	// The test may have passed after it first built, or before a stretch in which it did not.
	if s.weigh(failing, unclear[0]) > max(Likely, negligible*s.weigh(0, failing)) {
		if next := s.middle(failing, unclear[0]); next >= 0 {
			return next
		}
	}
	if beyond := s.stride(unclear[len(unclear)-1]); beyond >= 0 && s.strides(unclear) < mostUnclear {
		return beyond
	}
	return -1
}

// strides counts the unclear commits that lie a stride apart.
func (s *Bisection) strides(unclear []int) (n int) {
	for from := 0; len(unclear) > 0 && from >= 0; unclear = unclear[1:] {
		if unclear[0] >= from {
			n, from = n+1, s.stride(unclear[0])
		}
	}
	return n
}

func (s *Bisection) weigh(from, to int) (sum float64) {
	for _, weight := range s.weights[from:to] {
		sum += weight
	}
	return sum
}

// stride returns a commit several times as far back as this one, or -1 if it is the oldest.
func (s *Bisection) stride(from int) int {
	last := len(s.weights) - 1
	if from == last {
		return -1
	}
	behind := s.weigh(0, from)
	to := from + 1
	for goal := max(firstStride, growth*behind); to < last && behind+s.weights[to-1] < goal; to++ {
		behind += s.weights[to-1]
	}
	return to
}

// middle returns the commit between two that divides their weight most evenly, or -1 if there is none.
func (s *Bisection) middle(newer, older int) (best int) {
	best, total := -1, s.weigh(newer, older)
	above, least := 0.0, total
	for i := newer + 1; i < older; i++ {
		if above += s.weights[i-1]; max(above, total-above) < least {
			best, least = i, max(above, total-above)
		}
	}
	return best
}
