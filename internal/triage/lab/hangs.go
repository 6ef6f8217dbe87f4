package lab

import (
	"context"
	"fmt"
	"slices"
	"time"

	"testsearch/internal/changes"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
)

const (
	// FirstStall is how long a test may run before the base is asked how long it should take.
	// It lets a test end by a limit of its own, which is often ten seconds.
	FirstStall = 12 * time.Second
	// LeastStall takes its place, at the least, where the history knows the tests to be quick.
	LeastStall = 5 * time.Second
	// stallWithoutBase takes its place where there is no base, until the history allows more.
	stallWithoutBase = 30 * time.Second
	// Endless stands for no limit but go test's own.
	Endless = 1000 * time.Hour
)

// Allowance returns how long a test that usually takes so long may take before it counts as hung.
func Allowance(usual time.Duration) time.Duration { return min(10*usual, 3*usual+10*time.Second) }

// Watch runs tests that may hang, and stops them if they stall.
func (h *Harness) Watch(ctx context.Context, code Code, pkg string, tests testid.Selection) (Trial, error) {
	return h.Run(ctx, code, Request{Package: pkg, Tests: tests, Stall: h.stall(ctx, pkg)})
}

// Expect lets a package's tests go on for long enough that one which took so long can end.
func (h *Harness) Expect(ctx context.Context, pkg string, took time.Duration) {
	h.stalls.Store(pkg, max(h.stall(ctx, pkg), 2*took))
}

// stall returns how long a package's tests may go with none starting or ending.
func (h *Harness) stall(ctx context.Context, pkg string) time.Duration {
	if learned, ok := h.stalls.Load(pkg); ok {
		return learned.(time.Duration)
	}
	switch longest := h.Past(ctx, pkg).longest(); {
	case h.Changes == nil && h.Timeout > 0:
		return Endless
	case h.Changes == nil:
		return max(stallWithoutBase, 2*longest)
	case longest == 0 || h.Timeout > 0 || h.changesTestsOf(pkg):
		return max(FirstStall, 2*longest)
	default:
		return max(LeastStall, min(Allowance(longest), FirstStall), 2*longest)
	}
}

// changesTestsOf reports whether a package's tests may no longer be those that the history has timed.
func (h *Harness) changesTestsOf(pkg string) bool {
	dir := h.Inspect(pkg).Dir
	return slices.ContainsFunc(h.Changes.Files, func(f *changes.ChangedFile) bool { return f.IsTest() && f.Dir() == dir })
}

// IsMerelySlow reports whether Watch stopped tests that may need more time than
// they had. If so, it allows their package that time from now on.
func (h *Harness) IsMerelySlow(ctx context.Context, run *testlog.PackageRun) (bool, error) {
	had := h.stall(ctx, run.Package)
	if !run.TimedOut || run.Elapsed < had {
		return false, nil // If it timed out, that was go test's own limit.
	}
	running := slices.DeleteFunc(run.Started(), func(name string) bool { return run.OutcomeOf(name) != testlog.Timeout })
	needed, err := h.Allow(ctx, run.Package, running...)
	if h.Changes == nil && needed <= had {
		h.Warn("%s made no progress in %s, which is taken for a hang; to allow more, end the command with: -- -timeout 10m",
			run.Package, had)
	}
	h.stalls.Store(run.Package, max(had, needed))
	return needed > had, err
}

// Allow returns how long some tests may take before they count as hung, by their time
// on the base or, with no base, in the history. It is zero if they hang on the base too.
func (h *Harness) Allow(ctx context.Context, pkg string, tests ...string) (_ time.Duration, err error) {
	if h.Changes == nil {
		past := h.Past(ctx, pkg)
		usual := past[testid.Startup].Usual
		for _, name := range tests {
			usual += past[name].Usual
		}
		return Allowance(usual), nil
	}
	h.baseInUse.Lock()
	defer h.baseInUse.Unlock()
	key := fmt.Sprint(pkg, tests)
	allowance, known := h.timings.Load(key)
	if !known {
		allowance, err = h.allowanceByBase(ctx, pkg, tests)
		h.timings.Store(key, allowance)
	}
	return allowance.(time.Duration), err
}

// HasTimed reports whether Allow has asked the base about some tests, as it does once they have stalled.
func (h *Harness) HasTimed(pkg string, tests ...string) bool {
	_, known := h.timings.Load(fmt.Sprint(pkg, tests))
	return known
}

// allowanceByBase times tests on the base. Those that do not pass there get all
// the time that go test would give them, unless they hang there too.
func (h *Harness) allowanceByBase(ctx context.Context, pkg string, tests []string) (time.Duration, error) {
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
		return Allowance(run.Elapsed), nil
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
