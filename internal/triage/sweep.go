package triage

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"testsearch/internal/gotest"
	"testsearch/internal/hybrid"
	"testsearch/internal/testlog"
)

const (
	// firstStall is how long a test may run before the base is asked how long it should take.
	firstStall = 10 * time.Second
	// slowdown is how many times its passing time a test may take before it counts as hung.
	slowdown = 10
	// endless stands for no limit but go test's own.
	endless = 1000 * time.Hour
	// mostHangs ends a sweep: one cause can hang every test, and each costs a stall.
	mostHangs = 2
)

// A sweep is the outcome of many tests of one package.
type sweep struct {
	passed   map[string]bool // in a process that did not fail outside its tests
	skipped  int
	failures []*failure
}

func (w sweep) failed(name string) bool {
	return slices.ContainsFunc(w.failures, func(f *failure) bool { return f.name == name || slices.Contains(f.parents, name) })
}

// sweep runs the tests that pattern selects, going on after a crash or a hang.
// If it is patient, it first makes sure that a test which stalls is not just slow.
func (s *session) sweep(ctx context.Context, v *hybrid.Version, pkg gotest.Package, pattern string, patient bool) (sweep, error) {
	swept := sweep{passed: map[string]bool{}}
	var done []string
	for hangs := 0; ; {
		opts := gotest.RunOptions{Pattern: pattern, Stall: s.stallOf(pkg)}
		if len(done) > 0 {
			opts.Skip = gotest.RunPattern(done...)
		}
		run, err := s.runTests(ctx, v, pkg, opts)
		if err != nil {
			return swept, err
		}
		slow := false
		if run.TimedOut && patient {
			if slow, err = s.isMerelySlow(ctx, pkg, run.Result); err != nil {
				return swept, err
			}
		}
		ended := swept.add(pkg, run.Result, slow)
		if done = append(done, ended...); slow {
			continue
		}
		if run.TimedOut {
			hangs++
		}
		if hangs == mostHangs && patient {
			s.warn("%d tests of %s hang, so the rest of its tests were not run", hangs, pkg.ImportPath)
		}
		if run.Completed || len(ended) == 0 || hangs == mostHangs {
			return swept, nil
		}
	}
}

// add takes in a run, and returns the top-level tests that need not run again.
func (w *sweep) add(pkg gotest.Package, run *gotest.Result, slow bool) (ended []string) {
	for _, t := range run.Tests {
		if t.Outcome == testlog.Pass && !run.PackageFailed() {
			w.passed[t.Name] = true
		} else if t.Outcome == testlog.Skip {
			w.skipped++
		}
		if t.Parent == "" && (t.Outcome != testlog.Unfinished || t.Failed() && !slow) {
			ended = append(ended, t.Name)
		}
	}
	for _, f := range failuresIn(pkg, run.PackageRun) {
		if !slow || !f.hung {
			w.failures = append(w.failures, f)
		}
	}
	return ended
}

// stallOf returns how long a package's tests may go with none starting or ending.
func (s *session) stallOf(pkg gotest.Package) time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.noBase != nil {
		return endless
	}
	return cmp.Or(s.stall[pkg.ImportPath], firstStall)
}

// baseInUse keeps packages that are tested side by side from building the base at once.
var baseInUse sync.Mutex

// isMerelySlow times on the base the tests that were running when a run was cut
// short. If they may need more time than they had, it allows the package that.
func (s *session) isMerelySlow(ctx context.Context, pkg gotest.Package, run *gotest.Result) (bool, error) {
	had := s.stallOf(pkg)
	if run.Elapsed < had || had == endless {
		return false, nil // it was go test's own limit
	}
	var running []string
	for _, t := range run.Tests {
		if t.Parent == "" && t.Outcome == testlog.Unfinished && !t.Paused {
			running = append(running, t.Name)
		}
	}
	baseInUse.Lock()
	defer baseInUse.Unlock()
	base, err := s.quickBase(ctx, pkg)
	if err != nil {
		return false, err
	}
	needed := endless
	if base.Err(pkg) == nil {
		timed, err := s.runTests(ctx, base, pkg, gotest.RunOptions{Pattern: gotest.RunPattern(running...)})
		if err != nil || timed.TimedOut {
			return false, err
		}
		if timed.Outcome == testlog.Pass && !slices.ContainsFunc(running, func(name string) bool { return timed.Status(name) != gotest.Passed }) {
			needed = slowdown * timed.Elapsed
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stall[pkg.ImportPath] = max(had, needed)
	return needed > had, nil
}

// quickBase returns the base's code, by way of the switches if they cover every change.
func (s *session) quickBase(ctx context.Context, pkg gotest.Package) (*hybrid.Version, error) {
	if s.current(pkg) == s.switched {
		var active []int
		for id, c := range s.set.Changes {
			if !c.Inert {
				active = append(active, id)
			}
		}
		if base, _ := s.switched.With(active); base != nil {
			return base, nil
		}
	}
	base := s.realBase()
	return base, base.Build(ctx, pkg)
}

// realBase returns the base byte for byte, in the scratch tree.
func (s *session) realBase() *hybrid.Version {
	byFile := s.set.ByFile()
	return s.shop.Plain(byFile.Revert(everyChange(byFile)), true)
}
