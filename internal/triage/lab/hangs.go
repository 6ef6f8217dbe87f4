package lab

import (
	"context"
	"slices"
	"time"

	"testsearch/internal/changes"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
)

const (
	// FirstStall is how long a test may run before the base is asked how long it should take.
	FirstStall = 10 * time.Second
	// stallWithoutBase takes its place where there is no base, until the history allows more.
	stallWithoutBase = 30 * time.Second
	// Slowdown is how many times its passing time a test may take before it counts as hung.
	Slowdown = 10
	// Endless stands for no limit but go test's own.
	Endless = 1000 * time.Hour
)

// Watch runs tests whose usual time is not known, and stops them if they stall.
func (h *Harness) Watch(ctx context.Context, code Code, pkg string, tests testid.Selection) (Trial, error) {
	return h.Run(ctx, code, Request{Package: pkg, Tests: tests, Stall: h.stall(pkg)})
}

// stall returns how long a package's tests may go with none starting or ending.
func (h *Harness) stall(pkg string) time.Duration {
	switch learned, ok := h.stalls.Load(pkg); {
	case ok:
		return learned.(time.Duration)
	case h.Changes != nil:
		return FirstStall
	case h.Timeout == 0:
		return stallWithoutBase
	}
	return Endless
}

// IsMerelySlow reports whether Watch stopped tests that may need more time than
// they had. If so, it allows their package that time from now on.
func (h *Harness) IsMerelySlow(ctx context.Context, run *testlog.PackageRun) (bool, error) {
	had := h.stall(run.Package)
	if !run.TimedOut || run.Elapsed < had {
		return false, nil // If it timed out, that was go test's own limit.
	}
	running := slices.DeleteFunc(run.Started(), func(name string) bool { return run.OutcomeOf(name) != testlog.Timeout })
	allowance := h.allowanceByBase
	if h.Changes == nil {
		allowance = h.allowanceByHistory
	}
	needed, err := allowance(ctx, run.Package, running)
	h.stalls.Store(run.Package, max(had, needed))
	return needed > had, err
}

// allowanceByBase times tests on the base. Those that do not pass there get all
// the time that go test would give them, unless they hang there too.
func (h *Harness) allowanceByBase(ctx context.Context, pkg string, tests []string) (time.Duration, error) {
	h.baseInUse.Lock()
	defer h.baseInUse.Unlock()
	for _, base := range h.quickBases(pkg) {
		if built, err := h.Builds(ctx, base, pkg); err != nil {
			return 0, err
		} else if !built {
			continue
		}
		run, err := h.Run(ctx, base, Request{Package: pkg, Tests: testid.Select(tests...)})
		if err != nil || run.TimedOut {
			return 0, err
		}
		didNotPass := func(name string) bool { return run.OutcomeOf(name) != testlog.Pass }
		if run.Outcome != testlog.Pass || slices.ContainsFunc(tests, didNotPass) {
			break
		}
		return Slowdown * run.Elapsed, nil
	}
	return Endless, nil
}

// quickBases returns ways to the base's code, the cheapest first: the switches if
// they cover every change, and then the current tests, since one may be new.
func (h *Harness) quickBases(pkg string) []Code {
	active := h.Changes.Where(func(_ int, c *changes.Change) bool { return !c.Inert })
	if all, ok := h.Switch(active); ok && h.Switched[pkg] {
		return []Code{{PutBack: all, Switched: true}}
	}
	base := h.Base()
	code := base.Changes.Where(func(_ int, c *changes.Change) bool { return !c.File.IsTest() })
	return []Code{Plain(base.Changes, code), base}
}

func (h *Harness) allowanceByHistory(ctx context.Context, pkg string, tests []string) (time.Duration, error) {
	usual, err := h.Usual(ctx, pkg, tests)
	if had := h.stall(pkg); err == nil && Slowdown*usual <= had {
		h.Warn("%s made no progress in %s, which is taken for a hang; to allow more, end the command with: -- -timeout 10m",
			pkg, had)
	}
	return Slowdown * usual, err
}
