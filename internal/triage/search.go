package triage

import (
	"context"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage/narrow"
	"testsearch/internal/variant"
)

// usualBuild prices a trial that needs a build. Only its ratio to a run matters.
const usualBuild = 2 * time.Second

// A search looks for the changes behind one witness.
type search struct {
	*triageRun
	w          *witness
	set        *changes.Set     // the session's, or another split of the same files
	switches   *variant.Version // nil once they are distrusted
	sourceOnly bool             // no trial uses the switches
	onDisk     bool             // every trial runs in the scratch tree

	linked  map[string]bool  // the folders that the witness links; nil until a build needs them
	tried   map[string][]int // what each trial so far returned
	mended  [][2][]int       // sets that did not compile, and what they grew to
	passing []int            // the smallest set that has passed
	likely  []int            // those of them still in question

	oldCode  outcome // of the current tests on the base's code
	widened  bool    // the witness's scope has been widened for the base's sake
	oldBuild error   // why that does not build
}

func (s *triageRun) newSearch(w *witness) *search {
	x := &search{triageRun: s, w: w, set: s.set}
	if w.current == s.switched {
		x.switches = s.switched
	}
	x.forget()
	return x
}

func (x *search) forget() { x.tried, x.mended, x.passing, x.likely = map[string][]int{}, nil, nil, nil }

// reaches reports whether the witness came to a change. Only the session's set has switches to tell.
func (x *search) reaches(id int) bool { return x.set == x.triageRun.set && x.w.reached[id] }

func everyChange(set *changes.Set) []int {
	ids := make([]int, len(set.Changes))
	for id := range ids {
		ids[id] = id
	}
	return ids
}

// changesWhere returns the changes that may bear on the witness and pass a test.
// The witness's own declaration is never among them: without it, nothing is shown.
func (x *search) changesWhere(wanted func(id int, c *changes.Change) bool) []int {
	top := testid.TopLevel(x.w.name)
	return slices.DeleteFunc(everyChange(x.set), func(id int) bool {
		c := x.set.Changes[id]
		inPackage := filepath.Dir(x.absolute(c.File.Path)) == x.w.pkg.Dir
		return !wanted(id, c) || c.File.IsTest() && !inPackage ||
			c.Kind == changes.Added && inPackage && c.Block.Name == top && top != OutsideTests ||
			x.linked != nil && !x.onDisk && c.File.To.Exists() && x.distance(c.File, x.w.pkg, x.linked) == unrelated
	})
}

// findPassing looks for a set of changes that, put back, make the witness pass.
// It tries first what needs no build, and blames code before tests.
func (x *search) findPassing(ctx context.Context) (bool, error) {
	if x.measures(x.w.failure) {
		if recurs, err := x.failsWithoutSwitches(ctx); !recurs || err != nil {
			return false, err
		}
	}
	switched := func(id int, _ *changes.Change) bool { return x.switches.Switches(id) }
	switchedCode := x.changesWhere(func(id int, c *changes.Change) bool { return switched(id, c) && !c.File.IsTest() })
	if found, err := x.startFrom(ctx, switchedCode); found || err != nil {
		return found, err
	}
	if err := x.listLinks(ctx, x.w.pkg); err != nil {
		return false, err
	}
	x.linked = x.packages.linked[x.w.pkg.ImportPath]
	active := func(_ int, c *changes.Change) bool {
		return !c.Inert && (x.onDisk || x.distance(c.File, x.w.pkg, x.linked) != unrelated)
	}
	code := func(id int, c *changes.Change) bool { return active(id, c) && !c.File.IsTest() }
	goCode := x.changesWhere(func(id int, c *changes.Change) bool { return code(id, c) && c.File.IsGo() })
	if !slices.Equal(x.changesWhere(active), x.changesWhere(switched)) || x.testChanged() {
		if found, err := x.tryDeclarations(ctx, switchedCode); found || err != nil {
			return found, err
		}
	}
	x.oldCode, x.oldBuild = fails, nil
	for _, ids := range [][]int{goCode, x.changesWhere(code)} {
		if found, err := x.startFrom(ctx, ids); found || err != nil {
			return found, err
		}
	}
	oldCode, oldBuild := x.oldCode, x.oldBuild
	defer func() { x.oldCode, x.oldBuild = oldCode, oldBuild }()
	for _, ids := range [][]int{x.changesWhere(switched), x.changesWhere(active)} {
		if found, err := x.startFrom(ctx, ids); found || err != nil {
			return found, err
		}
	}
	return false, nil
}

