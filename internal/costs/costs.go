// Package costs prices a code tree from the history of its tests.
//
// Each test has a home, the smallest node that it is about. Each node has a
// probe, a cheap set of tests that together run all of its tested code, and
// costs what that probe takes. So costs grow toward the root, except where
// tests replace a slow component with a double: a probe above that component
// need not run it, and saves its price.
//
// Two simpler probes were rejected: a node's own tests run about a third of
// its code, and the union of its children's probes is the whole suite.
package costs

import (
	"cmp"
	"maps"
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/costs/doubles"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/sys/sift"
)

// Options say what the tests are going to be run with.
type Options struct {
	Kind history.RunKind
	// Skips reports whether a test must never run; nil skips none.
	Skips func(name string) bool
	// MockCosts prices doubles in seconds, by any of their aliases.
	MockCosts map[string]float64
}

// A Model is a priced tree. It does not change once it is built.
type Model struct {
	Tree *codetree.Tree
	// Tests are those of the selected packages that may run, by package and then in source order.
	Tests []*PricedTest
	// Nodes are what a search can ask about, in preorder: the code that some test runs or is homed in. A
	// nested block is left out if the same tests run its parent, and a generated file has no parts.
	Nodes []*PricedNode
	// Untested are the largest declarations and blocks that no test is known to run.
	Untested []*codetree.Node
	// Edited are the files that have changed since their coverage was taken.
	Edited []*codetree.File
	// UnusedMockCosts are the names in Options.MockCosts that no test's double has.
	UnusedMockCosts []string

	all        []*PricedTest // Tests and their parts
	byCode     []*PricedNode // by codetree.Node.Index; nil if not among Nodes
	codec      *coverage.Codec
	doubles    *doubles.Index
	components []*component // that some test gains by replacing
}

// A PricedNode is a node of the tree with its probe.
type PricedNode struct {
	*codetree.Node
	Above int // the index in Model.Nodes of its nearest ancestor there; -1 for the root
	Probe Probe
	// Weight is how likely a bug is to be in its own code, beside the others. It
	// is zero for generated code, and for code that only SetAside tests run.
	Weight float64
}

// A PricedTest is a test with what is known of it.
type PricedTest struct {
	*codetree.Test
	doubles.Usage
	Home *codetree.Node
	// Parts are its specs, methods or cases that are priced on their own, and of each of which it is the Whole.
	Parts []*PricedTest
	Whole *PricedTest
	// FailedParts names those that failed when last run, priced or not.
	FailedParts []string

	Duration
	Startup *Duration        // of its package, whose tests share the pointer
	Samples []history.Sample // newest first
	Latest  *history.Sample  // of those that may be from this checkout; nil if none is

	// Covers is the code that it ran, start-up included, if HasCoverage.
	Covers      coverage.UnitSet
	HasCoverage bool
	Stored      *history.Coverage // from which Covers was read

	Mocks []Mock
	// SetAside marks a test that has never passed, and may only lack a service here. Its failure
	// would point every search at the same place, so it is a probe only where nothing else is.
	SetAside bool

	order int // among the tests of the whole tree
}

func byOrder(a, b *PricedTest) int { return a.order - b.order }

// bySeconds compares the times that tests take when each runs alone.
func bySeconds(a, b *PricedTest) int {
	return cmp.Compare(a.Seconds+a.Startup.Seconds, b.Seconds+b.Startup.Seconds)
}

// isAmong reports whether t is one of the tests, which must be in order.
func (t *PricedTest) isAmong(tests []*PricedTest) bool {
	_, found := slices.BinarySearchFunc(tests, t, byOrder)
	return found
}

// ID returns the name under which the history knows the test.
func (t *PricedTest) ID() testid.ID {
	return testid.Of(t.Package.ImportPath, t.Name)
}

// IsRed reports whether the test failed when the history last saw it in this checkout.
func (t *PricedTest) IsRed() bool { return t.Latest != nil && t.Latest.Outcome.Failed() }

