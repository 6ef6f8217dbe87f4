package gotest

import (
	"bytes"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"testsearch/internal/gotest/testlog"
)

// GinkgoPath is the import path of the version of Ginkgo whose specs we can tell apart.
const GinkgoPath = "github.com/onsi/ginkgo/v2"

// verboseSpecs makes a suite name each spec as it starts.
const verboseSpecs = "-ginkgo.v"

// A ginkgoSuite is what we have learned of a binary's.
type ginkgoSuite struct {
	once       sync.Once
	exists     bool
	staysTerse atomic.Bool // its code asks for another verbosity than ours
}

// HasSpecs reports whether the binary can run a Ginkgo suite. Any other would refuse Ginkgo's flags.
func (b *Binary) HasSpecs() bool {
	if b.suite == nil {
		return false
	}
	b.suite.once.Do(func() { b.suite.exists = linksFunction(b.Path, GinkgoPath, "RunSpecs") })
	return b.suite.exists
}

// linksFunction looks in the table of names that stack traces use, which even a stripped binary has.
func linksFunction(binary, pkg, function string) bool {
	f, err := os.Open(binary)
	if err != nil {
		return false
	}
	defer f.Close()
	name := []byte("\x00" + pkg + "." + function + "\x00")
	window := make([]byte, 256<<10)
	for err == nil {
		copy(window, window[len(window)-len(name):])
		if _, err = io.ReadFull(f, window[len(name):]); bytes.Contains(window, name) {
			return true
		}
	}
	return false
}

// forSpecs returns our further flags and the user's, as they suit a binary with or without a suite.
func (b *Binary) forSpecs(opts RunOptions, user []string) []string {
	without := func(flags []string, prefixes ...string) []string {
		return slices.DeleteFunc(slices.Clone(flags), func(flag string) bool {
			flag = "-" + strings.TrimLeft(flag, "-")
			return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(flag, prefix) })
		})
	}
	if !b.HasSpecs() {
		return slices.Concat(opts.Args, without(user, testlog.SpecSeedFlag))
	}
	flags := append(opts.Tests.SpecFlags(), without(opts.Args, "-test.parallel=")...) // Ginkgo refuses that.
	if b.suite.staysTerse.Load() {
		return append(flags, user...)
	}
	return slices.Concat(flags, []string{verboseSpecs}, without(user, verboseSpecs, "-ginkgo.succinct"))
}

// refusesToBeVerbose reports whether a run ended for that reason, and if so has the next do without.
func (b *Binary) refusesToBeVerbose(run *Execution, wasVerbose bool) bool {
	refuses := func(t testlog.TestRun) bool {
		return t.Parent == "" && strings.Contains(t.Output, "Conflicting reporter verbosity settings")
	}
	if !wasVerbose || !slices.ContainsFunc(run.Tests, refuses) {
		return false
	}
	b.suite.staysTerse.Store(true)
	return true
}
