package impact

import (
	"maps"
	"slices"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/variant/activity"
)

// This file is about running only some of a test's specs, methods or cases. All else here treats
// a test as one, and gives it the inputs of all its parts.

// inOrder is what the specs of ordered containers share.
const inOrder = "(ordered)"

// partsStanding is how the parts of a test stood before it ran.
type partsStanding struct {
	stored  history.Footprint // with which they go
	changed map[string]bool   // the parts whose own inputs differ
}

// judgeParts returns nil if the test has no parts, or what it does around them has changed.
func judgeParts(f history.Footprint, holds func(*history.Input) bool) *partsStanding {
	differs := func(inputs []*history.Input) bool {
		return slices.ContainsFunc(inputs, func(in *history.Input) bool { return !holds(in) })
	}
	if len(f.Parts) == 0 || differs(f.Frame) {
		return nil
	}
	p := &partsStanding{f, map[string]bool{}}
	for _, part := range f.Parts {
		p.changed[part.Name] = differs(part.Inputs)
	}
	return p
}

// PartFailedAsBefore reports whether a part failed last time too, with nothing changed that it depends on.
func (e *Standing) PartFailedAsBefore(name string) bool {
	failed := func(part history.PartFootprint) bool { return part.Name == name && part.Outcome.Failed() }
	return e.parts != nil && !e.parts.changed[name] && slices.ContainsFunc(e.parts.stored.Parts, failed)
}

// IsDivisible reports whether the test may run with only some of its parts.
func (c *Choice) IsDivisible(e *Standing) bool { return e.parts != nil }

// Divide returns the parts of a due test that must run, and those that need not. It returns none if all must.
// isRed tells those that have failed since their footprints were taken.
func (c *Choice) Divide(e *Standing, isRed func(part string) bool) (due, spared []history.PartFootprint) {
	if e.parts == nil || e.Ran() || e.InOrder || e.Doubt > 0 || len(e.Counts) > 0 || c.meetsOthers(e) {
		return nil, nil
	}
	parts, isDue := e.parts.stored.Parts, map[string]bool{}
	users, isRead, isWritten := map[string][]string{}, map[string]bool{}, map[string]bool{}
	for _, part := range parts {
		isDue[part.Name] = e.parts.changed[part.Name] || part.Outcome.Failed() || isRed(part.Name)
		if slices.Contains(part.Writes, anything) {
			return nil, nil
		}
		for _, state := range part.Reads {
			users[state], isRead[state] = append(users[state], part.Name), true
		}
		for _, state := range part.Writes {
			users[state], isWritten[state] = append(users[state], part.Name), true
		}
	}
	for spreads := true; spreads; {
		spreads = false
		for state, names := range users {
			if isRead[state] && isWritten[state] && slices.ContainsFunc(names, func(name string) bool { return isDue[name] }) {
				for _, name := range names {
					isDue[name] = true
				}
				delete(users, state)
				spreads = true
			}
		}
	}
	for _, part := range parts {
		if isDue[part.Name] {
			due = append(due, part)
		} else {
			spared = append(spared, part)
		}
	}
	if len(due) == 0 || len(spared) == 0 {
		return nil, nil
	}
	return due, spared
}

// meetsOthers reports whether a test shares a variable with another, which may rely on all of it.
func (c *Choice) meetsOthers(e *Standing) bool {
	return slices.ContainsFunc(c.Tests, func(other *Standing) bool {
		return other != e && (overlap(e.Reads, other.Writes) || overlap(e.Writes, c.readsOf(other)))
	})
}

// ObserveParts follows Observe, for a test that ran with all its parts but those that were spared.
// Of those that ran it takes the names, outcomes and times.
func (c *Choice) ObserveParts(e *Standing, ran, spared []history.PartFootprint, did *activity.Activity) {
	a := c.analysis
	a.mu.Lock()
	defer a.mu.Unlock()
	if len(spared) > 0 {
		e.addSpared(spared)
	}
	ran = slices.DeleteFunc(slices.Clone(ran), func(part history.PartFootprint) bool {
		return !testid.CanRunAlone(part.Name) && part.Outcome == testlog.Pass // It is in the frame.
	})
	if len(ran) == 0 || !did.TellsApart(Names(ran)) {
		return
	}
	frame := a.newWalk()
	frame.follow(did.Frame)
	for _, result := range ran {
		part := a.partOf(did.Parts[result.Name], frame)
		part.Name, part.Outcome, part.Seconds = result.Name, result.Outcome, result.Seconds
		e.Parts = append(e.Parts, part)
	}
	e.Frame, e.Parts = frame.inputs, append(e.Parts, spared...)
	// Whatever the test depends on that none of them does, such as by a trait of the start-up, is the frame's.
	claimed := map[history.Input]bool{}
	for _, part := range e.Parts {
		for _, in := range part.Inputs {
			claimed[*in] = true
		}
	}
	for _, in := range e.Inputs {
		if !claimed[*in] && !frame.has[in] {
			e.Frame = append(e.Frame, in)
		}
	}
}

// Names returns those of the parts.
func Names(parts []history.PartFootprint) (names []string) {
	for _, part := range parts {
		names = append(names, part.Name)
	}
	return names
}

// addSpared gives the test's footprint what it has from the parts that did not run.
func (e *Standing) addSpared(spared []history.PartFootprint) {
	has, before := map[history.Input]bool{}, e.parts.stored
	for _, in := range e.Inputs {
		has[*in] = true
	}
	for _, part := range append([]history.PartFootprint{{Inputs: before.Frame}}, spared...) {
		for _, in := range part.Inputs {
			if !has[*in] {
				has[*in], e.Inputs = true, append(e.Inputs, in)
			}
		}
	}
	union := func(a, b []string) []string { return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b)))) }
	e.Reads, e.Writes = union(e.Reads, before.Reads), union(e.Writes, before.Writes)
	e.Shares, e.Contained = union(e.Shares, before.Shares), e.Contained && before.Contained
}

// partOf returns what a part depends on beyond its frame, and the state through which it may reach other parts.
func (a *Analysis) partOf(did *activity.Activity, frame *walk) history.PartFootprint {
	w := a.newWalk()
	w.traits = frame.traits & (reportsLayout | seesLayout | listens)
	w.follow(did)
	isRead, isWritten, isOwn := w.reads, map[string]bool{}, map[string]bool{}
	for written := range w.writes {
		isWritten[written.state] = true
	}
	for f, units := range did.Units {
		src := a.scopeOf(f).sources[f]
		for i, ran := range units {
			if !ran || !f.IsTest() || src == nil {
				continue
			}
			for _, t := range a.touchesOf(src)[f.Units[i].Block] {
				isRead[t.state], isOwn[t.state] = true, isOwn[t.state] || t.kind == renews
				if t.kind != reads {
					isWritten[t.state] = true
				}
			}
		}
	}
	maps.DeleteFunc(isRead, func(state string, _ bool) bool { return isOwn[state] })
	if did.Ordered {
		isRead[inOrder], isWritten[inOrder] = true, true
	}
	return history.PartFootprint{
		Inputs: slices.DeleteFunc(w.inputs, func(in *history.Input) bool { return frame.has[in] }),
		Reads:  slices.Sorted(maps.Keys(isRead)), Writes: slices.Sorted(maps.Keys(isWritten)),
	}
}
