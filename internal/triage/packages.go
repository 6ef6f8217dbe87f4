package triage

import (
	"cmp"
	"context"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/project"
)

// A packageIndex holds the packages that the user named. Listing their
// dependencies takes longer, and is left until it is needed.
type packageIndex struct {
	goCmd    *gocmd.Go
	selected []*gocmd.Listed
	unloaded []*gocmd.Listed // named too, but so broken that they have no module; go test fails them
	byPath   map[string]*gocmd.Listed
	linked   map[string]map[string]bool // for each package, the absolute folders of all that its tests link
	broken   map[string]bool            // packages of which the go command could not load everything
	testCode map[string][]*gocmd.Listed // for each package, the user's code that only its tests link
	inputs   map[string][]string        // for each linked folder of the user's, the files that go into the build
}

func listPackages(ctx context.Context, p *project.Project, opts Options) (*packageIndex, error) {
	if patterns := loggedPatterns(p, opts.Log); patterns != nil {
		if index, err := newPackageIndex(ctx, p.Go, gocmd.FilesOnly, patterns); err == nil {
			return index, nil // Otherwise the full list will say what is wrong.
		}
	}
	patterns := p.Patterns
	if len(patterns) == 0 {
		patterns = []string{gocmd.All}
	}
	if opts.Log != nil || opts.Run != "" {
		return newPackageIndex(ctx, p.Go, gocmd.FilesOnly, patterns)
	}
	return newPackageIndex(ctx, p.Go, gocmd.WithDeps, patterns)
}

func newPackageIndex(ctx context.Context, g *gocmd.Go, detail gocmd.Detail, patterns []string) (*packageIndex, error) {
	all, err := g.List(ctx, g.Dir, detail, patterns...)
	if err != nil {
		return nil, err
	}
	index := packageIndex{byPath: map[string]*gocmd.Listed{}}.under(g)
	matched := map[string]bool{}
	for _, l := range all {
		if len(l.Match) > 0 && l.ForTest == "" && l.InModule() {
			index.selected, index.byPath[l.ImportPath] = append(index.selected, l), l
			for _, pattern := range l.Match {
				matched[path.Clean(pattern)] = true
			}
		} else if len(l.Match) > 0 && l.ForTest == "" && l.Error != nil {
			index.unloaded = append(index.unloaded, l)
		}
	}
	for _, pattern := range patterns {
		if !matched[path.Clean(pattern)] && !matched[path.Clean(filepath.ToSlash(pattern))] { // go list tidies them.
			return nil, g.NoMatch(pattern, "")
		}
	}
	if slices.Equal(detail, gocmd.WithDeps) {
		index.link(all)
	}
	return index, nil
}

// under returns the same packages for another go command, with nothing known of their links.
func (x packageIndex) under(g *gocmd.Go) *packageIndex {
	x.goCmd, x.linked, x.broken = g, map[string]map[string]bool{}, map[string]bool{}
	x.testCode, x.inputs = map[string][]*gocmd.Listed{}, map[string][]string{}
	return &x
}

func (x *packageIndex) link(all []*gocmd.Listed) {
	byPath := map[string]*gocmd.Listed{}
	for _, l := range all {
		byPath[l.ImportPath] = l
		// The main package of a test is generated.
		if isGenerated := len(l.GoFiles) == 1 && filepath.IsAbs(l.GoFiles[0]); l.IsEditable() && !isGenerated {
			x.inputs[l.Dir] = slices.Compact(slices.Sorted(slices.Values(append(x.inputs[l.Dir], l.Inputs()...))))
		}
	}
	for _, l := range all {
		if len(l.Match) == 0 || l.ForTest != "" {
			continue
		}
		main := cmp.Or(byPath[l.ImportPath+".test"], l)
		dirs := map[string]bool{l.Dir: true}
		tests := &gocmd.Listed{
			Dir: l.Dir, GoFiles: slices.Concat(l.TestGoFiles, l.XTestGoFiles),
			Imports: slices.Concat(l.TestImports, l.XTestImports),
		}
		x.testCode[l.ImportPath] = []*gocmd.Listed{tests}
		for _, dep := range main.Deps {
			if d := byPath[dep]; d != nil {
				dirs[d.Dir] = true
				if _, inProduct := slices.BinarySearch(l.Deps, dep); !inProduct && d.InModule() && d.Dir != l.Dir {
					x.testCode[l.ImportPath] = append(x.testCode[l.ImportPath], d)
				}
			}
		}
		x.linked[l.ImportPath], x.broken[l.ImportPath] = dirs, main.Incomplete || l.Incomplete
	}
}

// listLinks makes sure that the folders which the packages' tests link are known.
func (x *packageIndex) listLinks(ctx context.Context, packages ...string) error {
	unknown := slices.DeleteFunc(slices.Clone(packages), func(pkg string) bool { return x.linked[pkg] != nil })
	if len(unknown) == 0 {
		return nil
	}
	all, err := x.goCmd.List(ctx, x.goCmd.Dir, gocmd.WithDeps, unknown...)
	x.link(all)
	return err
}

// mayLink reports whether the tests of any of the packages may link a folder.
func (x *packageIndex) mayLink(ctx context.Context, packages []string, dir string) bool {
	return slices.ContainsFunc(packages, func(pkg string) bool { return x.byPath[pkg].Dir == dir }) ||
		x.listLinks(ctx, packages...) != nil ||
		slices.ContainsFunc(packages, func(pkg string) bool { return x.linked[pkg][dir] })
}

func (x *packageIndex) targets(packages []string) []gotest.Target {
	targets := make([]gotest.Target, len(packages))
	for i, pkg := range packages {
		targets[i] = gotest.Target{ImportPath: pkg, Dir: x.byPath[pkg].Dir}
		targets[i].NoInternalTests = len(x.byPath[pkg].TestGoFiles) == 0
	}
	return targets
}

// resolve returns the import path that a log means, or "". Some formats shorten it.
func (x *packageIndex) resolve(name string) string {
	if x.byPath[name] != nil {
		return name
	}
	var longer []string
	for _, l := range x.selected {
		if strings.HasSuffix(l.ImportPath, "/"+name) {
			longer = append(longer, l.ImportPath)
		}
	}
	if len(longer) != 1 {
		return ""
	}
	return longer[0]
}

// declaring returns the packages that may have a selected test.
func (x *packageIndex) declaring(tests testid.Selection) []string {
	var packages []string
	for _, l := range x.selected {
		for name, text := range readTestFiles(l) {
			outline := codetree.ParseFile(name, text)
			if outline.Problem != "" || slices.ContainsFunc(outline.Decls, func(d codetree.Decl) bool {
				return (d.IsTest || d.Names[0] == OutsideTests) && tests.MayRun(d.Names[0])
			}) {
				packages = append(packages, l.ImportPath)
				break
			}
		}
	}
	return packages
}

// readTestFiles returns a package's test files by name.
func readTestFiles(l *gocmd.Listed) map[string][]byte {
	files := map[string][]byte{}
	for _, name := range slices.Concat(l.TestGoFiles, l.XTestGoFiles) {
		files[name], _ = os.ReadFile(filepath.Join(l.Dir, name)) // The build will report one that cannot be read.
	}
	return files
}
