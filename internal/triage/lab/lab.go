// Package lab is how the stages of triage reach the world: build the code with
// some changes put back, and run a test on it. They do no other I/O, so a fake
// [Lab] can try them on thousands of faults in a second.
package lab

import (
	"context"
	"slices"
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
}
