// Package loop is the daily loop: run the tests that could notice the edits, and prove what broke those that fail.
package loop

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"time"

	"testsearch/internal/changes/states"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/project"
	"testsearch/internal/suite/record"
	"testsearch/internal/suite/world"
	"testsearch/internal/triage"
	"testsearch/internal/triage/failures"
)

// Options say what to test, and whom to tell.
type Options struct {
	// Options are those of the tests' run. AsGoTest is implied.
	record.Options
	// NoTriage stops once the tests have run.
	NoTriage bool
	// Triage has the options of what follows a failure. Its Log and its Since are set here.
	Triage triage.Options
	// Tested, if set, gets the result as it is before any triage.
	Tested func(*Turn)
}

// A Turn is what one round of the loop found.
type Turn struct {
	*record.Recorded
	// NeverPassed has the failing tests that are not known to have passed here.
	NeverPassed map[testid.ID]bool
	// Triage is nil if there was none.
	Triage *triage.Result
}

// Failed reports whether go test would have.
func (r *Turn) Failed() bool { return len(r.Failures) > 0 }

// Fails reports whether a test, or a part of one, failed.
func (r *Turn) Fails(test testid.ID) bool {
	return slices.ContainsFunc(r.Failures, func(run testlog.PackageRun) bool {
		return run.Package == test.Package && run.OutcomeOf(test.Name).Failed()
	})
}

// Run takes one turn of the loop. If ctx ends, it returns what it knows with ctx's error.
func Run(ctx context.Context, p *project.Project, tree *codetree.Tree, opts Options) (*Turn, error) {
	if err := testid.CheckRun(opts.Run); err != nil {
		return nil, err
	}
	if err := prepareGoFlags(p); err != nil {
		return nil, err
	}
	p, clearShelf, err := p.WithShelf()
	if err != nil {
		return nil, err
	}
	defer clearShelf()
	store := world.States(p)
	if opts.AsGoTest = true; !opts.NoTriage {
		opts.FollowUp = followUp(p, store, opts.Triage)
	}
	recorded, err := record.Run(ctx, p, tree, opts.Options)
	if recorded == nil {
		return nil, err
	}
	if opts.Run != "" && len(recorded.Accounts) == 0 && opts.Shard.Total == 0 {
		recorded.Warnings = append(recorded.Warnings, fmt.Sprintf("no test matches --run %q", opts.Run))
	}
	var passes []states.Pass
	if len(recorded.Failures) > 0 {
		passes = store.Passes()
	}
	if err == nil {
		store.Passed(ctx, recorded.State, recorded.Passing)
	}
	result := &Turn{Recorded: recorded, NeverPassed: neverPassed(recorded, passes)}
	if opts.Tested != nil {
		opts.Tested(result)
	}
	if err != nil || opts.NoTriage {
		return result, err
	}
	if opts.Triage.Base != "" {
		passes = nil
	}
	for _, group := range result.byBase(passes) {
		if opts.Triage.Log, opts.Triage.Since = &group.log, nil; group.pass != nil {
			opts.Triage.Since = store.Since(*group.pass, recorded.State)
		}
		found, err := triage.Run(ctx, p, opts.Triage)
		if err != nil {
			return result, err
		}
		result.Triage = result.Triage.With(found)
	}
	return result, nil
}

// followUp proves what broke the first test to fail, before the others have run.
func followUp(p *project.Project, store *states.Archive, opts triage.Options) record.FollowUp {
	allPasses := sync.OnceValue(store.Passes)
	return func(ctx context.Context, test gotest.TestResult, now *states.State) bool {
		if opts.Base == "" {
			pass := cmp.Or(lastPass(allPasses(), test.ID), lastPass(allPasses(), test.Top()))
			if pass == nil {
				return false
			}
			if opts.Since = store.Since(*pass, now); opts.Since == nil || len(opts.Since.Files) == 0 {
				return false
			}
		}
		wall := time.Duration(test.Seconds * float64(time.Second))
		return triage.ProveEarly(ctx, p, opts, failures.Failure{ID: test.ID, Wall: wall})
	}
}

// RunSelected is Run for all the tests of the project's packages, on the files as they are now.
func RunSelected(ctx context.Context, p *project.Project, opts Options) (*Turn, error) {
	tree, err := p.Tree(ctx)
	if err != nil {
		return nil, err
	}
	opts.Tests = record.Selected(p, tree)
	return Run(ctx, p, tree, opts)
}

// prepareGoFlags refuses what would be dropped without a word, and seeds a shuffle so that it can be repeated.
func prepareGoFlags(p *project.Project) error {
	if typed, _ := gocmd.ParseFlags(p.Go.Flags.Given); typed.Setting("coverprofile") != "" {
		return errors.New("testsearch test leaves tests out, so it writes no -coverprofile: run go test for that")
	}
	if p.Go.Flags.Shuffle == "on" {
		p.Go.Flags = p.Go.Flags.With("-shuffle=" + strconv.FormatInt(time.Now().UnixNano(), 10))
	}
	return nil
}

func neverPassed(recorded *record.Recorded, passes []states.Pass) map[testid.ID]bool {
	never := map[testid.ID]bool{}
	for _, test := range gotest.WithParts(recorded.Results) {
		if test.Failed() && !slices.ContainsFunc(passes, func(p states.Pass) bool { return p.Has(test.ID) }) {
			never[test.ID] = true
		}
	}
	for _, account := range recorded.AllAccounts() {
		if account.HasPassed {
			delete(never, account.ID)
		}
	}
	return never
}

// IsOldNews reports whether a test has never passed here, and fails with nothing changed
// since it last did. It most likely lacks something on this machine, so it gets no triage.
func (r *Turn) IsOldNews(test testid.ID) bool {
	isAsBefore := func(a record.Account) bool { return a.ID == test && a.AsBefore }
	return r.NeverPassed[test] && slices.ContainsFunc(r.AllAccounts(), isAsBefore)
}

// A group is failures that share a base.
type group struct {
	pass *states.Pass // nil for git's base
	log  failures.Log
}

// byBase sorts the failures by the state in which each last passed. One that never did goes with its package.
func (r *Turn) byBase(passes []states.Pass) (groups []*group) {
	add := func(test testid.ID, run testlog.PackageRun) {
		startup := testid.Of(test.Package, testid.Startup)
		pass := cmp.Or(lastPass(passes, test), lastPass(passes, test.Top()), lastPass(passes, startup))
		i := slices.IndexFunc(groups, func(g *group) bool { return g.pass == pass })
		if i < 0 {
			i, groups = len(groups), append(groups, &group{pass, failures.Log{Current: true}})
		}
		_ = groups[i].log.Add(run) // It never fails.
	}
	for _, run := range r.Failures {
		if run.BuildFailed || run.PackageFailed() {
			add(testid.Of(run.Package, testid.Startup), run)
		}
		for _, test := range gotest.InParts(r.Results) {
			if test.Package == run.Package && test.Failed() && run.OutcomeOf(test.Name).Failed() && !r.IsOldNews(test.ID) {
				add(test.ID, run.WithFailuresOf(func(name string) bool {
					return testid.Holds(test.Name, name) || name == test.Top().Name
				}))
			}
		}
	}
	return groups
}

func lastPass(passes []states.Pass, test testid.ID) *states.Pass {
	if i := slices.IndexFunc(passes, func(p states.Pass) bool { return p.Has(test) }); i >= 0 {
		return &passes[i]
	}
	return nil
}
