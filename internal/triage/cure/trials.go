// Package cure looks for the fewest changes that, put back, make a witness pass.
//
// It takes short cuts that can mislead: switches, single runs and tight time
// limits. What it finds is a candidate for package proof, and no more.
package cure

import (
	"context"
	"fmt"
	"slices"

	"testsearch/internal/changes"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/witness"
)

// Trials try a witness with changes put back, and remember what each showed.
type Trials struct {
	Witness *witness.Witness
	Set     *changes.Set // the harness's, or another split of the same files

	UseSwitches bool // they are there, and are trusted
	SourceOnly  bool // even so, each trial builds real source
	OnDisk      bool // each trial runs in the scratch tree

	lab     *lab.Harness
	facts   lab.Facts
	linked  map[string]bool  // the folders that the witness links; nil until a build needs them
	tried   map[string][]int // what each trial so far returned
	repairs [][2][]int       // sets that did not compile, and what they grew to
	split   []int            // the changes whose parts have taken their place in a cure
	last    TrialResult

	switchesHavePassed bool
}

// A TrialResult is the result of building some code and running the witness on it.
type TrialResult struct {
	Outcome  testlog.Outcome
	Rejected *lab.Rejection // nil if it built
}

// NewTrials starts with every short cut that there is.
func NewTrials(w *witness.Witness) *Trials {
	h := w.Harness
	return Trials{Witness: w, Set: h.Changes, UseSwitches: w.Code.Switched, lab: h, facts: h.Inspect(w.Package)}.Afresh()
}

// Afresh returns trials of the same sort that remember no result.
func (t Trials) Afresh() *Trials {
	t.tried, t.repairs, t.split = map[string][]int{}, nil, nil
	return &t
}

// Trusted returns the trials without the switches if the witness has never passed
// behind them. They may be what fails it, and a needless change would then seem needed.
func (t *Trials) Trusted() *Trials {
	if t.UseSwitches && !t.switchesHavePassed {
		t = t.Afresh()
		t.UseSwitches = false
	}
	return t
}

// Switch calls the lab's Switch, or fails if the switches are not trusted.
func (t *Trials) Switch(ids ...int) (all []int, ok bool) {
	if !t.UseSwitches {
		return nil, false
	}
	return t.lab.Switch(ids)
}

// HasSwitch reports whether a change can be put back without a build.
func (t *Trials) HasSwitch(id int) bool {
	_, ok := t.Switch(id)
	return ok
}

// Reaches reports whether the witness came to a change. Only the harness's set has switches to tell.
func (t *Trials) Reaches(id int) bool { return t.Set == t.lab.Changes && t.Witness.Reached[id] }

// IsUnrelated reports whether a change is known to be out of the witness's reach.
func (t *Trials) IsUnrelated(c *changes.Change) bool {
	return t.linked != nil && c.File.DistanceTo(t.facts.Dir, t.linked) == changes.Unrelated
}

// Where returns the wanted changes that may bear on the witness. The witness's
// own declaration is never among them: without it, nothing is shown.
func (t *Trials) Where(wanted func(id int, c *changes.Change) bool) []int {
	return t.Set.Where(func(id int, c *changes.Change) bool {
		inPackage := c.File.Dir() == t.facts.Dir
		return wanted(id, c) && (inPackage || !c.File.IsTest()) && !t.addsWitness(c) && !slices.Contains(t.split, id) &&
			(t.OnDisk || !c.File.To.Exists() || !t.IsUnrelated(c))
	})
}

func (t *Trials) addsWitness(c *changes.Change) bool {
	return c.Kind == changes.Added && c.File.Dir() == t.facts.Dir && c.Block.Name == t.Witness.Top().Name
}

