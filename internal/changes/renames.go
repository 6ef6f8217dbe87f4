package changes

import (
	"go/ast"
	"go/token"
	"maps"
	"slices"

	"github.com/aymanbagabas/go-udiff"
	"github.com/aymanbagabas/go-udiff/lcs"
)

// renameRounds lets one rename uncover the next: a type, its method, a local in that.
const renameRounds = 3

// A Rename is the name that something had in the base, and the one that it has now.
type Rename struct{ From, To string }

// adopts asks follow, which may be nil, about a rename, and notes those that it accepts.
func (s *Set) adopts(r Rename, follow func(Rename) bool) bool {
	if follow == nil || !follow(r) {
		return false
	}
	if !slices.Contains(s.Renames, r) {
		s.Renames = append(s.Renames, r)
	}
	return true
}

// OnlyRenames reports whether the renames alone make one line of source into another.
func (s *Set) OnlyRenames(was, is string) bool {
	return slices.EqualFunc(scan([]byte(was)), scan([]byte(is)), func(a, b word) bool {
		return a.text == b.text || slices.Contains(s.Renames, Rename{a.text, b.text})
	})
}

// A rename gives a symbol of the base the name that it has now.
type rename struct {
	symbol
	to string
}

// adoptNames rewrites the base's source to use the current names, and reports
// whether any differed. Otherwise a fault in a renamed function would be blamed
// on its callers, and cured by bringing the old function back beside it.
//
// It goes by words, not types, so it alters only words that changed in any case.
func adoptNames(olds, nows []*decl, accept func(Rename) bool) bool {
	before, after := symbolsOf(olds), symbolsOf(nows)
	gone, come := without(before, after), without(after, before)
	accepted := func(renames []rename) []rename {
		return slices.DeleteFunc(renames, func(r rename) bool { return !accept(Rename{r.name, r.to}) })
	}
	var shared []rename
	if len(gone) > 0 && len(come) > 0 {
		shared = accepted(pairUp(gone, come, replacementsIn(olds, nows)))
	}
	edits := map[*File][]udiff.Edit{}
	for _, old := range olds {
		if old.partner == nil || old.meaning != old.partner.meaning {
			edits[old.file] = append(edits[old.file], old.renamed(slices.Concat(accepted(old.localRenames()), shared))...)
		}
	}
	adopted := false
	for f, inFile := range edits {
		if len(inFile) > 0 {
			f.old, adopted = parse(f.Path, Apply(f.old.text, inFile)), true
		}
	}
	return adopted
}

func (d *decl) localRenames() []rename {
	if d.successor() == nil {
		return nil
	}
	before, after := d.locals(), d.successor().locals()
	gone, come := without(before, after), without(after, before)
	if len(gone) == 0 || len(come) == 0 {
		return nil
	}
	words := d.words()
	for i, w := range words {
		if !isSelected(words, i) { // The new name must not capture another use.
			come = slices.DeleteFunc(come, func(s symbol) bool { return s.name == w.text })
		}
	}
	return pairUp(gone, come, replacements(d, d.successor()))
}

// pairUp pairs the symbols that went and came, by how often one took the other's place.
func pairUp(gone, come []symbol, replaced map[[2]string]int) []rename {
	var candidates, renames []rename
	for _, from := range gone {
		for _, to := range come {
			if to.home == from.home && replaced[[2]string{from.name, to.name}] > 0 {
				candidates = append(candidates, rename{from, to.name})
			}
		}
	}
	slices.SortStableFunc(candidates, func(a, b rename) int {
		return replaced[[2]string{b.name, b.to}] - replaced[[2]string{a.name, a.to}]
	})
	taken := map[symbol]bool{}
	for _, r := range candidates {
		if to := (symbol{r.home, r.to}); !taken[r.symbol] && !taken[to] {
			renames, taken[r.symbol], taken[to] = append(renames, r), true, true
		}
	}
	return renames
}

// replacementsIn counts how often each name gave way to each other. Declarations
// that only look alike count too, such as a test that was renamed with its subject.
func replacementsIn(olds, nows []*decl) map[[2]string]int {
	all := map[[2]string]int{}
	add := func(counts map[[2]string]int) {
		for names, n := range counts {
			all[names] += n
		}
	}
	for _, old := range olds {
		if old.partner != nil && old.meaning != old.partner.meaning {
			add(replacements(old, old.partner))
		}
	}
	for _, pair := range lookalikes(unmatched(olds), unmatched(nows), leastKinship, samePackage) {
		counts := replacements(pair[0], pair[1])
		// Min and Max look alike too. Only a use shows that one stands for the other.
		maps.DeleteFunc(counts, func(names [2]string, _ int) bool { return slices.Contains(declared(pair[0].syntax), names[0]) })
		add(counts)
	}
	return all
}

func replacements(old, now *decl) map[[2]string]int {
	counts := map[[2]string]int{}
	was, is := old.words(), now.words()
	for _, gap := range gaps(was, is) {
		from, to := was[gap.Start:gap.End], is[gap.ReplStart:gap.ReplEnd]
		if len(from) > 0 && len(to) > 0 && len(from) != len(to) {
			from, to = from[:1], to[:1] // An edit follows the name.
		}
		for i := range min(len(from), len(to)) {
			if from[i].kind == token.IDENT && to[i].kind == token.IDENT {
				counts[[2]string{from[i].text, to[i].text}]++
			}
		}
	}
	return counts
}

func gaps(was, is []word) []lcs.Diff {
	texts := func(words []word) []string {
		all := make([]string, len(words))
		for i, w := range words {
			all[i] = w.text
		}
		return all
	}
	return lcs.DiffLines(texts(was), texts(is))
}

// renamed returns the edits that make the renames in a declaration of the base.
func (d *decl) renamed(renames []rename) []udiff.Edit {
	if len(renames) == 0 {
		return nil
	}
	was := d.words()
	var is []word
	if d.successor() != nil {
		is = d.successor().words()
	}
	var edits []udiff.Edit
	for _, gap := range gaps(was, is) {
		instead := is[gap.ReplStart:gap.ReplEnd]
		for i := gap.Start; i < gap.End; i++ {
			if n := slices.IndexFunc(renames, func(r rename) bool {
				return r.name == was[i].text && (r.canBe(d, was, i) || i-gap.Start < len(instead) && instead[i-gap.Start].text == r.to)
			}); n >= 0 {
				edits = append(edits, udiff.Edit{Start: was[i].offset, End: was[i].offset + len(was[i].text), New: renames[n].to})
			}
		}
	}
	return edits
}

// canBe reports whether a word of a declaration stands where the symbol could.
func (s symbol) canBe(d *decl, words []word, i int) bool {
	switch {
	case s.pkg == "":
		return !isSelected(words, i)
	case s.pkg != d.pkg:
		return token.IsExported(s.name) && isSelected(words, i)
	case s.owner == "":
		return !isSelected(words, i)
	}
	if fn, ok := d.syntax.(*ast.FuncDecl); ok && d.source.offset(fn.Name.Pos()) == words[i].offset {
		return receiverOf(fn) == s.owner
	}
	return isSelected(words, i) || i+1 < len(words) && words[i+1].kind == token.COLON
}

func isSelected(words []word, i int) bool { return i > 0 && words[i-1].kind == token.PERIOD }
