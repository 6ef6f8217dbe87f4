package triage

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/changes"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/project"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
	"testsearch/internal/variant"
)

// A goLab is the real lab: the go command, on the user's project and its change.
type goLab struct {
	*project.Project
	comparison
	*ledger
	harness  *lab.Harness
	packages *packageIndex
	builder  *variant.Builder
	switched *variant.Switched // nil if nothing is switched

	userFlags gocmd.Flags                     // as they were before a log added to them
	logged    map[testid.ID]failures.LogEntry // by top-level test

	cacheMu  sync.Mutex
	versions map[versionKey]*variant.Version
	facts    map[string]lab.Facts
}

type versionKey struct {
	changes *changes.Set
	putBack string
	onDisk  bool
}

func newGoLab(p *project.Project, change comparison, packages *packageIndex, scratch string, ledger *ledger) *goLab {
	var changed []string
	for _, f := range change.set.Files {
		changed = append(changed, f.Path)
	}
	l := &goLab{
		Project: p, comparison: change, ledger: ledger, packages: packages,
		builder:  variant.NewBuilder(p.Go, change.root, scratch, changed),
		logged:   map[testid.ID]failures.LogEntry{},
		versions: map[versionKey]*variant.Version{}, facts: map[string]lab.Facts{},
	}
	l.builder.Shelf = p.Shelf
	l.harness = &lab.Harness{
		Lab: l, Switched: map[string]bool{}, Timeout: p.Go.Flags.Timeout, Count: p.Go.Flags.Count,
		History: l.records, Warn: l.warn,
	}
	if change.noBase == nil {
		l.harness.Changes = change.set
	}
	return l
}

func (l *goLab) version(code lab.Code) *variant.Version {
	if code.Switched {
		v, _ := l.switched.With(code.PutBack)
		return v
	}
	l.cacheMu.Lock()
	defer l.cacheMu.Unlock()
	key := versionKey{code.Changes, fmt.Sprint(code.PutBack), code.OnDisk}
	if l.versions[key] == nil {
		l.versions[key] = l.builder.Plain(cmp.Or(code.Changes, l.set).Revert(code.PutBack), code.OnDisk)
	}
	return l.versions[key]
}

func (l *goLab) Build(ctx context.Context, code lab.Code, packages ...string) (map[string]*lab.Rejection, error) {
	v := l.version(code)
	source := v
	if v.OnDisk && l.differsOnlyInData(ctx, code, packages) {
		source = l.version(lab.Code{OnDisk: true})
	}
	if err := v.BuildAs(ctx, source, l.packages.targets(packages)...); err != nil {
		return nil, err
	}
	rejected := map[string]*lab.Rejection{}
	for _, pkg := range packages {
		err := v.Binary(pkg).Err
		if err != nil {
			rejected[pkg] = &lab.Rejection{Reason: err.Error(), NoTests: errors.Is(err, gotest.ErrNoTests)}
		}
		if broken := v.Binary(pkg).BuildError(); broken != nil {
			for _, d := range broken.Diagnostics {
				problem := changes.CompileError{Path: l.builder.Locate(d), Line: d.Line, Message: d.Message}
				rejected[pkg].Errors = append(rejected[pkg].Errors, problem)
			}
		}
	}
	return rejected, nil
}

func (l *goLab) Run(ctx context.Context, code lab.Code, request lab.Request) (lab.Trial, error) {
	opts := gotest.RunOptions{
		Tests: request.Tests, Timeout: request.Timeout, Stall: request.Stall, GoFlags: request.Conditions.Flags(),
	}
	start := time.Now()
	run, reached, err := l.version(code).Run(ctx, request.Package, opts)
	switch l.countRun(time.Since(start)); {
	case err != nil:
		return lab.Trial{}, err
	case code.Switched:
		return lab.Trial{PackageRun: &run.PackageRun, Reached: l.switched.Changes(reached)}, nil
	}
	return lab.Trial{PackageRun: &run.PackageRun}, nil
}