// Try is a [narrow.Oracle]: if the witness passes with the changes put back, it returns those that mattered.
func (t *Trials) Try(ctx context.Context, ids []int, exact bool) ([]int, error) {
	key := trialKey(ids, exact)
	if passing, ok := t.tried[key]; ok && (passing == nil || !t.SourceOnly) || len(ids) == 0 {
		return passing, nil
	}
	if all, ok := t.Set.Workable(ids); !ok || len(all) > len(ids) {
		return nil, nil
	}
	all, ok := t.Switch(ids...)
	code := lab.Code{PutBack: all, Switched: true}
	if !ok || t.SourceOnly || exact && len(all) > len(ids) {
		// If the switches are the cause, any plain build would seem a cure. A cure that is being split has passed with them.
		if !t.Witness.Logged && (t.split == nil || !t.switchesHavePassed) {
			if recurs, err := t.Witness.FailsWithoutSwitches(ctx); !recurs || err != nil {
				return nil, err
			}
		}
		var err error
		if code, ok, err = t.Build(ctx, ids, exact); !ok {
			t.tried[key] = nil
			return nil, err
		}
	}
	if passing, ok := t.tried[trialKey(code.PutBack, true)]; ok && !t.SourceOnly {
		return passing, nil
	}
	passing, err := t.run(ctx, code)
	for _, key := range []string{key, trialKey(code.PutBack, true), trialKey(code.PutBack, false)} {
		t.tried[key] = passing
	}
	return passing, err
}

func trialKey(ids []int, exact bool) string { return fmt.Sprint(ids, exact) }

// run returns nil unless the witness passes often enough.
func (t *Trials) run(ctx context.Context, code lab.Code) (passing []int, _ error) {
	reached := map[int]bool{}
	for range t.Witness.Repeats() {
		outcome, run, err := t.Witness.Observe(ctx, code, 1)
		if t.last.Outcome = outcome; outcome != testlog.Pass {
			return nil, err
		}
		for _, id := range code.PutBack {
			reached[id] = reached[id] || run.Reached == nil || run.Reached[id]
		}
	}
	t.switchesHavePassed = t.switchesHavePassed || code.Switched
	passing = slices.DeleteFunc(slices.Clone(code.PutBack), func(id int) bool { return !reached[id] })
	if len(passing) > 0 {
		return passing, nil
	}
	t.Witness.Runs++ // It ran only current code and passed, so it does not always fail.
	return code.PutBack, nil
}

// Build builds real source with the changes put back and, unless exact is set,
// whichever others it takes to compile. It builds the witness's package, which
// decides whether that worked, and those of some other failures.
func (t *Trials) Build(
	ctx context.Context, ids []int, exact bool, others ...*failures.Failure,
) (lab.Code, bool, error) {
	asked, packages := ids, failures.Packages(append([]*failures.Failure{&t.Witness.Failure}, others...))
	var allowed []int
	if !exact {
		allowed = t.Where(func(int, *changes.Change) bool { return true })
		ids = t.Set.Complete(t.withKnownNeeds(ids), allowed)
	}
	for {
		code := lab.Plain(t.Set, ids)
		code.OnDisk = code.OnDisk || t.OnDisk
		rejected, err := t.lab.Build(ctx, code, packages...)
		if err != nil {
			return code, false, err
		}
		if t.last.Rejected = rejected[t.Witness.Package]; t.last.Rejected == nil {
			if len(ids) > len(asked) {
				t.repairs = append(t.repairs, [2][]int{asked, ids})
			}
			return code, true, nil
		}
		if exact || t.last.Rejected.NoTests {
			return code, false, nil
		}
		more := t.Set.Repair(ids, allowed, t.last.Rejected.Errors)
		if len(more) == 0 {
			return code, false, nil
		}
		ids = t.Set.Complete(append(more, ids...), allowed)
	}
}

// withKnownNeeds adds what earlier builds showed that subsets of ids need.
func (t *Trials) withKnownNeeds(ids []int) []int {
	all := slices.Clone(ids)
	for _, repair := range t.repairs {
		if len(sift.Without(repair[0], ids)) == 0 {
			all = append(all, repair[1]...)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// Cures returns those of the failures that pass with just these changes put back.
func (t *Trials) Cures(ctx context.Context, ids []int, all []*failures.Failure) ([]*failures.Failure, error) {
	code := lab.Code{PutBack: ids, Switched: true}
	if together, ok := t.Switch(ids...); !ok || len(together) > len(ids) {
		var err error
		if code, ok, err = t.Build(ctx, ids, true, all...); !ok {
			return nil, err
		}
	}
	return t.lab.Filter(ctx, all, code, testlog.Pass)
}
