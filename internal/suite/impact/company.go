package impact

import (
	"path"
	"slices"

	"testsearch/internal/sys/sift"
)

// anything is what a test shares if we do not know what it does.
const anything = "*"

// turns returns the tests in go test's order, and then the parallel ones again: each may run after any other.
func turns(tests []*Standing) []*Standing {
	return slices.Concat(tests, sift.Where(tests, func(e *Standing) bool { return e.Parallel }))
}

// addFollowers gives a reason to each test that reads what an earlier one writes, if that one may now do otherwise.
func addFollowers(tests []*Standing, differs func(*Standing) bool) {
	writers := map[string]*Standing{}
	for _, e := range turns(tests) {
		for _, state := range e.Reads {
			if writer := writers[state]; writer != nil && writer != e && !e.differs {
				e.differs = true
				if e.Reason == "" {
					e.Reason = "it reads " + path.Base(state) + " after " + writer.Name + ", which may change it"
				}
			}
		}
		if e.differs || differs(e) {
			for _, state := range e.chains {
				writers[state] = e
			}
		}
	}
}

// withWriters returns the chosen tests with the earlier ones that write what they read, in go test's order.
func (c *Choice) withWriters(chosen map[*Standing]bool) []*Standing {
	readers := map[string]*Standing{}
	for _, e := range slices.Backward(turns(c.Tests)) {
		for _, state := range e.chains {
			if reader := readers[state]; reader != nil && !e.Barred && !chosen[e] {
				if chosen[e] = true; e.Reason == "" {
					e.Reason = reader.Name + " reads " + path.Base(state) + " after it"
				}
			}
		}
		if chosen[e] {
			for _, state := range c.readsOf(e) {
				readers[state] = e
			}
		}
	}
	return sift.Where(c.Tests, func(e *Standing) bool { return chosen[e] })
}

// readsOf takes a test that has never run to read all that others write.
func (c *Choice) readsOf(e *Standing) []string {
	if e.known {
		return e.Reads
	}
	if c.written == nil {
		c.written = []string{}
		for _, other := range c.Tests {
			c.written = append(c.written, other.chains...)
		}
		slices.Sort(c.written)
		c.written = slices.Compact(c.written)
	}
	return c.written
}

// misplaced returns the tests that ran, but not after just those writers that go test runs before them.
func (c *Choice) misplaced(among []*Standing) map[*Standing]bool {
	writers := map[string][]*Standing{}
	for _, e := range among {
		for _, state := range e.chains {
			writers[state] = append(writers[state], e)
		}
	}
	found := map[*Standing]bool{}
	for _, e := range among {
		for _, state := range e.Reads {
			isAmiss := func(writer *Standing) bool { return writer != e && e.shouldFollow(writer) != e.followed(writer) }
			if e.Ran() && !found[e] && slices.ContainsFunc(writers[state], isAmiss) {
				found[e] = true
			}
		}
	}
	return found
}

func (e *Standing) shouldFollow(other *Standing) bool { return e.Parallel || other.index < e.index }

func (e *Standing) followed(other *Standing) bool {
	place, together := e.company[other]
	return together && (e.Parallel || place < e.company[e])
}

// Due returns the tests to run next, in go test's order. After a run it returns those
// that, as it turns out, share state with tests that did not run with them.
func (c *Choice) Due() []*Standing {
	chosen := map[*Standing]bool{}
	c.chooseForCounters(chosen)
	addFollowers(c.Tests, func(e *Standing) bool { return e.differs })
	misplaced := c.misplaced(c.Allowed())
	for _, e := range c.Tests {
		if !e.Barred && !e.Elsewhere && (!e.Ran() && e.Reason != "" || misplaced[e] && e.IsFine()) {
			if chosen[e] = true; e.keepsPlace() {
				c.addCompany(e, e.needs, chosen)
			}
		}
	}
	return c.withWriters(chosen)
}

// Company returns some tests with all that go test runs before them, and that may have a bearing on them.
func (c *Choice) Company(tests ...*Standing) []*Standing {
	chosen := map[*Standing]bool{}
	for _, e := range tests {
		chosen[e] = true
		c.addCompany(e, e.mayNeed, chosen)
	}
	return c.withWriters(chosen)
}

// WithWriters returns the least that some tests can run with: the earlier ones that write what they read.
func (c *Choice) WithWriters(tests ...*Standing) []*Standing {
	chosen := map[*Standing]bool{}
	for _, e := range tests {
		chosen[e] = true
	}
	return c.withWriters(chosen)
}

// Neighbours is Company, less the tests that did not run before these in their last process.
func (c *Choice) Neighbours(tests ...*Standing) []*Standing {
	chosen := map[*Standing]bool{}
	for _, e := range tests {
		chosen[e] = true
		for other := range e.company {
			if other != nil && e.followed(other) && e.mayNeed(other) {
				chosen[other] = true
			}
		}
	}
	return c.withWriters(chosen)
}

// MayBeMended reports whether a test that fails as before might pass in its company:
// one that prepares the ground for it has changed, and it has not run after all of those.
func (c *Choice) MayBeMended(e *Standing) bool {
	menders := sift.Where(c.Tests, e.mayRestOn)
	return slices.ContainsFunc(menders, func(other *Standing) bool { return other.differs }) &&
		slices.ContainsFunc(menders, func(other *Standing) bool { return !e.followed(other) })
}

// mayRestOn is narrower than mayNeed: the other test must show some sign of leaving something behind.
func (e *Standing) mayRestOn(other *Standing) bool {
	if other == e || !other.known || other.Barred || !e.shouldFollow(other) {
		return false
	}
	return overlap(e.Reads, other.chains) || !e.Contained && other.ReachesOut() ||
		mayMeet(e, other) && (other.Primes || slices.Contains(other.Shares, anything))
}

// keepsPlace reports whether the test is to run after those that it needs.
func (e *Standing) keepsPlace() bool { return e.InOrder || e.escort }

func (e *Standing) needs(other *Standing) bool {
	return e.InOrder && e.mayNeed(other) || e.escort && e.mayRestOn(other)
}

func (e *Standing) mayNeed(other *Standing) bool {
	return !other.Barred && e.shouldFollow(other) && mayMeet(e, other)
}

func (c *Choice) addCompany(e *Standing, needs func(*Standing) bool, chosen map[*Standing]bool) {
	for _, other := range c.Tests {
		if needs(other) {
			if chosen[other] = true; other.Reason == "" {
				other.Reason = e.Name + " may need it to run first"
			}
		}
	}
}

// HadCompany reports whether a test, run among these and in this order, meets just
// the tests that it does under go test.
func (c *Choice) HadCompany(e *Standing, order []*Standing) bool {
	before := map[*Standing]bool{}
	for _, other := range order {
		if other == e && !e.Parallel {
			break
		}
		before[other] = true
	}
	return !slices.ContainsFunc(c.Tests, func(other *Standing) bool {
		meets := mayMeet(e, other) || overlap(e.Reads, other.Writes)
		return other != e && !other.Barred && meets && e.shouldFollow(other) != before[other]
	})
}

// mayMeet reports whether two tests use something whose state we cannot follow.
func mayMeet(a, b *Standing) bool {
	isUnknown := func(e *Standing) bool { return !e.known || slices.Contains(e.Shares, anything) }
	return isUnknown(a) || isUnknown(b) || overlap(a.Shares, b.Shares)
}

func overlap(a, b []string) bool {
	return slices.ContainsFunc(a, func(name string) bool { return slices.Contains(b, name) })
}
