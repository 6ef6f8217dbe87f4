package triage

import (
	"cmp"
	"context"
	"slices"
	"time"

	"testsearch/internal/costs"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/variant"
)

const (
	// firstStall is how long a test may run before the base is asked how long it should take.
	firstStall = 10 * time.Second
	// blindStall takes its place where there is no base, until the history allows more.
	blindStall = 30 * time.Second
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
func (s *triageRun) sweep(ctx context.Context, v *variant.Version, pkg gotest.Target, pattern string, patient bool) (sweep, error) {
	swept := sweep{passed: map[string]bool{}}
	var done []string
	for hangs := 0; ; {
		opts := gotest.RunOptions{Tests: testid.Matching(pattern), Stall: s.stallOf(pkg)}
		if len(done) > 0 {
			opts.Tests = opts.Tests.Without(done...)
		}
		run, err := s.runTests(ctx, v, pkg, opts)
		if err != nil {
			return swept, err
		}
		slow := false
		if run.TimedOut && patient {
			if slow, err = s.isMerelySlow(ctx, pkg, run.Execution); err != nil {
				return swept, err
			}
		}
		ended := swept.add(pkg, run.Execution, slow)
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
func (w *sweep) add(pkg gotest.Target, run *gotest.Execution, slow bool) (ended []string) {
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
func (s *triageRun) stallOf(pkg gotest.Target) time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.noBase == nil:
		return cmp.Or(s.stall[pkg.ImportPath], firstStall)
	case s.Go.Flags.Timeout == 0:
		return cmp.Or(s.stall[pkg.ImportPath], blindStall)
	}
	return endless
}

// isMerelySlow reports whether the tests that were running when a run was cut
// short may need more time than they had. If so, it allows the package that.
func (s *triageRun) isMerelySlow(ctx context.Context, pkg gotest.Target, run *gotest.Execution) (bool, error) {
	had := s.stallOf(pkg)
	if run.Elapsed < had || had == endless {
		return false, nil // it was go test's own limit
	}
	var running []string
	for _, t := range run.Tests {
		if t.Parent == "" && t.Outcome == testlog.Unfinished && !t.Interrupted {
			running = append(running, t.Name)
		}
	}
	allowance := s.allowanceByBase
	if s.noBase != nil {
		allowance = s.allowanceByHistory
	}
	needed, err := allowance(ctx, pkg, running)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stall[pkg.ImportPath] = max(had, needed)
	return needed > had, err
}

// allowanceByBase times tests on the base. Those that do not pass there get all
// the time that go test would give them, unless they hang there too.
func (s *triageRun) allowanceByBase(ctx context.Context, pkg gotest.Target, tests []string) (time.Duration, error) {
	s.baseInUse.Lock()
	defer s.baseInUse.Unlock()
	base, err := s.quickBase(ctx, pkg)
	if err != nil || base.Err(pkg) != nil {
		return endless, err
	}
	run, err := s.runTests(ctx, base, pkg, gotest.RunOptions{Tests: testid.Select(tests...)})
	switch {
	case err != nil || run.TimedOut:
		return 0, err
	case run.Outcome != testlog.Pass || slices.ContainsFunc(tests, func(name string) bool { return run.OutcomeOf(name) != testlog.Pass }):
		return endless, nil
	}
	return slowdown * run.Elapsed, nil
}

func (s *triageRun) allowanceByHistory(ctx context.Context, pkg gotest.Target, tests []string) (time.Duration, error) {
	past, err := s.History.Load(ctx, []string{pkg.ImportPath}, s.Kind().Tags)
	if err != nil {
		return 0, err
	}
	var seconds float64
	for _, name := range append(tests, testid.Startup) {
		estimate, _ := costs.Estimate(past.Samples[testid.Of(pkg.ImportPath, name)], s.Kind())
		seconds += estimate
	}
	allowed := time.Duration(slowdown * seconds * float64(time.Second))
	if had := s.stallOf(pkg); allowed <= had {
		s.warn("%s made no progress in %s, which is taken for a hang; to allow more, end the command with: -- -timeout 10m", pkg.ImportPath, had)
	}
	return allowed, nil
}

// quickBase returns the base's code: by way of the switches if they cover every
// change, and with the current tests if those build, since one may be new.
func (s *triageRun) quickBase(ctx context.Context, pkg gotest.Target) (*variant.Version, error) {
	if s.switched != nil && s.current(pkg) == s.switched {
		active := slices.DeleteFunc(everyChange(s.set), func(id int) bool { return s.set.Changes[id].Inert })
		if base, _ := s.switched.With(active); base != nil {
			return base, nil
		}
	}
	byFile := s.set.ByFile()
	code := byFile.Revert(slices.DeleteFunc(everyChange(byFile), func(id int) bool { return byFile.Changes[id].File.IsTest() }))
	base := s.shop.Plain(code, slices.ContainsFunc(code, needsDisk))
	if err := base.Build(ctx, pkg); err != nil || base.Err(pkg) == nil {
		return base, err
	}
	base = s.realBase()
	return base, base.Build(ctx, pkg)
}

// realBase returns the base byte for byte, in the scratch tree.
func (s *triageRun) realBase() *variant.Version {
	byFile := s.set.ByFile()
	return s.shop.Plain(byFile.Revert(everyChange(byFile)), true)
}
