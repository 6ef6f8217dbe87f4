package trace

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/gocmd"
)

// logVariable names the file to which an instrumented binary appends.
const logVariable = "TESTSEARCH_TRACE"

// recorder is added to each package. It uses no feature of a recent Go, and no
// atomic operation, which would hide races from the detector.
const recorder = `package %s

import (
	testsearch_os "os"
	testsearch_strconv "strconv"
)

var testsearch_seen [%d]bool

var testsearch_log, _ = testsearch_os.OpenFile(testsearch_os.Getenv(%q), testsearch_os.O_WRONLY|testsearch_os.O_APPEND, 0)

//go:norace
func testsearch_hit(unit int) {
	if !testsearch_seen[unit] {
		testsearch_seen[unit] = true
		testsearch_log.WriteString(%q + testsearch_strconv.Itoa(unit) + "\n")
	}
}
`

// Build is gotest.Build, with a trace in all of the tree that the packages link.
func Build(ctx context.Context, g *gocmd.Go, tree *codetree.Tree, packages []gotest.Target, scratch string, ready func(*gotest.Binary) error) error {
	overlay, done := map[string][]byte{}, map[*codetree.Package]bool{}
	for _, p := range packages {
		for _, dep := range tree.Dependencies(tree.Package(p.ImportPath)) {
			if done[dep] {
				continue
			}
			done[dep] = true
			if err := instrument(g, dep, overlay); err != nil {
				return err
			}
		}
	}
	return gotest.Build(ctx, g, packages, gotest.BuildOptions{Dir: scratch, Overlay: overlay}, ready)
}

// Run runs a binary from Build, and returns the units that it came to.
func Run(ctx context.Context, tree *codetree.Tree, binary *gotest.Binary, opts gotest.RunOptions) (*gotest.Execution, coverage.UnitSet, error) {
	log, err := os.CreateTemp(filepath.Dir(binary.Path), "trace")
	if err != nil {
		return nil, nil, err
	}
	defer os.Remove(log.Name())
	defer log.Close()
	opts.Env = append(slices.Clip(opts.Env), logVariable+"="+log.Name())
	result, err := binary.Run(ctx, opts)
	if err != nil {
		return nil, nil, err
	}
	hits, err := io.ReadAll(log)
	return result, readLog(tree, string(hits)), err
}

// instrument adds to the overlay the package's files with a call before each
// unit. Every line keeps its number.
func instrument(g *gocmd.Go, p *codetree.Package, overlay map[string][]byte) error {
	units := 0
	for _, f := range p.Files {
		src, err := Source(g, f)
		if err != nil {
			return err
		}
		var out bytes.Buffer
		copied := 0
		for i, u := range f.Units {
			if u.Start > 0 {
				out.Write(src[copied:u.Start])
				fmt.Fprintf(&out, "testsearch_hit(%d);", units+i)
				copied = u.Start
			}
		}
		out.Write(src[copied:])
		overlay[g.Abs(f.Path)], units = out.Bytes(), units+len(f.Units)
	}
	if units > 0 {
		overlay[g.Abs(path.Join(p.Dir, "testsearch_trace.go"))] = fmt.Appendf(nil, recorder, p.Name, units, logVariable, p.ImportPath+" ")
	}
	return nil
}

// Source reads a file of the tree, and checks that it is still what the tree was made from.
func Source(g *gocmd.Go, f *codetree.File) ([]byte, error) {
	src, err := os.ReadFile(g.Abs(f.Path))
	if err != nil || codetree.Hash(src) != f.Hash {
		return nil, fmt.Errorf("%s changed while testsearch was working: save your edits, and try again", f.Path)
	}
	return src, nil
}

// readLog returns the units that a log names.
func readLog(tree *codetree.Tree, log string) coverage.UnitSet {
	ran := coverage.NewWindow(0, len(tree.Owners))
	for line := range strings.Lines(log) {
		importPath, number, _ := strings.Cut(strings.TrimSpace(line), " ")
		unit, err := strconv.Atoi(number)
		p := tree.Package(importPath)
		if err != nil || p == nil || len(p.Files) == 0 || unit < 0 {
			continue // A test may have been killed in the middle of a line.
		}
		// A package's own files are consecutive in the tree.
		if unit += p.Files[0].Node.FirstUnit; unit < p.Files[len(p.Files)-1].Node.EndUnit {
			ran.Put(unit)
			markElseIfs(tree, unit, ran)
		}
	}
	return ran.Set()
}

// markElseIfs takes the conditions of an if's "else if"s to run whenever the
// if does, since no call can be put before them.
func markElseIfs(tree *codetree.Tree, unit int, ran coverage.Window) {
	owner := tree.Owners[unit]
	for next := unit + 1; next < owner.EndUnit; next++ {
		if tree.Owners[next] != owner {
			continue
		}
		if tree.Unit(next).Start > 0 {
			return
		}
		ran.Put(next)
	}
}