// testChanged reports whether the witness's package has new or changed tests.
func (x *search) testChanged() bool {
	return slices.ContainsFunc(x.set.Changes, func(c *changes.Change) bool {
		return c.File.IsTest() && filepath.Dir(x.absolute(c.File.Path)) == x.w.pkg.Dir
	})
}

// tryDeclarations puts back one function at a time, for as long as that is
// cheaper than building. The witness may need some of the other changes: it may
// be new, or they may go with a change that has no switch.
func (x *search) tryDeclarations(ctx context.Context, ids []int) (bool, error) {
	ids = slices.DeleteFunc(slices.Clone(ids), func(id int) bool { return !x.reaches(id) })
	for start := time.Now(); len(ids) > 0 && time.Since(start) < 3*usualBuild; {
		first, n := x.set.Changes[ids[0]], 1
		for n < len(ids) && x.set.Changes[ids[n]].File == first.File && x.set.Changes[ids[n]].Declaration() == first.Declaration() {
			n++
		}
		sets := [][]int{ids[:n]}
		for i := range n {
			sets = append(sets, ids[i:i+1]) // the function may hold both what is needed and the fault
		}
		for _, set := range sets {
			if found, err := x.startFrom(ctx, set); found || err != nil {
				return found, err
			}
		}
		ids = ids[n:]
	}
	return false, nil
}

func (x *search) startFrom(ctx context.Context, ids []int) (found bool, err error) {
	x.passing, err = x.try(ctx, ids, false)
	x.likely = x.passing
	return len(x.passing) > 0, err
}

// narrow shrinks the passing set until nothing can be dropped from it.
func (x *search) narrow(ctx context.Context) (err error) {
	var suspects []narrow.Candidate
	for _, id := range x.passing {
		suspects = append(suspects, x.suspect(id))
	}
	x.passing, err = narrow.Search(suspects,
		func(ids []int, exact bool) ([]int, error) {
			if exact && x.needsMore(ids) {
				return nil, nil // not worth a build; the proof looks again, block by block
			}
			return x.try(ctx, ids, exact)
		},
		func(ids []int) {
			x.likely = ids
			x.report(Progress{Stage: Narrowing, Test: x.w.test(), Suspects: len(ids)})
		})
	if err == nil {
		x.likely = x.passing
	}
	return err
}

// needsMore reports whether the changes seem not to compile without others.
func (x *search) needsMore(ids []int) bool {
	if v, together := x.switches.With(ids); v != nil {
		return len(together) > len(ids)
	}
	return len(x.set.Complete(ids, x.passing)) > len(ids)
}

// suspect places a change in the tree, and says how likely and how dear it is.
func (x *search) suspect(id int) narrow.Candidate {
	c := x.set.Changes[id]
	suspect := narrow.Candidate{ID: id, Weight: 1, Cost: max(x.w.passTime, time.Millisecond).Seconds()}
	group := "switched"
	switch {
	case !x.switches.Switches(id):
		group, suspect.Cost = "built", suspect.Cost+usualBuild.Seconds()
		if c.Inert || c.Kind == changes.WholeFile && x.distance(c.File, x.w.pkg, x.linked) >= anywhere {
			suspect.Weight = 0.1
		}
	case !x.reaches(id):
		suspect.Weight = 0.02
	case x.linked != nil: // the switches alone were not enough
		suspect.Weight = 0.2
	}
	suspect.Path = append([]string{group, path.Dir(c.File.Path), path.Base(c.File.Path)}, strings.Split(c.Block.Key, "/")...)
	return suspect
}

