package cure

import (
	"context"
	"path"
	"slices"
	"strings"
	"time"

	"testsearch/internal/changes"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/narrow"
)

// usualBuild prices a trial that needs a build. Only its ratio to a run matters.
const usualBuild = 2 * time.Second

// A Cure is a set of changes that made the witness pass when they were put back.
type Cure struct {
	*Trials
	IDs    []int // in Set; empty if no cure was found
	Likely []int // those of them that are still in question
	// OldCode is set if none was found: how the current tests did with the base's code.
	OldCode TrialResult
}

// Found reports whether there is a cure.
func (c Cure) Found() bool { return len(c.IDs) > 0 }

// Find looks for any cure, however large.
func Find(ctx context.Context, t *Trials) (Cure, error) {
	c, err := t.find(ctx)
	if c.Found() || err != nil {
		return c, err
	}
	if partial, err := t.findAmongParts(ctx); partial.Found() || err != nil {
		return partial, err
	}
	if len(t.Set.Renames) == 0 {
		return c, nil
	}
	if renamed, err := t.findWithOldNames(ctx); renamed.Found() || err != nil {
		return renamed, err
	}
	return c, nil
}

// First returns the first of the sets that is a cure.
func (t *Trials) First(ctx context.Context, sets ...[]int) (Cure, error) {
	for _, ids := range sets {
		if passing, err := t.Try(ctx, ids, false); len(passing) > 0 || err != nil {
			return Cure{Trials: t, IDs: passing, Likely: passing}, err
		}
	}
	return Cure{Trials: t}, nil
}

// find tries first what needs no build, and blames code before tests.
func (t *Trials) find(ctx context.Context) (c Cure, err error) {
	if t.facts.Measuring[t.Witness.Top().Name] {
		if recurs, err := t.Witness.FailsWithoutSwitches(ctx); !recurs || err != nil {
			return Cure{Trials: t}, err
		}
	}
	isSwitched := func(id int, _ *changes.Change) bool { return t.HasSwitch(id) }
	switchedCode := t.Where(func(id int, c *changes.Change) bool { return t.HasSwitch(id) && !c.File.IsTest() })
	if c, err = t.First(ctx, switchedCode); c.Found() || err != nil {
		return c, err
	}

	if t.linked, err = t.lab.Linked(ctx, t.Witness.Package); err != nil {
		return c, err
	}
	isActive := func(_ int, c *changes.Change) bool { return !c.Inert && (t.OnDisk || !t.IsUnrelated(c)) }
	isOwnTest := func(c *changes.Change) bool { return c.File.IsTest() && c.File.Dir() == t.facts.Dir }
	if !slices.Equal(t.Where(isActive), t.Where(isSwitched)) || slices.ContainsFunc(t.Set.Changes, isOwnTest) {
		if c, err = t.tryFunctions(ctx, switchedCode); c.Found() || err != nil {
			return c, err
		}
	}

	isCode := func(id int, c *changes.Change) bool { return isActive(id, c) && !c.File.IsTest() }
	isGoCode := func(id int, c *changes.Change) bool { return isCode(id, c) && c.File.IsGo() }
	if t.facts.Entered != nil && t.Set == t.lab.Changes {
		isEntered := func(id int, c *changes.Change) bool { return t.facts.Entered[id] && c.Kind != changes.Added }
		mayRun := func(id int, c *changes.Change) bool { return isEntered(id, c) || isGoCode(id, c) && !c.IsInFunction() }
		if c, err = t.First(ctx, t.Where(isEntered), t.Where(mayRun)); c.Found() || err != nil {
			return c, err
		}
	}
	t.last = TrialResult{Outcome: testlog.Fail}
	if c, err = t.First(ctx, t.Where(isGoCode), t.Where(isCode)); c.Found() || err != nil {
		return c, err
	}

	oldCode := t.last
	c, err = t.First(ctx, t.Where(isSwitched), t.Where(isActive))
	c.OldCode = oldCode
	return c, err
}

// tryFunctions puts back one function at a time, for as long as that is cheaper
// than building. The witness may need some of the other changes: it may be new,
// or they may go with a change that has no switch.
func (t *Trials) tryFunctions(ctx context.Context, ids []int) (c Cure, err error) {
	ids = slices.DeleteFunc(slices.Clone(ids), func(id int) bool { return !t.Reaches(id) })
	for start := time.Now(); len(ids) > 0 && time.Since(start) < 3*usualBuild && !c.Found() && err == nil; {
		first := t.Set.Changes[ids[0]]
		n := slices.IndexFunc(ids, func(id int) bool {
			return t.Set.Changes[id].File != first.File || t.Set.Changes[id].Declaration() != first.Declaration()
		})
		if n < 0 {
			n = len(ids)
		}
		// Each change is also tried alone: the function may hold both the fault and what is needed.
		c, err = t.First(ctx, slices.AppendSeq([][]int{ids[:n]}, slices.Chunk(ids[:n], 1))...)
		ids = ids[n:]
	}
	c.Trials = t
	return c, err
}

// Narrow shrinks a cure until nothing can be dropped from it. It tells progress how
// many changes are still in question. With an error, it returns the best so far.
func Narrow(ctx context.Context, c Cure, progress func(left int)) (_ Cure, err error) {
	var candidates []narrow.Candidate
	for _, id := range c.IDs {
		candidates = append(candidates, c.candidate(id))
	}
	try := func(ids []int, exact bool) ([]int, error) {
		if exact && c.needsMore(ids) {
			return nil, nil // It is not worth a build. The proof looks again, block by block.
		}
		return c.Try(ctx, ids, exact)
	}
	c.IDs, err = narrow.Search(candidates, try, func(ids []int) {
		c.Likely = ids
		progress(len(ids))
	})
	if err == nil {
		c.Likely = c.IDs
	}
	return c, err
}

// needsMore reports whether a part of the cure seems not to compile without the rest.
func (c Cure) needsMore(ids []int) bool {
	if together, ok := c.Switch(ids...); ok {
		return len(together) > len(ids)
	}
	return len(c.Set.Complete(ids, c.IDs)) > len(ids)
}

// candidate places a change in the tree, and says how likely it is and what trying it costs.
func (t *Trials) candidate(id int) narrow.Candidate {
	c := t.Set.Changes[id]
	candidate := narrow.Candidate{ID: id, Weight: 1, Cost: max(t.Witness.PassTime, time.Millisecond).Seconds()}
	group := "switched"
	switch {
	case !t.HasSwitch(id):
		group, candidate.Cost = "built", candidate.Cost+usualBuild.Seconds()
		if c.Inert || c.Kind == changes.WholeFile && c.File.DistanceTo(t.facts.Dir, t.linked) >= changes.Anywhere {
			candidate.Weight = 0.1
		}
	case !t.Reaches(id):
		candidate.Weight = 0.02
	case t.linked != nil: // The switches alone were not enough.
		candidate.Weight = 0.2
	}
	candidate.Path = append([]string{group, c.File.Dir(), path.Base(c.File.Path)}, strings.Split(c.Block.Key, "/")...)
	return candidate
}
