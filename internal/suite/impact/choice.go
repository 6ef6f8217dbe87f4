package impact

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/sys/sift"
	"testsearch/internal/variant/activity"
)

// probation is how many times a flaky test must pass before it is left out again.
const probation = 10

// A Choice says which of a package's tests must run and why, and takes in what they then do.
// It is for one goroutine at a time.
type Choice struct {
	Package *codetree.Package
	// Build stands for compiling and vetting, and Startup for init and TestMain.
	Build, Startup *Standing
	Tests          []*Standing // in go test's order

	analysis *Analysis
	byName   map[string]*Standing
	written  []string // by any test; see readsOf
	isStored bool     // the newest stored footprints say all that this does

	counted           map[string]bool // the counters that chain no tests
	distrustsCounters bool
}

// A Standing is how one test stands in a Choice.
type Standing struct {
	// Footprint is the latest that is known. It has an Outcome only if it holds now.
	history.Footprint
	// Reason says why the test must run, and is empty if it need not.
	Reason string
	// Changed are the inputs that differ from when it last ran.
	Changed []*history.Input

	Barred    bool    // go test would not run it, with the user's flags
	Elsewhere bool    // another shard answers for it
	Red       bool    // it failed when it last ran
	HasPassed bool    // in some footprint that was read
	Seconds   float64 // expected

	index   int
	parts   *partsStanding    // nil if all of it must run whenever it does
	chains  []string          // Writes, less the counters that are followed
	escort  bool              // it is likely to fail as it has for long, and only its company can confirm that
	known   bool              // it has some footprint, if only an outdated one
	differs bool              // it may not do what it did in the footprint that was stored
	before  testlog.Outcome   // that of the stored footprint, if it held
	company map[*Standing]int // the place of each test in the process in which it last ran; nil if it has not
}

// IsFine reports whether the test is known to pass, or to skip itself, as things are.
func (e *Standing) IsFine() bool { return e.Outcome == testlog.Pass || e.Outcome == testlog.Skip }

// Ran reports whether the Choice has taken in a run of the test.
func (e *Standing) Ran() bool { return e.company != nil }

// Choose weighs the stored footprints of a package, newest first, and reads no more of them than it needs.
func (a *Analysis) Choose(p *codetree.Package, stored iter.Seq[*history.Footprints]) *Choice {
	c := &Choice{Package: p, analysis: a, Build: new(Standing), Startup: new(Standing)}
	c.byName, c.counted = map[string]*Standing{}, map[string]bool{}
	for i, t := range inGoOrder(p.Tests) {
		c.Tests = append(c.Tests, &Standing{Footprint: history.Footprint{Name: t.Name}, index: i})
		c.byName[t.Name] = c.Tests[i]
	}
	all := append([]*Standing{c.Build, c.Startup}, c.Tests...)
	isOpen := func(e *Standing) bool { return e.Outcome == "" }
	tried := 0
	for footprints := range stored {
		tried++
		c.isStored = tried == 1 && footprints.Source == a.Source(p)
		if c.weigh(footprints); !slices.ContainsFunc(all, isOpen) {
			break
		}
	}
	for _, e := range all {
		switch e.differs, e.before = isOpen(e), e.Outcome; {
		case tried == 0:
			e.Reason = "nothing is known of it with these flags and this toolchain"
		case !e.known:
			e.Reason = cmp.Or(e.Reason, "it is new")
		case e.Outcome.Failed():
			e.Reason, e.Red = "it failed last time", true
		case e.Doubt > 0:
			e.Reason = cmp.Or(e.Reason, "it is flaky")
		}
	}
	c.recount()
	for _, e := range c.Tests {
		e.escort = e.Complaint != "" && !e.HasPassed && c.MayBeMended(e)
	}
	return c
}

// inGoOrder puts tests before fuzz targets and those before examples, and each kind's external ones last.
func inGoOrder(tests []*codetree.Test) []*codetree.Test {
	rank := func(t *codetree.Test) int {
		rank := 2 * strings.IndexByte("TFE", t.Name[0])
		if t.Symbols[0].File.IsExternalTest() {
			rank++
		}
		return rank
	}
	return slices.SortedStableFunc(slices.Values(tests), func(a, b *codetree.Test) int { return rank(a) - rank(b) })
}