// try is a narrow.Trial.
func (x *search) try(ctx context.Context, ids []int, exact bool) ([]int, error) {
	key := fmt.Sprint(ids, exact)
	if passing, ok := x.tried[key]; ok && (passing == nil || !x.sourceOnly) || len(ids) == 0 {
		return passing, nil
	}
	v, all := x.switches.With(ids)
	if v == nil || x.sourceOnly || exact && len(all) > len(ids) {
		if !x.w.logged { // If the switches are the cause, any plain build would seem a cure.
			if recurs, err := x.failsWithoutSwitches(ctx); !recurs || err != nil {
				return nil, err
			}
		}
		var err error
		if v, all, err = x.build(ctx, ids, exact, x.w.pkg); v == nil {
			x.tried[key] = nil
			return nil, err
		}
	}
	if passing, ok := x.tried[fmt.Sprint(all, true)]; ok && !x.sourceOnly {
		return passing, nil
	}
	reached := map[int]bool{}
	for range repeats(x.w.failed, x.w.runs) {
		result, run, err := x.observe(ctx, x.w, v, 1)
		if x.oldCode = result; result != passes {
			x.tried[key], x.tried[fmt.Sprint(all, true)], x.tried[fmt.Sprint(all, false)] = nil, nil, nil
			return nil, err
		}
		for _, id := range all {
			reached[id] = reached[id] || run.Reached == nil || run.Reached[id]
		}
	}
	passing := slices.DeleteFunc(slices.Clone(all), func(id int) bool { return !reached[id] })
	if len(passing) == 0 { // it ran the current code and passed, so it does not always fail
		x.w.runs++
		passing = all
	}
	x.tried[key], x.tried[fmt.Sprint(all, true)], x.tried[fmt.Sprint(all, false)] = passing, passing, passing
	return passing, nil
}

// build builds real source with the changes put back and, unless exact is set,
// whichever others it takes to compile. It returns nil if that cannot be done.
func (x *search) build(ctx context.Context, ids []int, exact bool, packages ...gotest.Target) (*variant.Version, []int, error) {
	asked := ids
	var allowed []int
	if !exact {
		allowed = x.changesWhere(func(int, *changes.Change) bool { return true })
		ids = x.set.Complete(x.withKnownNeeds(ids), allowed)
	}
	for {
		files := x.set.Revert(ids)
		v := x.shop.Plain(files, x.onDisk || slices.ContainsFunc(files, needsDisk))
		if err := v.Build(ctx, packages...); err != nil {
			return nil, nil, err
		}
		x.oldBuild = v.Err(x.w.pkg)
		if x.oldBuild == nil {
			if len(ids) > len(asked) {
				x.mended = append(x.mended, [2][]int{asked, ids})
			}
			return v, ids, nil
		}
		broken, ok := errors.AsType[*gotest.BuildError](x.oldBuild)
		if exact || !ok {
			return nil, nil, nil
		}
		var complaints []changes.CompileError
		for _, d := range broken.Diagnostics {
			complaints = append(complaints, changes.CompileError{Path: x.shop.Locate(d), Line: d.Line, Message: d.Message})
		}
		more := x.set.Repair(ids, allowed, complaints)
		if len(more) == 0 {
			return nil, nil, nil
		}
		ids = x.set.Complete(append(more, ids...), allowed)
	}
}

// withKnownNeeds adds what earlier builds showed that subsets of ids need.
func (x *search) withKnownNeeds(ids []int) []int {
	all := slices.Clone(ids)
	for _, m := range x.mended {
		if !slices.ContainsFunc(m[0], func(id int) bool { return !slices.Contains(ids, id) }) {
			all = append(all, m[1]...)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// needsDisk reports whether an overlay would not do: tests read other files from the disk.
func needsDisk(f patch.FileDiff) bool { return !(&changes.ChangedFile{FileDiff: f}).IsGo() }
