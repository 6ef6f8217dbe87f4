// Package lab is how the stages of triage reach the world: build the code with
// some changes put back, and run a test on it. They do no other I/O, so a fake
// [Lab] can try them on thousands of faults in a second.
package lab

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"testsearch/internal/changes"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
)

// A Lab builds and runs versions of the user's code. Packages are named by their
// import paths, and folders by their paths from the root of the changes.
type Lab interface {
	// Build builds the packages' tests, unless it has before. It returns those that have no binary.
	Build(ctx context.Context, code Code, packages ...string) (map[string]*Rejection, error)
	// Run runs tests of a package that has been built, in one process.
	Run(ctx context.Context, code Code, request Request) (Trial, error)
	// Switch reports whether the switches can put the changes back, and returns
	// them with the others that then go back too.
	Switch(ids []int) (all []int, ok bool)
	// Inspect returns what is quick to know of a package.
	Inspect(pkg string) Facts
	// Linked returns the folders that a package's tests link. That may take as long as a build.
	Linked(ctx context.Context, pkg string) (map[string]bool, error)
}

// Code is a version of the user's code. The zero value is a plain build of the current files.
type Code struct {
	Changes *changes.Set
	PutBack []int // of Changes
	// Switched code needs no build of its own, and proves nothing.
	Switched bool
	// OnDisk code lives in a scratch copy of the tree, where tests that read files see it too.
	OnDisk bool
}

// Plain returns real source with the changes put back. An overlay will do for Go files.
func Plain(set *changes.Set, ids []int) Code {
	hasData := slices.ContainsFunc(ids, func(id int) bool { return !set.Changes[id].File.IsGo() })
	return Code{Changes: set, PutBack: ids, OnDisk: hasData}
}

// A Rejection says why a package has no test binary.
type Rejection struct {
	Reason  string
	NoTests bool                   // nothing is wrong: it has no test files
	Errors  []changes.CompileError // otherwise
}

// A Request says what one process is to run.
type Request struct {
	Package string
	Tests   testid.Selection
	Timeout time.Duration // zero takes the user's, or else go test's
	Stall   time.Duration // if set, limits the time in which no top-level test starts or ends
	// Conditions win over the user's flags. If they are zero, a Harness puts in those that it assumes.
	Conditions testlog.Conditions
}

// A Trial is what one process did.
type Trial struct {
	*testlog.PackageRun
	// Reached holds the changes whose place it came to, put back or not. It is nil for plain code.
	Reached map[int]bool
}

// Facts are what a package's files say of it.
type Facts struct {
	Dir   string
	IsNew bool // the base has none of its Go files
	// Measuring are the tests that may measure memory or time. Switches can push
	// one over its limit, and a harmless change put back bring it under.
	Measuring map[string]bool
	// Random are the tests that may draw random numbers.
	Random map[string]bool
	// Entered, if it is known, holds the changes in the functions that the failing test enters.
	Entered map[int]bool
}

// A Harness is a lab, with what all stages of one triage share: the change, and
// what has been learned of how long tests take. Goroutines may share it.
type Harness struct {
	Lab
	Changes *changes.Set // nil if there is no base
	// Switched holds the packages whose current code is built with switches.
	Switched map[string]bool
	Timeout  time.Duration // the user's -timeout; zero if not given
	Count    int           // and their -count
	// History, if set, reads what is known of a package's tests.
	History func(ctx context.Context, pkg string) Records
	Warn    func(format string, args ...any)

	journal   journal
	records   sync.Map   // from a package to a func() Records
	timings   sync.Map   // from a package and some tests to the time.Duration that the base allows them
	stalls    sync.Map   // from a package to its time.Duration, once that is not the default
	assumed   sync.Map   // from a package to its testlog.Conditions
	together  sync.Map   // from a package, its code and its tests to a *testlog.PackageRun
	baseInUse sync.Mutex // held by the package that is timing its tests on the base
	splitOnce sync.Once
	byFile    *changes.Set
}

// Assume makes a package's tests run under the conditions from now on.
func (h *Harness) Assume(pkg string, c testlog.Conditions) { h.assumed.Store(pkg, c) }

func (h *Harness) conditions(pkg string) testlog.Conditions {
	stored, _ := h.assumed.Load(pkg)
	c, _ := stored.(testlog.Conditions)
	return c
}

// Run is the lab's, under the conditions that are assumed for the package.
func (h *Harness) Run(ctx context.Context, code Code, r Request) (Trial, error) {
	r.Conditions = cmp.Or(r.Conditions, h.conditions(r.Package))
	if limit := r.Conditions.Timeout; limit > 0 {
		r.Timeout = min(cmp.Or(r.Timeout, limit), limit)
	}
	run, err := h.Lab.Run(ctx, code, r)
	if err == nil {
		h.journal.add(r.Package, EarlierRun{code, run})
	}
	return run, err
}

// Current returns the code that stands for the current files in a package's tests.
func (h *Harness) Current(pkg string) Code { return Code{Switched: h.Switched[pkg]} }

// Base returns the base, byte for byte.
func (h *Harness) Base() Code {
	h.splitOnce.Do(func() { h.byFile = h.Changes.ByFile() })
	return Code{Changes: h.byFile, PutBack: h.byFile.All(), OnDisk: true}
}

// IsBase reports whether some code is the one that Base returns.
func (h *Harness) IsBase(code Code) bool {
	base := h.Base()
	return code.Changes == base.Changes && len(code.PutBack) == len(base.PutBack)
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
