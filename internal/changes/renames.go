package changes

import (
	"go/ast"
	"go/token"
	"slices"

	"testsearch/internal/codetree"

	"github.com/aymanbagabas/go-udiff"
	"github.com/aymanbagabas/go-udiff/lcs"
)

// renameRounds lets one rename uncover the next: a type, its method, a local in that.
const renameRounds = 3

// A Rename is the name that something had in the base, and the one that it has now.
type Rename struct {
	From, To string
	Local    bool // to a function
}

// adopts reports whether follow, which may be nil, accepts a rename. If so, it adds it to Renames.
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
	return slices.EqualFunc(codetree.Scan([]byte(was)), codetree.Scan([]byte(is)), func(a, b codetree.Lexeme) bool {
		return a.Text == b.Text ||
			slices.ContainsFunc(s.Renames, func(r Rename) bool { return r.From == a.Text && r.To == b.Text })
	})
}

// A symbolRename gives a symbol of the base the name that it has now.
type symbolRename struct {
	definedName
	to string
}

// adoptNames rewrites the base's source to use the current names, and reports
// whether any differed. Otherwise a fault in a renamed function would be blamed
// on its callers, and cured by bringing the old function back beside it.
//
// It goes by words, not types, so it alters only words that changed in any case.
func adoptNames(olds, nows []*decl, accept func(Rename) bool) bool {
	definitions := map[definedName][]string{}
	before, after := symbolsOf(olds, definitions), symbolsOf(nows, definitions)
	gone, added := without(before, after), without(after, before)
	accepted := func(renames []symbolRename) []symbolRename {
		return slices.DeleteFunc(renames, func(r symbolRename) bool { return !accept(Rename{r.name, r.to, r.pkg == ""}) })
	}
	var shared []symbolRename
	if len(gone) > 0 && len(added) > 0 {
		shared = accepted(pairUp(gone, added, replacementsIn(olds, nows), definitions))
	}
	edits := map[*ChangedFile][]udiff.Edit{}
	for _, old := range olds {
		if old.partner == nil || old.meaning != old.partner.meaning {
			edits[old.file] = append(edits[old.file], old.renamed(slices.Concat(accepted(old.localRenames()), shared))...)
		}
	}
	adopted := false
	for f, inFile := range edits {
		if len(inFile) > 0 {
			f.old, adopted = parse(f.Path, Apply(f.old.Text, inFile)), true
		}
	}
	return adopted
}

func (d *decl) localRenames() []symbolRename {
	if d.successor() == nil {
		return nil
	}
	before, after := d.locals(), d.successor().locals()
	gone, added := without(before, after), without(after, before)
	if len(gone) == 0 || len(added) == 0 {
		return nil
	}
	words := d.words()
	for i, w := range words {
		if !isSelected(words, i) { // The new name must not capture another use.
			added = slices.DeleteFunc(added, func(s definedName) bool { return s.name == w.Text })
		}
	}
	return pairUp(gone, added, replacements(d, d.successor()), nil)
}

func gaps(was, is []codetree.Lexeme) []lcs.Diff { return lcs.DiffLines(textsOf(was), textsOf(is)) }

// renamed returns the edits that make the renames in a declaration of the base.
func (d *decl) renamed(renames []symbolRename) []udiff.Edit {
	if len(renames) == 0 {
		return nil
	}
	was := d.words()
	var is []codetree.Lexeme
	if d.successor() != nil {
		is = d.successor().words()
	}
	var edits []udiff.Edit
	for _, gap := range gaps(was, is) {
		instead := is[gap.ReplStart:gap.ReplEnd]
		for i := gap.Start; i < gap.End; i++ {
			if n := slices.IndexFunc(renames, func(r symbolRename) bool {
				isReplaced := i-gap.Start < len(instead) && instead[i-gap.Start].Text == r.to
				return r.name == was[i].Text && (r.canBe(d, was, i) || isReplaced)
			}); n >= 0 {
				edits = append(edits, udiff.Edit{Start: was[i].Offset, End: was[i].Offset + len(was[i].Text), New: renames[n].to})
			}
		}
	}
	return edits
}

// canBe reports whether a word of a declaration stands where the symbol could.
func (s definedName) canBe(d *decl, words []codetree.Lexeme, i int) bool {
	switch {
	case s.pkg == "":
		return !isSelected(words, i)
	case s.pkg != d.pkg:
		return token.IsExported(s.name) && isSelected(words, i)
	case s.owner == "", slices.Contains(codetree.Declared(d.syntax), s.owner):
		return !isSelected(words, i)
	}
	if fn, ok := d.syntax.(*ast.FuncDecl); ok && d.source.Offset(fn.Name.Pos()) == words[i].Offset {
		return codetree.ReceiverOf(fn) == s.owner
	}
	return isSelected(words, i) || i+1 < len(words) && words[i+1].Kind == token.COLON
}

func isSelected(words []codetree.Lexeme, i int) bool { return i > 0 && words[i-1].Kind == token.PERIOD }
