package triage

import (
	"context"
	"slices"

	"testsearch/internal/gotest"
)

// dropBystanders takes off the queue the parallel tests that were merely running
// when another ended the process. An exit, or a panic in a goroutine of the
// code's own, does not say whose it was, so each of them runs alone.
func (s *triageRun) dropBystanders(ctx context.Context) error {
	died := map[gotest.Target][]*failure{}
	for _, f := range s.pending {
		if f.died && s.current(f.pkg).Err(f.pkg) == nil {
			died[f.pkg] = append(died[f.pkg], f)
		}
	}
	for pkg, together := range died {
		if len(together) < 2 {
			continue
		}
		var passed []*failure
		explained := false // If none fails alone, it may take them all.
		for _, f := range together {
			w := newWitness(*f, s.current(pkg))
			result, _, err := s.observeWith(ctx, w, w.current, gotest.RunOptions{Stall: s.stallOf(pkg)})
			if err != nil {
				return err
			}
			if explained = explained || result == fails; result == passes {
				passed = append(passed, f)
			}
		}
		if explained {
			s.pending = slices.DeleteFunc(s.pending, func(f *failure) bool { return slices.Contains(passed, f) })
		}
	}
	return nil
}
