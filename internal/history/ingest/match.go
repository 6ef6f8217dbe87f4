package ingest

import (
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/textenc"
)

// A Matcher finds the packages and tests of a module by the names in a log.
type Matcher struct {
	tree    *codetree.Tree
	byBase  map[string][]*codetree.Package // by the last element of the import path
	tests   map[testid.ID]bool
	byASCII map[testid.ID][]testid.ID // the tests with names beyond ASCII
}

// NewMatcher indexes a tree.
func NewMatcher(tree *codetree.Tree) *Matcher {
	m := &Matcher{tree: tree, byBase: map[string][]*codetree.Package{}, tests: map[testid.ID]bool{}}
	m.byASCII = map[testid.ID][]testid.ID{}
	for _, p := range tree.Packages {
		m.byBase[path.Base(p.ImportPath)] = append(m.byBase[path.Base(p.ImportPath)], p)
		for _, t := range p.Tests {
			id := testid.Of(p.ImportPath, t.Name)
			if m.tests[id] = true; utf8.RuneCountInString(t.Name) < len(t.Name) {
				m.byASCII[asciiOnly(id)] = append(m.byASCII[asciiOnly(id)], id)
			}
		}
	}
	return m
}

// Test returns the package's test of that name, and whether there is one.
func (m *Matcher) Test(pkg, name string) (testid.ID, bool) {
	id := testid.Of(pkg, name)
	if m.tests[id] {
		return id, true
	} else if p := m.tree.Package(pkg); name == testid.AnySuite && p != nil && p.Suite() != nil {
		return testid.Of(pkg, p.Suite().Name), true
	}
	for _, original := range textenc.Originals(name) {
		if id := testid.Of(pkg, original); m.tests[id] {
			return id, true
		}
	}
	if id.Name = strings.ToValidUTF8(name, "\uFFFD"); strings.Contains(id.Name, "\uFFFD") {
		if alike := m.byASCII[asciiOnly(id)]; len(alike) == 1 {
			return alike[0], true
		}
	}
	return id, false
}

var notASCII = regexp.MustCompile(`[^[:ascii:]]+`)

// asciiOnly replaces each run of other characters with "?", to match names that a log garbled.
func asciiOnly(id testid.ID) testid.ID {
	return testid.Of(id.Package, notASCII.ReplaceAllString(id.Name, "?"))
}

// Packages returns the import paths that a log may mean by a name, given the
// top-level tests that it lists there: one, unless the name is unknown or
// ambiguous. A whole import path stands for itself, in this module or not.
func (m *Matcher) Packages(name string, format testlog.Format, tests []string) []string {
	relative := path.Clean(name)
	var candidates []*codetree.Package
	switch {
	case m.tree.Package(name) != nil:
		return []string{name}
	case name == "", name == "command-line-arguments", strings.HasPrefix(name, "_/"),
		format == testlog.Text && strings.HasPrefix(name, "./"): // Bazel's root need not be the module's.
		candidates = m.tree.Packages
	case !format.ShortensPackages():
		return []string{strings.ToValidUTF8(name, "\uFFFD")}
	case relative == ".":
		notRoot := func(p *codetree.Package) bool { return p.ImportPath != p.Module }
		candidates = slices.DeleteFunc(slices.Clone(m.tree.Packages), notRoot)
	default:
		differs := func(p *codetree.Package) bool { return !strings.HasSuffix(p.ImportPath, "/"+relative) }
		candidates = slices.DeleteFunc(slices.Clone(m.byBase[path.Base(relative)]), differs)
	}

	// The package with the most of the tests wins. On a tie, one whose whole path matches does.
	var best []string
	bestScore := min(len(tests), 1)
	for _, p := range candidates {
		score := 0
		for _, test := range tests {
			if _, ok := m.Test(p.ImportPath, test); ok {
				score += 2
			}
		}
		if name != "" && (p.Dir == relative || p.ImportPath == path.Join(p.Module, relative)) {
			score++
		}
		if strings.HasPrefix(name, "_/") && score > 0 { // A folder on some machine: the longest end in common wins.
			score = score<<16 + commonEnd(relative, p.Dir)
		}
		if score > bestScore {
			best, bestScore = nil, score
		}
		if score == bestScore {
			best = append(best, p.ImportPath)
		}
	}
	if len(candidates) == 0 && m.isImportPath(name) {
		return []string{name}
	}
	return best
}

// commonEnd returns the length of dir if folder ends in it, and else 0. The root may have any name.
func commonEnd(folder, dir string) int {
	if dir == "." {
		return 1
	} else if strings.HasSuffix(folder, "/"+dir) {
		return 1 + len(dir)
	}
	return 0
}

func (m *Matcher) isImportPath(name string) bool {
	host, _, _ := strings.Cut(name, "/")
	return strings.Contains(strings.Trim(host, "."), ".") || InModule(m.tree, name)
}

// InModule reports whether an import path lies in one of the tree's modules,
// even if build tags keep its package out of the tree.
func InModule(tree *codetree.Tree, importPath string) bool {
	return tree.Package(importPath) != nil ||
		slices.ContainsFunc(tree.Packages, func(p *codetree.Package) bool {
			rest, ok := strings.CutPrefix(importPath, p.Module)
			return ok && (rest == "" || rest[0] == '/')
		})
}