// NeverPassed reports whether the test last failed, anywhere, and has no pass among its samples.
func (t *PricedTest) NeverPassed() bool {
	return len(t.Samples) > 0 && t.Samples[0].Outcome.Failed() &&
		!slices.ContainsFunc(t.Samples, func(s history.Sample) bool { return s.Outcome == testlog.Pass })
}

// IDs returns the ids of the tests.
func IDs(tests []*PricedTest) []testid.ID {
	ids := make([]testid.ID, len(tests))
	for i, t := range tests {
		ids[i] = t.ID()
	}
	return ids
}

// Runs reports whether the test is known to run code in n.
func (t *PricedTest) Runs(n *codetree.Node) bool { return t.Covers.Any(n.FirstUnit, n.EndUnit) }

// A Probe is a cheap set of tests that together run a node's tested code.
type Probe struct {
	Tests     []*PricedTest // in the order of Model.All; never empty
	Seconds   float64       // start-up included; never zero
	Estimated bool          // some of it has no history behind it
	// Saving is what the real components would add. Seconds does not include it.
	Saving float64
}

// Build prices the selected packages of a tree.
func Build(tree *codetree.Tree, past *history.Past, opts Options) *Model {
	m := &Model{
		Tree: tree, byCode: make([]*PricedNode, len(tree.Nodes)), codec: coverage.NewCodec(tree),
		doubles: doubles.Find(tree, slices.Collect(maps.Keys(opts.MockCosts))),
	}
	// Tests of other packages stay out of probes, but they price the real components.
	all := m.gatherTests(past, opts)
	for i, t := range all {
		t.order = i
	}
	mocks := newMockPricer(m, all, opts.MockCosts)
	for _, t := range all {
		if t.Package.Selected {
			t.Mocks, m.all = mocks.of(t), append(m.all, t)
		}
	}
	m.Tests = sift.Where(m.all, func(t *PricedTest) bool { return t.Whole == nil })
	m.UnusedMockCosts, m.components = mocks.unusedNames(), mocks.components()
	m.probeAll()
	m.findUntested()
	return m
}

// NodeOf returns the node whose probe stands for n: n itself, or the block
// that it was merged into. It is nil if no test runs n.
func (m *Model) NodeOf(n *codetree.Node) *PricedNode {
	n = askedAs(n)
	for n.Kind.IsNested() && m.byCode[n.Index] == nil && (n.FirstUnit == n.EndUnit || m.isRun(n)) {
		n = n.Parent
	}
	return m.byCode[n.Index]
}

// askedAs returns n or, in generated code, its file.
func askedAs(n *codetree.Node) *codetree.Node {
	if n.IsGenerated() {
		return n.File.Node
	}
	return n
}

// HasCoverage reports whether the coverage of any test is known.
func (m *Model) HasCoverage() bool {
	return slices.ContainsFunc(m.Tests, func(t *PricedTest) bool { return t.HasCoverage })
}

// IsHelper reports whether a package exists only for other packages' tests.
func (m *Model) IsHelper(p *codetree.Package) bool { return m.doubles.IsHelper(p) }

// IsScaffolding reports whether a declaration is part of a generated mock, and so no suspect.
func (m *Model) IsScaffolding(s *codetree.Symbol) bool { return m.doubles.IsScaffolding(s) }

func (m *Model) isRun(n *codetree.Node) bool {
	return slices.ContainsFunc(m.Tests, func(t *PricedTest) bool { return t.Runs(n) })
}

// Seconds returns how long the tests take together, with each package's
// start-up counted once.
func Seconds(tests []*PricedTest) float64 {
	total, started := 0.0, map[*Duration]bool{}
	for _, t := range tests {
		if total += t.Seconds; !started[t.Startup] {
			total, started[t.Startup] = total+t.Startup.Seconds, true
		}
	}
	return total
}
