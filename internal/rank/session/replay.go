package session

import (
	"slices"
	"strconv"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/rank"
	"testsearch/internal/variant/calls"
	"testsearch/internal/variant/flip"
)

// An Entry is an event of the log, less what edits have outdated.
type Entry struct {
	rank.Event
	// Outdated are the tests whose results were dropped, since code that they rest on has changed.
	Outdated []testid.ID
	// Gone marks an answer about a block that is no longer there, or about a call that an edit has outdated.
	Gone bool
	// Call is the one that the answer is about, if any.
	Call *calls.Call
}

// Outdated returns the tests whose results edits have outdated, and that have not run since.
func (s *Session) Outdated() []testid.ID {
	var tests []testid.ID
	for _, entry := range s.Log {
		tests = slices.DeleteFunc(tests, func(id testid.ID) bool {
			return slices.Contains(entry.Outdated, id) ||
				slices.ContainsFunc(entry.Results, func(r rank.Observation) bool { return r.Test == id })
		})
		tests = append(tests, entry.Outdated...)
	}
	return tests
}

// replay rebuilds the search from the stored log, on the code as it is now.
func (s *Session) replay() {
	s.Log = nil
	layouts := map[string]*history.Layout{}
	for id, l := range s.state.Layouts {
		number, _ := strconv.ParseInt(id, 10, 64) // Only the distinctness of ids matters here.
		layouts[id] = &history.Layout{ID: number, File: l.File, Units: l.Units}
	}
	restore := func(units storedUnits) coverage.UnitSet {
		var c history.Coverage
		for id, bits := range units {
			if layouts[id] != nil {
				c.Files = append(c.Files, history.FileCoverage{Layout: layouts[id], Bits: bits})
			}
		}
		return s.codec.Decode(&c)
	}

	named, found := s.state.Failing, []testid.ID(nil)
	for _, stored := range s.state.Events {
		entry := Entry{Event: rank.Event{Answer: stored.Answer, Block: stored.Block}}
		entry.Gone = stored.Answer != nil && s.Plan.Tree.ByID(stored.Answer.Block) == nil
		for _, r := range stored.Results {
			id, ran := r.ID, restore(r.Ran)
			if r.Outcome == "silent" { // as the first release spelled it
				r.Outcome = testlog.NotRun
			}
			if s.fingerprint(id, ran) == r.Fingerprint {
				entry.Results = append(entry.Results, rank.Observation{
					Test: id, Outcome: r.Outcome, Seconds: r.Seconds, Ran: ran,
					Output: r.Output, Hung: r.Hung, Cases: r.Cases, Quotes: r.Quotes, Before: restore(r.Before), Once: restore(r.Once),
				})
				continue
			}
			entry.Outdated = append(entry.Outdated, id)
			if r.Outcome == testlog.Fail && !slices.Contains(found, id) {
				found = append(found, id)
			}
		}
		for _, t := range stored.Trials {
			// A flip's result holds only for exactly the code that it was tried on.
			if unit := slices.Collect(restore(t.Unit).All()); len(unit) > 0 && s.code() == stored.Code {
				tried := flip.Flip{Unit: unit[0], Line: s.Plan.Tree.Unit(unit[0]).Line + t.Offset, Text: t.Text, Blunt: t.Blunt}
				entry.Trials = append(entry.Trials, rank.FlipTrial{Flip: tried, Cured: t.Cured, Breaks: t.Breaks})
			}
		}
		if stored.Calls != nil && s.code() == stored.Code {
			entry.Calls = stored.Calls
		}
		s.Log = append(s.Log, entry)
	}

	// A failure that the search found by itself, and that an edit outdated, is to be run again.
	if len(named) == 0 {
		named = found
	}
	s.Search = rank.New(s.Plan, named, SourceIn(s.Project))
	for i, entry := range s.Log {
		if s.Search.Add(entry.Event); entry.Answer != nil && entry.Answer.Call > 0 {
			s.Log[i].Call = s.Search.CallOf(*entry.Answer)
			s.Log[i].Gone = s.Log[i].Call == nil
		}
	}
}

// store returns an event in the form that outlasts edits, and adds the layouts that it needs to st.
func (s *Session) store(e rank.Event, st *storedSearch) storedEvent {
	units := func(set coverage.UnitSet) storedUnits {
		stored := storedUnits{}
		for _, f := range s.codec.Store(set).Files {
			id := strconv.FormatInt(f.Layout.ID, 10)
			stored[id], st.Layouts[id] = f.Bits, storedLayout{f.Layout.File, f.Layout.Units}
		}
		return stored
	}
	if st.Layouts == nil {
		st.Layouts = map[string]storedLayout{}
	}
	stored := storedEvent{Answer: e.Answer, Block: e.Block, Calls: e.Calls}
	for _, r := range e.Results {
		stored.Results = append(stored.Results, storedResult{
			r.Test, r.Outcome, r.Seconds, r.Output, r.Hung, r.Cases, r.Quotes, units(r.Ran), s.fingerprint(r.Test, r.Ran),
			units(r.Before), units(r.Once),
		})
	}
	for _, t := range e.Trials {
		one := coverage.NewWindow(t.Unit, t.Unit+1)
		one.Put(t.Unit)
		stored.Trials = append(stored.Trials, storedTrial{
			units(one.Set()), t.Line - s.Plan.Tree.Unit(t.Unit).Line, t.Text, t.Blunt, t.Cured, t.Breaks,
		})
	}
	if len(e.Trials) > 0 || e.Calls != nil {
		stored.Code = s.code()
	}
	return stored
}

func (s *Session) fingerprint(id testid.ID, ran coverage.UnitSet) string {
	return costs.Fingerprint(s.Plan.Tree, ran, s.tests[id.Top()])
}

// code returns a digest of every declaration of the module.
func (s *Session) code() string {
	if s.codeSum == "" {
		var all []*codetree.Symbol
		for _, p := range s.Plan.Tree.Packages {
			all = slices.AppendSeq(all, p.Symbols())
		}
		s.codeSum = codetree.Sum(all)
	}
	return s.codeSum
}
