package record

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/project"
)

// changed returns those of the tests that a new run could tell something about:
// all but the ones that passed when last seen, and whose inputs are as they were.
func (r *recording) changed(ctx context.Context, tests []*codetree.Test) ([]*codetree.Test, error) {
	past, err := r.project.Past(ctx, r.tree)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(slices.Clone(tests), func(t *codetree.Test) bool {
		id := testid.Of(t.Package.ImportPath, t.Name)
		stored, samples := past.Coverage[id], past.Samples[id]
		wasFine := len(samples) > 0 && (samples[0].Outcome == testlog.Pass || samples[0].Outcome == testlog.Skip)
		return wasFine && stored != nil && stored.Inputs == r.inputs().sum(id, r.codec.Decode(stored))
	}), nil
}

// inputs makes digests of what a test's result depends on. Goroutines may share it.
type inputs struct {
	tree   *codetree.Tree
	tests  map[testid.ID]*costs.PricedTest
	shared map[*codetree.Package]func() string // what all of a package's tests depend on
}

func newInputs(ctx context.Context, p *project.Project, tree *codetree.Tree) *inputs {
	in := &inputs{tree: tree, tests: map[testid.ID]*costs.PricedTest{}, shared: map[*codetree.Package]func() string{}}
	for _, t := range p.Price(tree, &history.Past{}).Tests {
		in.tests[t.ID()] = t
	}
	settings := sync.OnceValue(func() string {
		sum := sha256.New()
		isSkip := func(flag string) bool { return strings.HasPrefix(flag, "-test.skip") }
		run := slices.DeleteFunc(slices.Clone(p.Go.Flags.Run), isSkip)
		fmt.Fprintf(sum, "%q %q %q", p.Go.Version, p.Go.Flags.Build, run)
		for _, name := range []string{"go.mod", "go.sum", "go.work"} {
			addFile(sum, p.Go.Root, name)
		}
		return string(sum.Sum(nil))
	})
	embedded := map[*codetree.Package]func() string{}
	for _, pkg := range tree.Packages {
		// The tests that ended before an interrupt are stored too.
		embedded[pkg] = sync.OnceValue(func() string { return sumOfEmbedded(context.WithoutCancel(ctx), p.Go, pkg) })
		in.shared[pkg] = sync.OnceValue(func() string {
			parts := []string{settings(), codetree.Sum(setUpOf(tree, pkg)), sumOfData(p.Go.Abs(pkg.Dir))}
			for _, linked := range tree.Dependencies(pkg) {
				parts = append(parts, embedded[linked]())
			}
			return strings.Join(parts, "")
		})
	}
	return in
}

// sum returns the inputs of a test that ran the units, in the form that is stored.
func (in *inputs) sum(id testid.ID, ran coverage.UnitSet) string {
	test := in.tests[id]
	if test == nil {
		return ""
	}
	text := []byte(in.shared[test.Package]() + costs.Fingerprint(in.tree, ran, test))
	for _, s := range costs.Dependencies(in.tree, ran, test) {
		if s.Implied != "" {
			text = fmt.Appendln(text, s.ID(), s.Implied)
		}
	}
	return codetree.Hash(text)
}

// sumOfEmbedded returns a digest of the files that a package and its tests embed, or "" if they cannot embed any.
func sumOfEmbedded(ctx context.Context, g *gocmd.Go, pkg *codetree.Package) string {
	if !slices.ContainsFunc(slices.Concat(pkg.Files, pkg.TestFiles), importsEmbed) {
		return ""
	}
	listed, err := g.List(ctx, g.Root, gocmd.WithEmbeds, pkg.ImportPath)
	if err != nil || len(listed) == 0 || listed[0].Error != nil {
		return rand.Text() // What is not known counts as changed.
	}
	sum, l := sha256.New(), listed[0]
	for _, name := range slices.Concat(l.EmbedFiles, l.TestEmbedFiles, l.XTestEmbedFiles) {
		addFile(sum, l.Dir, name)
	}
	return string(sum.Sum(nil))
}

func importsEmbed(f *codetree.File) bool {
	return slices.ContainsFunc(f.Imports, func(i codetree.Import) bool { return i.Path == "embed" })
}

// setUpOf returns what runs before any of a package's tests, with no caller to lead to it.
func setUpOf(tree *codetree.Tree, pkg *codetree.Package) []*codetree.Symbol {
	var found []*codetree.Symbol
	for _, linked := range tree.Dependencies(pkg) {
		for s := range linked.Symbols() {
			if name := s.Name(); (linked == pkg || !s.File.IsTest()) && (name == "init" || name == "TestMain" || name == "_") {
				found = append(found, s)
			}
		}
	}
	return found
}

// sumOfData returns a digest of a package's testdata, and its own files that are not Go source.
func sumOfData(dir string) string {
	sum := sha256.New()
	_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		isData := name == "testdata" || strings.HasPrefix(name, "testdata/")
		switch {
		case err != nil || name == ".": // What cannot be read, no test can read either.
		case entry.IsDir() && !isData:
			return fs.SkipDir
		case entry.Type().IsRegular() && (isData || isEmbeddable(name)):
			addFile(sum, dir, name)
		}
		return nil
	})
	return string(sum.Sum(nil))
}

// isEmbeddable leaves out what people and CI jobs drop beside the source.
func isEmbeddable(name string) bool {
	ignored := []string{".go", ".md", ".log", ".out", ".jsonl", ".gz", ".test"}
	return !strings.HasPrefix(name, ".") && !slices.Contains(ignored, filepath.Ext(name))
}

func addFile(sum io.Writer, dir, name string) {
	if f, err := os.Open(filepath.Join(dir, filepath.FromSlash(name))); err == nil {
		defer f.Close()
		size, _ := io.Copy(sum, f)
		fmt.Fprintf(sum, "\x00%d %q\n", size, name)
	}
}