func (l *goLab) Switch(ids []int) (all []int, ok bool) {
	if l.switched == nil {
		return nil, false
	}
	v, all := l.switched.With(ids)
	return all, v != nil
}

func (l *goLab) Linked(ctx context.Context, pkg string) (map[string]bool, error) {
	if err := l.packages.listLinks(ctx, pkg); err != nil {
		return nil, err
	}
	linked := map[string]bool{}
	for dir := range l.packages.linked[pkg] {
		linked[l.relative(dir)] = true
	}
	return linked, nil
}

func (l *goLab) Inspect(pkg string) lab.Facts {
	l.cacheMu.Lock()
	defer l.cacheMu.Unlock()
	if _, known := l.facts[pkg]; !known {
		p := l.packages.byPath[pkg]
		dir := l.relative(p.Dir)
		isOld := func(name string) bool {
			return !slices.ContainsFunc(l.set.Files, func(f *changes.ChangedFile) bool {
				return !f.From.Exists() && f.Path == path.Join(dir, name)
			})
		}
		files := slices.Concat(p.GoFiles, p.CgoFiles, p.TestGoFiles, p.XTestGoFiles)
		l.facts[pkg] = lab.Facts{
			Dir: dir, IsNew: !slices.ContainsFunc(files, isOld),
			Measuring: functionsThatUse(p, measurementAPIs), Random: functionsThatUse(p, chanceAPIs),
		}
	}
	return l.facts[pkg]
}

// measurementAPIs are the names by which a test measures memory or time.
var measurementAPIs = []string{"AllocsPerRun", "AllocsPerOp", "AllocedBytesPerOp", "NsPerOp", "ReadMemStats", "Since"}

// chanceAPIs are the names by which a test draws on chance.
var chanceAPIs = []string{
	"Intn", "IntN", "Int31n", "Int32N", "Int63", "Int63n", "Int64N", "Float32", "Float64", "Perm", "Shuffle",
	"UnixNano", "Nanosecond",
}

// functionsThatUse returns the functions in a package's test files that use one of the
// names, directly or through another function.
func functionsThatUse(p *gocmd.Listed, names []string) map[string]bool {
	users, files := map[string]bool{}, readTestFiles(p)
	all := string(bytes.Join(slices.Collect(maps.Values(files)), nil))
	if !slices.ContainsFunc(names, func(name string) bool { return strings.Contains(all, name) }) {
		return users
	}
	usersOf := map[string][]string{}
	for name, text := range files {
		for _, d := range codetree.ParseFile(name, text).Decls {
			for _, used := range d.Uses {
				if d.Kind == codetree.KindFunction || d.Kind == codetree.KindMethod {
					usersOf[used.Name] = append(usersOf[used.Name], d.Names[0])
				}
			}
		}
	}
	for queue := slices.Clone(names); len(queue) > 0; queue = queue[1:] {
		for _, user := range usersOf[queue[0]] {
			if !users[user] {
				users[user], queue = true, append(queue, user)
			}
		}
	}
	return users
}

// openLab compares with the base, and lists the packages.
func openLab(ctx context.Context, p *project.Project, opts Options, scratchDir string, ledger *ledger) (*goLab, error) {
	userFlags := p.Go.Flags
	p = withSharedConditions(ctx, p, opts.Log)

	var change comparison
	var packages *packageIndex
	var group errgroup.Group
	group.Go(func() (err error) {
		change, err = compare(ctx, p.Go, opts, ledger)
		return err
	})
	group.Go(func() (err error) {
		packages, err = listPackages(ctx, p, opts)
		return err
	})
	if err := group.Wait(); err != nil {
		return nil, err
	}
	l := newGoLab(p, change, packages, scratchDir, ledger)
	l.userFlags = userFlags
	return l, nil
}