// weigh takes from stored footprints those that hold, for the tests that have none yet.
func (c *Choice) weigh(stored *history.Footprints) {
	a := c.analysis
	a.mu.Lock()
	defer a.mu.Unlock()
	held := map[*history.Input]bool{}
	holds := func(in *history.Input) bool {
		if _, judged := held[in]; !judged {
			held[in] = a.holds(in, stored)
		}
		return held[in]
	}
	judge := func(f history.Footprint, shared []*history.Input) *Standing {
		e := &Standing{Footprint: f, Changed: slices.Clip(shared), known: f.Outcome != "" || len(f.Reads)+len(f.Shares) > 0}
		for _, in := range f.Inputs {
			if !holds(in) {
				e.Changed = append(e.Changed, in)
			}
		}
		if len(shared) == 0 {
			e.parts = judgeParts(f, holds)
		}
		if len(e.Changed) > 0 {
			e.Reason = a.describe(e.Changed)
		} else if f.Outcome == "" {
			e.Reason = "it has not run since it changed"
		}
		return e
	}

	startup := judge(stored.Startup, nil)
	var tests []*Standing
	for _, f := range stored.Tests {
		tests = append(tests, judge(f, startup.Changed))
	}
	maps.Copy(c.counted, unchain(tests, true))
	c.doubtRearranged(tests)
	addFollowers(tests, func(e *Standing) bool { return e.Reason != "" })

	for _, e := range tests {
		if e.differs || len(e.Changed) == 0 && e.Reason != "" { // The cause is another test, which any part may notice.
			e.parts = nil
		}
	}

	c.Build.adopt(judge(stored.Build, nil))
	sharedInputs := c.Startup.Inputs
	if c.Startup.adopt(startup); len(startup.Changed) == 0 && len(sharedInputs) > 0 {
		c.Startup.Inputs = slices.Concat(sharedInputs, startup.Inputs)
	}
	for _, e := range tests {
		if now := c.byName[e.Name]; now != nil {
			now.adopt(e)
		}
	}
}

// doubtRearranged gives a reason to those of the stored tests that are gone, and to the writers if any test has moved.
func (c *Choice) doubtRearranged(stored []*Standing) {
	moved, last := false, -1
	for _, e := range stored {
		if now := c.byName[e.Name]; now == nil {
			e.Reason = "it is gone"
		} else {
			moved, last = moved || now.index < last, now.index
		}
	}
	for _, e := range stored {
		if moved && len(e.chains) > 0 {
			e.Reason = cmp.Or(e.Reason, "the order of the tests changed")
		}
	}
}

// adopt takes a stored footprint if it holds, or if none is known. What is known of the test's habits is the newest.
func (e *Standing) adopt(stored *Standing) {
	if e.HasPassed = e.HasPassed || stored.Outcome == testlog.Pass; e.Outcome != "" || e.known && stored.Reason != "" {
		return
	}
	if e.known {
		stored.Habits = e.Habits
	}
	e.Footprint, e.Reason, e.Changed, e.known = stored.Footprint, stored.Reason, stored.Changed, stored.known
	if e.parts = stored.parts; e.Reason != "" {
		e.Footprint = forgotten(e.Footprint)
	}
}

// forgotten returns a footprint that no longer holds.
func forgotten(f history.Footprint) history.Footprint {
	f.Outcome, f.Inputs, f.Frame, f.Parts = "", nil, nil, nil
	return f
}

// Standing returns that of a top-level test, or nil.
func (c *Choice) Standing(name string) *Standing { return c.byName[name] }

// Allowed returns the tests that go test would run.
func (c *Choice) Allowed() []*Standing {
	return sift.Where(c.Tests, func(e *Standing) bool { return !e.Barred })
}

// Edited returns the blocks among the test's changed inputs that are still there, outside test files.
func (c *Choice) Edited(e *Standing) (blocks []*codetree.Node) {
	c.analysis.mu.Lock()
	defer c.analysis.mu.Unlock()
	for _, in := range e.Changed {
		if s := c.analysis.scopes[in.Scope]; in.Kind == history.InputCode && s != nil {
			if n := s.node(in.Name); n != nil && !slices.Contains(blocks, n) {
				blocks = append(blocks, n)
			}
		}
	}
	return blocks
}

// Built notes that the package and its tests compiled, and passed vet.
func (c *Choice) Built() {
	c.analysis.mu.Lock()
	defer c.analysis.mu.Unlock()
	c.Build.Outcome, c.Build.Inputs = testlog.Pass, c.analysis.toBuild(c.Package)
	c.isStored = c.isStored && c.Build.Reason == ""
}

