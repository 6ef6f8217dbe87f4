package costs

import (
	"slices"
	"strings"
	"unicode"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/sys/sift"
)

// A homeFinder places the tests of one package.
type homeFinder struct {
	tree    *codetree.Tree
	pkg     *codetree.Package
	byName  map[string][]*codetree.Symbol // by folded name; a method with and without its receiver
	startup coverage.UnitSet              // what runs before any test does
}

func newHomeFinder(tree *codetree.Tree, p *codetree.Package) *homeFinder {
	h := &homeFinder{tree: tree, pkg: p, byName: map[string][]*codetree.Symbol{}}
	for s := range p.Symbols() {
		if len(p.Tests) == 0 || s.Node == nil {
			break
		}
		if s.Kind == codetree.KindVar || s.Kind == codetree.KindConst {
			continue
		}
		h.byName[fold(s.Name())] = append(h.byName[fold(s.Name())], s)
		if s.Kind == codetree.KindMethod {
			h.byName[fold(s.Names[0])] = append(h.byName[fold(s.Names[0])], s)
		}
	}
	return h
}

var separators = strings.NewReplacer("_", "", ".", "")

// fold makes Cart.Add, Cart_Add and cartAdd the same.
func fold(name string) string { return strings.ToLower(separators.Replace(name)) }

// of returns the function that the test's name points to, else the file that
// its own is named after, else its package. Coverage can rule out each of these.
func (h *homeFinder) of(t *PricedTest) *codetree.Node {
	possible := func(n *codetree.Node) bool { return !t.HasCoverage || t.Runs(n) }
	file := h.matchingFile(t)
	if named := h.named(t, file, possible); named != nil {
		return named
	}
	if file != nil && possible(file.Node) {
		return file.Node
	}
	if slices.ContainsFunc(h.pkg.Files, func(f *codetree.File) bool { return len(f.Units) > 0 && possible(f.Node) }) {
		return h.pkg.Node
	}
	return h.folderOfAllItRuns(t)
}

// matchingFile returns price.go for price_test.go, and for price_integration_test.go.
func (h *homeFinder) matchingFile(t *PricedTest) *codetree.File {
	stem := t.Symbols[0].File.Path
	for cut := strings.LastIndex(stem, "_"); cut > strings.LastIndex(stem, "/"); cut = strings.LastIndex(stem, "_") {
		stem = stem[:cut]
		if f := h.tree.File(stem + ".go"); f != nil && f.Node != nil {
			return f
		}
	}
	return nil
}

// named returns the declaration that matches the longest prefix of the test's name.
// A type has no code of its own, so its file stands for it.
func (h *homeFinder) named(t *PricedTest, file *codetree.File, possible func(*codetree.Node) bool) *codetree.Node {
	subject := testid.Subject(t.Name)
	for _, start := range wordPrefixes(subject) {
		candidates := sift.Where(h.byName[fold(start)], func(s *codetree.Symbol) bool {
			if s.Kind == codetree.KindType {
				return possible(s.File.Node) && (file == nil || s.File == file) && (start == subject || mentions(t, s))
			}
			// TestNewLineIsKept is not about New just because it starts so.
			return possible(s.Node) && (start == subject && s.Kind == codetree.KindFunction || mentions(t, s) ||
				start == subject && len(h.byName[fold(start)]) == 1)
		})
		for _, prefer := range []func(*codetree.Symbol) bool{
			func(s *codetree.Symbol) bool { return s.File == file },
			func(s *codetree.Symbol) bool { return fold(s.Name()) == fold(start) },
			func(s *codetree.Symbol) bool { return s.Kind != codetree.KindType },
			func(s *codetree.Symbol) bool {
				return slices.Contains(t.Mentions, s) || slices.Contains(t.Mentions, s.Owner)
			},
			func(s *codetree.Symbol) bool { return strings.HasSuffix(start, s.Names[0]) },
		} {
			if preferred := sift.Where(candidates, prefer); len(preferred) > 0 {
				candidates = preferred
			}
		}
		if len(candidates) == 1 && candidates[0].Kind == codetree.KindType {
			return candidates[0].File.Node
		} else if len(candidates) == 1 {
			return candidates[0].Node
		}
	}
	return nil
}

// wordPrefixes returns the starts of a name that end between words, longest first.
func wordPrefixes(name string) []string {
	var starts []string
	previous := '_'
	for i, r := range name {
		if previous != '_' && (r == '_' || unicode.IsUpper(r) || unicode.IsDigit(r) && !unicode.IsDigit(previous)) {
			starts = append(starts, name[:i])
		}
		previous = r
	}
	starts = append(starts, name)
	slices.Reverse(starts)
	return starts
}

// mentions reports whether the test or one of its helpers names the declaration.
func mentions(t *PricedTest, s *codetree.Symbol) bool {
	if s.Kind == codetree.KindMethod {
		return slices.ContainsFunc(t.Own, func(own *codetree.Symbol) bool { return selects(own, s.Names[0]) })
	}
	return slices.ContainsFunc(t.Mentions, func(m *codetree.Symbol) bool { return m == s || gives(m, s) })
}

// selects reports whether a declaration selects a method or field of that name.
func selects(s *codetree.Symbol, name string) bool {
	return slices.ContainsFunc(s.Uses, func(r codetree.Ref) bool { return r.Name == name && r.Qualifier != "" })
}

// gives reports whether a function returns the type.
func gives(fn, t *codetree.Symbol) bool {
	return slices.ContainsFunc(fn.Gives, func(r codetree.Ref) bool { return fn.File.Resolve(r) == t })
}

// folderOfAllItRuns returns the deepest directory that holds all that the
// test runs or, without coverage, all that it names.
func (h *homeFinder) folderOfAllItRuns(t *PricedTest) *codetree.Node {
	var folder *codetree.Node
	include := func(p *codetree.Package) {
		if folder == nil {
			folder = p.Node
		}
		folder = codetree.CommonAncestor(folder, p.Node)
	}
	for unit := range t.Covers.All() {
		if !h.startup.Has(unit) {
			include(h.tree.Owners[unit].Package)
		}
	}
	if folder == nil {
		for _, s := range t.Mentions {
			include(s.File.Package)
		}
	}
	switch {
	case folder != nil:
		return folder
	case len(h.pkg.Files) > 0 || h.pkg.Node.Parent == nil:
		return h.pkg.Node
	}
	return h.pkg.Node.Parent
}
