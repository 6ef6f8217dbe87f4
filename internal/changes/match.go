package changes

import (
	"cmp"
	"go/ast"
	"slices"
	"strings"

	"testsearch/internal/changes/align"
	"testsearch/internal/codetree"
)

// matchedDecls returns the declarations of both versions, each with its partner
// if it has one. A declaration may have moved to another file.
func matchedDecls(files []*ChangedFile, moves []move) (olds, nows []*decl) {
	for _, f := range files {
		olds = append(olds, declsOf(f, f.old, packageOf(f, f.old, moves))...)
		nows = append(nows, declsOf(f, f.now, packageOf(f, f.now, nil))...)
	}
	// Since init and _ may be declared many times, the surest pairs are made first.
	matchByName(olds, nows, func(old, now *decl, _ string) bool { return old.meaning == now.meaning })
	matchInits(olds, nows)
	isUnique := func(key string) bool { return !strings.HasSuffix(key, " _") && !strings.HasSuffix(key, " init") }
	matchByName(olds, nows, func(old, now *decl, key string) bool { return isUnique(key) && old.file == now.file })
	matchByName(olds, nows, func(_, _ *decl, key string) bool { return isUnique(key) })
	return olds, nows
}

func matchByName(olds, nows []*decl, alike func(old, now *decl, key string) bool) {
	byKey := map[string][]*decl{}
	for _, old := range unmatched(olds) {
		for _, key := range old.keys {
			byKey[key] = append(byKey[key], old)
		}
	}
	for _, now := range nows {
		for _, key := range now.keys {
			for _, old := range byKey[key] {
				if old.partner == nil && now.partner == nil && alike(old, now, key) {
					old.partner, now.partner = now, old
				}
			}
		}
	}
}

// matchInits pairs init functions by their words. One that moved must keep most of them.
func matchInits(olds, nows []*decl) {
	inits := func(decls []*decl) []*decl {
		return slices.DeleteFunc(unmatched(decls), func(d *decl) bool { return !slices.Contains(d.keys, d.pkg+" init") })
	}
	const leastIfMoved = 0.8
	for _, pair := range lookalikes(inits(olds), inits(nows), 0, samePackage) {
		if old, now := pair[0], pair[1]; old.file == now.file || align.Dice(old.bag(), now.bag()) > leastIfMoved {
			old.partner, now.partner = now, old
		}
	}
	matchByName(inits(olds), inits(nows), func(old, now *decl, _ string) bool { return old.file == now.file })
}

// leastSimilarity is the share of words that makes one declaration a version of another, whatever their names.
const leastSimilarity = 0.7

// leastLead is how much more alike the best match must be than the next, to be believed.
const leastLead = 0.05

func samePackage(old, now *decl) bool { return old.pkg == now.pkg }

// lookalikes pairs declarations that are near, and have at least a share of their
// words in common, the most alike first.
func lookalikes(olds, nows []*decl, least float64, near func(old, now *decl) bool) [][2]*decl {
	if len(olds)*len(nows) > align.MostPairs {
		return nil
	}
	var pairs [][2]*decl
	likeness := map[[2]*decl]float64{}
	for _, old := range olds {
		for _, now := range nows {
			if !near(old, now) {
				continue
			}
			if pair, share := [2]*decl{old, now}, align.Dice(old.bag(), now.bag()); share >= least {
				pairs, likeness[pair] = append(pairs, pair), share
			}
		}
	}
	slices.SortStableFunc(pairs, func(a, b [2]*decl) int { return cmp.Compare(likeness[b], likeness[a]) })
	taken := map[*decl]bool{}
	return slices.DeleteFunc(pairs, func(pair [2]*decl) bool {
		if taken[pair[0]] || taken[pair[1]] {
			return true
		}
		taken[pair[0]], taken[pair[1]] = true, true
		return false
	})
}

func unmatched(decls []*decl) []*decl {
	return slices.DeleteFunc(slices.Clone(decls), func(d *decl) bool { return d.partner != nil })
}

// successor returns what a declaration of the base has become, or nil.
func (d *decl) successor() *decl { return cmp.Or(d.partner, d.reworkedAs) }

func (d *decl) words() []codetree.Lexeme { return d.source.wordsIn(d.source.rangeOf(d.syntax)) }

func (d *decl) bag() []string {
	if d.sorted == nil {
		d.sorted = d.source.bag(d.syntax)
	}
	return d.sorted
}

// findReworked links each removed function to an added one with much the same words:
// it became a method, or went to another package.
func findReworked(olds, nows []*decl) {
	functions := func(decls []*decl) []*decl {
		return slices.DeleteFunc(unmatched(decls), func(d *decl) bool {
			fn, ok := d.syntax.(*ast.FuncDecl)
			return !ok || fn.Body == nil || calledByName.MatchString(fn.Name.Name)
		})
	}
	olds, nows = functions(olds), functions(nows)
	sameSort := func(old, now *decl) bool { return old.file.IsTest() == now.file.IsTest() }
	pairs := lookalikes(olds, nows, leastSimilarity, sameSort)
	for _, pair := range pairs {
		nows = slices.DeleteFunc(nows, func(d *decl) bool { return d == pair[1] })
	}
	for _, pair := range pairs {
		old, share := pair[0], align.Dice(pair[0].bag(), pair[1].bag())
		// One that was split in two has no single successor.
		isRival := func(other *decl) bool { return align.Dice(old.bag(), other.bag()) > share-leastLead }
		if !slices.ContainsFunc(nows, isRival) {
			old.reworkedAs = pair[1]
		}
	}
}

// bodyChanges returns the changes from a removed function's body to its successor's.
// Without them, a fault that came with the move could only be cured by undoing
// all of the move. Those that were needed for it are left out.
func (d *decl) bodyChanges() []*Change {
	c := newComparer(d, d.reworkedAs)
	body := func(d *decl) list {
		fn := d.syntax.(*ast.FuncDecl)
		return d.source.function(fn.Recv, fn.Type, fn.Body)
	}
	c.lists(body(d), body(d.reworkedAs), enclosing{})
	lost := mapped(without(d.locals(), d.reworkedAs.locals()), func(s definedName) string { return s.name })
	lost = append(lost, codetree.Declared(d.syntax)...)
	return slices.DeleteFunc(c.finish(), func(change *Change) bool {
		change.Formerly = codetree.Declared(d.syntax)[0]
		isMissing := func(name string) bool { return change.Was[name] && !slices.Contains(change.Declares, name) }
		return slices.ContainsFunc(lost, isMissing)
	})
}