// Observe takes in a process, with the outcome of each test that got one. If it did not
// run observed code, did is nil. The files that are unseen count as having run whole.
func (c *Choice) Observe(outcomes map[string]testlog.Outcome, did *activity.BinaryLog, unseen map[*codetree.File]bool) {
	a := c.analysis
	a.mu.Lock()
	defer a.mu.Unlock()
	c.isStored = false
	everything := sync.OnceValue(func() history.Footprint { return a.everything(c.Package) })
	var startup history.Footprint
	var tests map[string]history.Footprint
	company := map[*Standing]int{}
	if did == nil || len(did.Linked) == 0 {
		startup = everything()
	} else {
		startup, tests = a.footprints(c.Package, did, unseen)
		for i, name := range did.Order {
			company[c.byName[name]] = i
		}
	}
	// What earlier start-ups read stays, for the tests whose footprints go with those.
	c.Startup.Inputs, c.Startup.company = append(startup.Inputs, c.Startup.Inputs...), company
	c.Startup.Outcome, c.Startup.Contained = outcomes[testid.Startup], startup.Contained

	for _, e := range c.Tests {
		if outcomes[e.Name] == "" {
			continue
		}
		f, seen := tests[e.Name]
		_, started := company[e]
		if !started {
			company[e] = e.index
		}
		if !seen && (started || outcomes[e.Name] != testlog.Skip) { // TestMain may have run no test.
			f = everything()
			f.Reads, f.Writes = e.Reads, e.Writes
		}
		f.Name, f.Outcome, f.Habits = e.Name, outcomes[e.Name], e.Habits
		e.Footprint, e.known, e.company = f, true, company
	}
	c.recount()
}

// Unobservable notes that a test passes only when it is not observed, so that what it depends on is not known.
func (c *Choice) Unobservable(e *Standing) {
	c.analysis.mu.Lock()
	defer c.analysis.mu.Unlock()
	e.Outcome, e.Inputs = testlog.Pass, append(c.analysis.everything(c.Package).Inputs, e.Inputs...)
	e.Frame, e.Parts = nil, nil
}

// FailedAsBefore reports whether the test has failed again, with nothing changed that it depends on.
func (e *Standing) FailedAsBefore() bool {
	return e.before.Failed() && e.Outcome.Failed() && !e.differs
}

// PassedAsItIs reports whether the test had passed before this run, with all that it depends on as it is now.
func (e *Standing) PassedAsItIs() bool { return e.before == testlog.Pass && !e.differs }

// IsFlaky reports whether the test has lately both passed and failed, with nothing changed.
func (e *Standing) IsFlaky() bool { return e.Doubt > 0 || e.hasFlipped() }

func (e *Standing) hasFlipped() bool {
	return e.Ran() && !e.differs && e.before != "" && e.Outcome != "" && e.before.Failed() != e.Outcome.Failed()
}

// Flaky notes that a test has both passed and failed, as things are.
func (e *Standing) Flaky() { e.Doubt = probation + 1 }

// Footprints returns all that is known now, or nil if the history has it. A test
// keeps its outcome only if none of its inputs was disturbed while it ran.
func (c *Choice) Footprints(disturbed func(*history.Input) bool) *history.Footprints {
	if c.isStored {
		return nil
	}
	a := c.analysis
	all := &history.Footprints{Package: c.Package.ImportPath, Source: a.Source(c.Package), Scopes: map[string]string{}}
	unsound := map[*history.Input]bool{}
	settle := func(e *Standing, sound bool) history.Footprint {
		f := e.Footprint
		for _, in := range slices.Concat(f.Inputs, f.Frame) {
			bad, judged := unsound[in]
			if !judged && in.Kind == history.InputCode {
				all.Scopes[in.Scope], unsound[in] = a.scopes[in.Scope].digest, false
			} else if !judged {
				bad = disturbed(in)
				unsound[in] = bad
			}
			sound = sound && !bad
		}
		if !sound || f.Outcome == "" {
			return forgotten(f)
		}
		return f
	}
	all.Build, all.Startup = settle(c.Build, true), settle(c.Startup, true)
	misplaced, miscounted := c.misplaced(c.Tests), c.miscounted(c.Tests)
	for _, e := range c.Tests {
		isOwed := !e.Ran() && e.differs
		f := settle(e, all.Startup.Outcome == testlog.Pass && !misplaced[e] && miscounted[e] == "" && !isOwed)
		if e.hasFlipped() {
			f.Doubt = probation
		} else if e.Ran() && e.Doubt > 0 && (e.IsFine() || e.Doubt > probation) {
			f.Doubt--
		}
		all.Tests = append(all.Tests, f)
	}
	return all
}
