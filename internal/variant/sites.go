package variant

import (
	"bytes"
	"cmp"
	"go/token"
	"slices"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes"
	"testsearch/internal/codetree"
)

const (
	// Up to exhaustive changes in a site get a variant for each of their subsets.
	exhaustive = 4
	// mostCopies bounds how often nested sites repeat a statement.
	mostCopies = 48
)

// A switchSite is a stretch of code that is compiled in several variants.
type switchSite struct {
	changes.Site
	file *changes.ChangedFile
	own  []int
	// variants are subsets of own, the smallest first. The first is empty.
	variants [][]int
	inner    []*switchSite
	number   int
}

func (s *switchSite) line() int { return 1 + bytes.Count(s.file.To.Data[:s.Start], []byte("\n")) }

func walk(sites []*switchSite, visit func(*switchSite)) {
	for _, s := range sites {
		visit(s)
		walk(s.inner, visit)
	}
}

// planSites returns the outermost sites of all files, and the changes to Go
// source that stay as they are now.
func planSites(set *changes.Set) (roots []*switchSite, fixed []*changes.Change) {
	byFile := map[*changes.ChangedFile][]int{}
	for id, c := range set.Changes {
		if c.Site != nil {
			byFile[c.File] = append(byFile[c.File], id)
		} else if c.File.IsGo() {
			fixed = append(fixed, c)
		}
	}
	for _, f := range set.Files {
		ids := slices.DeleteFunc(byFile[f], func(id int) bool { return needsOtherPackageBack(set.Changes[id], fixed) })
		if len(ids) == 0 {
			continue
		}
		if _, ok := f.Imports(changesOf(set, ids)); !ok {
			continue
		}
		slices.SortStableFunc(ids, func(a, b int) int {
			x, y := set.Changes[a].Site, set.Changes[b].Site
			return cmp.Or(cmp.Compare(x.Start, y.Start), cmp.Compare(y.End, x.End))
		})
		roots = append(roots, nest(set, ids, 1)...)
	}
	return roots, fixed
}

// needsOtherPackageBack reports whether old text names something that another
// package has removed, or given a new signature.
func needsOtherPackageBack(c *changes.Change, fixed []*changes.Change) bool {
	return slices.ContainsFunc(fixed, func(d *changes.Change) bool {
		isFunction := d.Block.Kind == codetree.KindFunction || d.Block.Kind == codetree.KindMethod
		isSignature := d.Kind == changes.Declaration && isFunction
		return (d.Kind == changes.Removed || isSignature) && c.Was.HasAny(d.Defines) && token.IsExported(d.Defines[0]) &&
			!d.File.IsTest() && (d.File.Dir() != c.File.Dir() || c.File.IsTest())
	})
}

func changesOf(set *changes.Set, ids []int) []*changes.Change {
	all := make([]*changes.Change, len(ids))
	for i, id := range ids {
		all[i] = set.Changes[id]
	}
	return all
}

// nest makes sites of changes that are sorted by where their sites lie.
func nest(set *changes.Set, ids []int, copies int) []*switchSite {
	var sites []*switchSite
	for len(ids) > 0 {
		first := set.Changes[ids[0]]
		s := &switchSite{Site: *first.Site, file: first.File}
		var inside []int
		for ; len(ids) > 0 && s.Contains(set.Changes[ids[0]].Site.Range); ids = ids[1:] {
			if set.Changes[ids[0]].Site.Range == s.Range {
				s.own = append(s.own, ids[0])
			} else {
				inside = append(inside, ids[0])
			}
		}
		for n := 0; n < len(s.own); n++ {
			inside = slices.DeleteFunc(inside, func(id int) bool {
				tied := dependsOn(set.Changes[id], set.Changes[s.own[n]])
				if tied {
					s.own = append(s.own, id)
				}
				return tied
			})
		}
		slices.Sort(s.own)
		s.variants = variantsOf(s.own, mostCopies/copies)
		s.inner = nest(set, inside, copies*len(s.variants))
		sites = append(sites, s)
	}
	return sites
}

// dependsOn reports whether inner cannot be switched without regard to outer:
// they overlap, or it uses a variable that outer may remove or give another type.
func dependsOn(inner, outer *changes.Change) bool {
	overlaps := func(e udiff.Edit) bool { return e.Start < inner.Site.End && inner.Site.Start < e.End }
	return slices.ContainsFunc(outer.Edits, overlaps) || usesRetyped(inner, outer)
}

func usesRetyped(user, declarer *changes.Change) bool {
	return declarer.Retypes && (user.Was.HasAny(declarer.Declares) || user.Is.HasAny(declarer.Declares))
}

// mayRetype reports whether some of the site's changes may alter a type that others rely on.
func (s *switchSite) mayRetype(set *changes.Set) bool {
	return slices.ContainsFunc(s.own, func(declarer int) bool {
		return slices.ContainsFunc(s.own, func(user int) bool {
			return user != declarer && usesRetyped(set.Changes[user], set.Changes[declarer])
		})
	})
}

// variantsOf chooses about room subsets of own: all of them if it can, else each
// change alone and each left out.
func variantsOf(own []int, room int) [][]int {
	variants := [][]int{nil}
	if len(own) <= exhaustive && 1<<len(own) <= max(room, 4) {
		for _, id := range own {
			for _, smaller := range variants {
				variants = append(variants, append(slices.Clip(smaller), id))
			}
		}
		slices.SortStableFunc(variants, func(a, b []int) int { return len(a) - len(b) })
		return variants
	}
	if len(own)+2 <= room {
		for _, id := range own {
			variants = append(variants, []int{id})
		}
	}
	if 2*len(own)+2 <= room {
		for i := range own {
			variants = append(variants, slices.Delete(slices.Clone(own), i, i+1))
		}
	}
	return append(variants, own)
}
