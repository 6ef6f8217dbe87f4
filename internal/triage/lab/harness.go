package lab

import (
	"context"
	"sync"
	"time"

	"testsearch/internal/changes"
)

// A Harness is a lab, with what all stages of one triage share: the change, and
// what has been learned of how long tests take. Goroutines may share it.
type Harness struct {
	Lab
	Changes *changes.Set // nil if there is no base
	// Switched holds the packages whose current code is built with switches.
	Switched map[string]bool
	Timeout  time.Duration // the user's -timeout; zero if not given
	// Usual returns how long some tests of a package took in the past, start-up included.
	Usual func(ctx context.Context, pkg string, tests []string) (time.Duration, error)
	Warn  func(format string, args ...any)

	stalls    sync.Map   // from a package to its time.Duration, once that is not the default
	together  sync.Map   // from a package and its code to a *testlog.PackageRun
	baseInUse sync.Mutex // held by the package that is timing its tests on the base
}

// Current returns the code that stands for the current files in a package's tests.
func (h *Harness) Current(pkg string) Code { return Code{Switched: h.Switched[pkg]} }

// Base returns the base, byte for byte.
func (h *Harness) Base() Code {
	byFile := h.Changes.ByFile()
	return Code{Changes: byFile, PutBack: byFile.All(), OnDisk: true}
}

// Builds builds one package, and reports whether it has a binary.
func (h *Harness) Builds(ctx context.Context, code Code, pkg string) (bool, error) {
	rejected, err := h.Build(ctx, code, pkg)
	return err == nil && rejected[pkg] == nil, err
}

// An Effort bounds a loop of runs by their number and their time.
type Effort struct {
	Least, Most int
	Time        time.Duration
}

// Repeat calls step until it is done, or the effort is spent.
func (e Effort) Repeat(step func() (done bool, err error)) (bool, error) {
	start := time.Now()
	for n := 0; n < e.Least || n < e.Most && time.Since(start) < e.Time; n++ {
		if done, err := step(); done || err != nil {
			return done, err
		}
	}
	return false, nil
}
