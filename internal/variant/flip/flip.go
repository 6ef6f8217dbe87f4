// Package flip builds many small changes to the code into one test binary,
// and runs tests with any one of them switched on.
//
// If turning < into <= makes a failing test pass and breaks no other, the
// fault is very likely on that line. The changes reach the compiler as an
// overlay, so the user's files are not touched.
package flip

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/project"
	"testsearch/internal/rank"
	"testsearch/internal/variant/trace"
)

const (
	switchVariable = "TESTSEARCH_FLIP"
	switchName     = "testsearch_flip"
	switchFile     = "package %s\n\nimport testsearch_os \"os\"\n\nvar " + switchName + " = testsearch_os.Getenv(%q)\n"

	// Each flip is a copy of its function, so these bound the build to a few seconds.
	mostFlips = 300
	mostLines = 16000
	// mostBuilds bounds the rounds of dropping flips that do not compile.
	mostBuilds = 6
)

// A Flipper is a rank.Flipper on the real go command.
type Flipper struct {
	Project *project.Project
	Tree    *codetree.Tree
	Scratch string
	// Spent, if set, is told of each build and each process, one call at a time.
	Spent func(trace.Work)

	variants []*variant
	binary   *gotest.Binary
}

// Prepare implements rank.Flipper. It returns no flips if they cannot be built.
func (f *Flipper) Prepare(ctx context.Context, pkg string, units []int) ([]rank.Flip, error) {
	if err := f.choose(units); err != nil {
		return nil, err
	}
	if built, err := f.build(ctx, f.Tree.Package(pkg)); !built {
		return nil, err
	}
	flips := make([]rank.Flip, len(f.variants))
	for i, v := range f.variants {
		flips[i] = rank.Flip{Unit: v.unit, Line: v.in.line(v.from), Text: v.text, Blunt: v.blunt}
	}
	return flips, nil
}

func (f *Flipper) choose(units []int) error {
	sources := map[*codetree.File]*source{}
	f.variants = nil
	lines := 0
	for _, unit := range units {
		if len(f.variants) >= mostFlips || lines >= mostLines {
			break
		}
		file := f.Tree.Owners[unit].File
		if sources[file] == nil {
			src, err := trace.Source(f.Project.Go, file)
			if err != nil {
				return err
			}
			sources[file] = newSource(file, src)
		}
		s := sources[file]
		for _, e := range s.byUnit[unit] {
			if len(f.variants) < 2*mostFlips && lines < 2*mostLines { // A unit is best tried whole, but may be a huge table.
				f.variants = append(f.variants, &variant{edit: e, in: s, unit: unit, number: len(f.variants)})
				lines += s.line(e.fn.End()) - s.line(e.fn.Pos()) + 1
			}
		}
	}
	return nil
}

// build compiles the variants, less those that the compiler rejects.
func (f *Flipper) build(ctx context.Context, pkg *codetree.Package) (built bool, err error) {
	f.spent(trace.Work{Build: true, Test: testid.ID{Package: pkg.ImportPath}})
	for round := 0; round < mostBuilds && len(f.variants) > 0; round++ {
		opts := gotest.BuildOptions{Dir: f.Scratch, Overlay: f.overlay(), AllErrors: true}
		f.binary, err = gotest.BuildOne(ctx, f.Project.Go, f.Project.Buildable(pkg), opts)
		failure, rejected := errors.AsType[*gotest.BuildError](err)
		if !rejected {
			return err == nil, err
		}
		before := len(f.variants)
		f.variants = slices.DeleteFunc(f.variants, func(v *variant) bool {
			return slices.ContainsFunc(failure.Diagnostics, func(d gotest.Diagnostic) bool {
				return d.File == v.in.Path && v.firstLine <= d.Line && d.Line <= v.lastLine
			})
		})
		if len(f.variants) == before {
			break
		}
	}
	return false, nil
}

func (f *Flipper) overlay() map[string][]byte {
	bySource := map[*source][]*variant{}
	for _, v := range f.variants {
		bySource[v.in] = append(bySource[v.in], v)
	}
	overlay, g := map[string][]byte{}, f.Project.Go
	for s, variants := range bySource {
		overlay[g.Abs(s.Path)] = s.render(variants)
		overlay[g.Abs(path.Join(s.Package.Dir, "testsearch_flip.go"))] = fmt.Appendf(nil, switchFile, s.Package.Name, switchVariable)
	}
	return overlay
}

// Try implements rank.Flipper.
func (f *Flipper) Try(ctx context.Context, flips []int, tests []testid.ID, limit float64) ([]rank.Attempt, error) {
	attempts := make([]rank.Attempt, len(flips))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(f.Project.Jobs)
	for i, flip := range flips {
		number := -1
		if flip >= 0 {
			number = f.variants[flip].number
		}
		group.Go(func() error {
			run, err := f.binary.Run(ctx, gotest.RunOptions{
				Tests: testid.Select(testid.Names(tests)...), Timeout: time.Duration(limit * float64(time.Second)),
				Env: []string{switchVariable + "=" + strconv.Itoa(number)}, Args: []string{"-test.failfast"},
			})
			if err != nil {
				return err
			}
			// A flip that makes the witness skip itself has cured nothing.
			ran := tests[0].Name == testid.Startup || run.OutcomeOf(tests[0].Name) == testlog.Pass
			attempts[i] = rank.Attempt{Passed: ran && run.Outcome == testlog.Pass, Seconds: run.Elapsed.Seconds()}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for _, a := range attempts {
		f.spent(trace.Work{Test: tests[0], Seconds: a.Seconds})
	}
	return attempts, nil
}

func (f *Flipper) spent(w trace.Work) {
	if f.Spent != nil {
		f.Spent(w)
	}
}
