// Package triage proves which changed block made a test fail.
//
// It finds the failures, and takes the cheapest as its witness. It checks that
// the witness fails now and passes with the changes put back, narrows those
// changes down, and then proves the answer on a plain build of the patched
// source. Other failures that the patch cures join the finding, and what is left
// gets a witness of its own.
//
// The search may use short cuts that can mislead: switched builds, single runs,
// tight time limits. The patch is proved with none, and a failure that the switches
// could have caused is confirmed without them.
package triage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/changes"
	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest"
	"testsearch/internal/project"
	"testsearch/internal/sys/scratch"
	"testsearch/internal/variant"
)

// NoBase is the value of Options.Base that turns the comparison off.
const NoBase = "none"

// Options say what to triage.
type Options struct {
	// Base is a revision that passed, or NoBase. If empty, it is the merge base
	// with the target branch, or else HEAD.
	Base string
	// Log gives the failures. If nil, tests are run to find them.
	Log *Log
	// Run selects tests as go test -run does. If empty, those run that the
	// change can reach.
	Run string
	// Budget bounds the time; zero means no bound.
	Budget time.Duration
	// NoFlips keeps the search for suspects from running tests on flipped code.
	NoFlips bool
	// Ignore holds files that are no part of the change, such as the log itself.
	Ignore []string

	// Progress, if set, is called as work starts, by one goroutine at a time.
	Progress func(Progress)
}

// A session is one triage.
type triageRun struct {
	*project.Project
	opts Options

	repo     *gitrepo.Repo
	noBase   *gitrepo.NoBaseError // nil if there is a base
	set      *changes.Set
	shop     *variant.Builder
	switched *variant.Version // nil if nothing can be switched
	packages *packageList

	pending   []*failure                        // not yet explained, cheapest first
	search    *search                           // the one under way
	whole     map[wholeRun]*gotest.Execution    // runs of all of a package's tests
	measuring map[gotest.Target]map[string]bool // the tests that measure memory or time

	baseInUse sync.Mutex // held by the package that is timing its tests on the base

	mu     sync.Mutex // guards the rest while packages are tested side by side
	stall  map[string]time.Duration
	result Result
}

var errBudget = errors.New("the time budget ran out")

// Run finds the failing tests of the project's packages, and their causes. It
// never writes to the user's files or repository.
func Run(ctx context.Context, p *project.Project, opts Options) (*Result, error) {
	if _, err := regexp.Compile(opts.Run); err != nil {
		return nil, fmt.Errorf("--run is not a regular expression (%w): write it as for go test -run", err)
	}
	if opts.Budget > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, opts.Budget, errBudget)
		defer cancel()
	}
	dir, err := scratch.New("triage")
	if err != nil {
		return nil, err
	}
	defer dir.Close()

	s := &triageRun{
		Project: p, opts: opts, set: new(changes.Set),
		stall: map[string]time.Duration{}, whole: map[wholeRun]*gotest.Execution{}, measuring: map[gotest.Target]map[string]bool{},
	}
	err = s.run(ctx, dir.Path)
	if err != nil && errors.Is(context.Cause(ctx), errBudget) {
		s.giveUp()
	} else if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	s.conclude()
	return &s.result, nil
}

func (s *triageRun) run(ctx context.Context, scratchDir string) error {
	var group errgroup.Group
	group.Go(func() error { return s.compare(ctx) })
	group.Go(func() (err error) {
		if s.packages = s.listLogged(ctx); s.packages == nil {
			s.packages, err = listPackages(ctx, s.Project, s.opts.Log == nil && s.opts.Run == "")
		}
		return err
	})
	if err := group.Wait(); err != nil {
		return err
	}
	var changed []string
	for _, f := range s.set.Files {
		changed = append(changed, f.Path)
	}
	s.shop = variant.NewBuilder(s.Go, s.root(), scratchDir, changed)

	if err := s.findFailures(ctx); err != nil {
		return err
	}
	if err := s.dropBystanders(ctx); err != nil {
		return err
	}
	for len(s.pending) > 0 {
		finding, err := s.investigate(ctx, s.pending[0])
		if err != nil {
			return err
		}
		s.record(finding)
	}
	return s.rankOldFailures(ctx)
}

// compare finds the base, and what differs from it.
func (s *triageRun) compare(ctx context.Context) (err error) {
	if s.opts.Base == NoBase {
		s.noBase = &gitrepo.NoBaseError{Reason: "the base is set to none"}
		return nil
	}
	if s.repo, err = gitrepo.Open(ctx, s.Go.Root); errors.As(err, &s.noBase) {
		if s.opts.Base != "" {
			return fmt.Errorf("cannot compare with %q, as %w: leave --base out", s.opts.Base, err)
		}
		return nil
	} else if err != nil {
		return err
	}
	base, err := s.repo.FindBase(ctx, s.opts.Base)
	if err != nil {
		return err
	}
	files, leftOut, err := s.repo.Diff(ctx, base.Commit)
	if err != nil {
		return err
	}
	for _, file := range leftOut {
		s.warn("%s differs from the base, but cannot be put back", file)
	}
	files = slices.DeleteFunc(files, s.isIgnored)
	if len(files) == 0 && s.opts.Base == "" && base.Commit == s.repo.Head {
		s.noBase = s.repo.Unchanged()
		return nil
	}
	s.set = changes.Diff(files, variant.Builds(s.Go))
	s.result.Base, s.result.Top, s.result.ChangedFiles, s.result.Changes = base, s.repo.Root, len(files), len(s.set.Changes)+len(s.set.Renames)
	return nil
}

func (s *triageRun) isIgnored(f patch.FileDiff) bool {
	return !f.From.Exists() && slices.ContainsFunc(s.opts.Ignore, func(name string) bool {
		name, _ = filepath.Abs(name)
		name, err := filepath.EvalSymlinks(name)
		return err == nil && name == s.absolute(f.Path)
	})
}

// root is the folder that the paths of changed files start from.
func (s *triageRun) root() string {
	if s.repo == nil {
		return s.Go.Root
	}
	return s.repo.Root
}

func (s *triageRun) absolute(path string) string {
	return filepath.Join(s.root(), filepath.FromSlash(path))
}

func (s *triageRun) report(p Progress) {
	if s.opts.Progress != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.opts.Progress(p)
	}
}

func (s *triageRun) warn(format string, args ...any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if warning := fmt.Sprintf(format, args...); !slices.Contains(s.result.Warnings, warning) {
		s.result.Warnings = append(s.result.Warnings, warning)
	}
}

// runTests runs a version's tests, and counts the run.
func (s *triageRun) runTests(ctx context.Context, v *variant.Version, pkg gotest.Target, opts gotest.RunOptions) (variant.Run, error) {
	if s.opts.Log != nil && s.opts.Log.seeds[pkg.ImportPath] != "" {
		opts.Args = append(opts.Args, "-test.shuffle="+s.opts.Log.seeds[pkg.ImportPath])
	}
	start := time.Now()
	run, err := v.Run(ctx, pkg, opts)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.result.Runs++
	s.result.TestTime += time.Since(start)
	return run, err
}
