package changes

import (
	"cmp"
	"go/ast"
	"go/token"
	"maps"
	"slices"
	"strings"

	"testsearch/internal/changes/align"
	"testsearch/internal/codetree"
)

// pairUp pairs removed symbols with added ones, by how often one took the other's
// place. A call may have gone to the wrong one of two new functions, so a pair is
// dropped if a symbol that is left over fits as well.
func pairUp(
	gone, added []definedName, replaced map[[2]string]int, definitions map[definedName][]string,
) []symbolRename {
	fit := func(from, to definedName) (share float64) {
		if len(definitions[from])+len(definitions[to]) > 0 {
			share = align.Dice(definitions[from], definitions[to])
		}
		a, b := strings.ToLower(from.name), strings.ToLower(to.name)
		if len(a) > 2 && strings.Contains(b, a) && from.kind == token.CONST {
			share += 2 // Under iota, the name is all that defines it.
		}
		return share
	}
	var candidates, renames []symbolRename
	for _, from := range gone {
		for _, to := range added {
			if to.namespace == from.namespace && replaced[[2]string{from.name, to.name}] > 0 {
				candidates = append(candidates, symbolRename{from, to.name})
			}
		}
	}
	slices.SortStableFunc(candidates, func(a, b symbolRename) int {
		return cmp.Or(replaced[[2]string{b.name, b.to}]-replaced[[2]string{a.name, a.to}],
			cmp.Compare(fit(b.definedName, b.target()), fit(a.definedName, a.target())))
	})
	taken := map[definedName]bool{}
	for _, r := range candidates {
		if !taken[r.definedName] && !taken[r.target()] {
			renames, taken[r.definedName], taken[r.target()] = append(renames, r), true, true
		}
	}
	return slices.DeleteFunc(renames, func(r symbolRename) bool {
		own := fit(r.definedName, r.target())
		isRival := func(s definedName, share float64) bool {
			return s.namespace == r.namespace && !taken[s] && definitions[s] != nil && share > own-leastLead
		}
		return slices.ContainsFunc(added, func(to definedName) bool { return isRival(to, fit(r.definedName, to)) }) ||
			slices.ContainsFunc(gone, func(from definedName) bool { return isRival(from, fit(from, r.target())) })
	})
}

func (r symbolRename) target() definedName { return definedName{r.namespace, r.to} }

// replacementsIn counts how often each name was replaced by each other. Declarations
// that only look alike count too, such as a test that was renamed with its subject.
func replacementsIn(olds, nows []*decl) map[[2]string]int {
	all := map[[2]string]int{}
	add := func(d *decl, counts map[[2]string]int) {
		for names, n := range counts {
			if _, isUse := d.syntax.(*ast.FuncDecl); isUse { // In a declaration, they may only have changed places.
				n *= 2
			}
			all[names] += n
		}
	}
	for _, old := range olds {
		if old.partner != nil && old.meaning != old.partner.meaning {
			add(old, replacements(old, old.partner))
		}
	}
	for _, pair := range lookalikes(unmatched(olds), unmatched(nows), leastSimilarity, samePackage) {
		counts := replacements(pair[0], pair[1])
		// Min and Max look alike too. Only a use shows that one stands for the other.
		declared := codetree.Declared(pair[0].syntax)
		maps.DeleteFunc(counts, func(names [2]string, _ int) bool { return slices.Contains(declared, names[0]) })
		add(pair[0], counts)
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
			if from[i].Kind == token.IDENT && to[i].Kind == token.IDENT {
				counts[[2]string{from[i].Text, to[i].Text}]++
			}
		}
	}
	return counts
}
