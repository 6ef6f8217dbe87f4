package variant

import (
	"context"
	"slices"

	"testsearch/internal/changes"
	"testsearch/internal/gotest"
)

// mostSwitchedBuilds bounds the attempts to leave out old text that does not compile.
const mostSwitchedBuilds = 4

// A Switched is a version that holds the old and the new text of many changes.
// By itself it behaves as the current code does.
type Switched struct {
	*Version
	// RestoresImports means that its old text imports what the current code does
	// not. Those packages' init functions then run.
	RestoresImports bool

	set    *changes.Set
	roots  []*switchSite
	sites  []*switchSite // by number
	siteOf map[int]*switchSite
}

// Switch returns the code, not yet built, with a switch for each changed statement that seems able to have
// one. It returns nil if there is none. linked says whether the tests to be built link a folder; it only saves time.
func (b *Builder) Switch(ctx context.Context, set *changes.Set, linked func(dir string) bool) *Switched {
	roots, fixed := planSites(set)
	b.dropIllTyped(ctx, set, roots, fixed, linked)
	s := numberSites(set, roots)
	if s.Version = s.render(roots).draft(b); s.Version == nil {
		return nil
	}
	return s
}

// Settle builds the packages, and returns the code without the switches that do not compile: nil if none is left.
func (s *Switched) Settle(ctx context.Context, packages []gotest.Target) (*Switched, error) {
	render := func() *rewriter {
		s = numberSites(s.set, s.roots)
		return s.render(s.roots)
	}
	drop := func(path string, line int) (dropped bool) {
		for _, at := range s.sites {
			if at.file.Path == path && at.line() == line { // All its old text is on its first line.
				at.variants, dropped = at.variants[:1], true
			}
		}
		return dropped
	}
	v, err := s.builder.buildLeniently(ctx, s.Version, packages, mostSwitchedBuilds, render, drop)
	if s.Version = v; v == nil || err != nil {
		return nil, err
	}
	return s, nil
}

func numberSites(set *changes.Set, roots []*switchSite) *Switched {
	s := &Switched{set: set, roots: roots, siteOf: map[int]*switchSite{}}
	walk(roots, func(at *switchSite) {
		if len(at.variants) == 1 {
			return
		}
		at.number, s.sites = len(s.sites), append(s.sites, at)
		for _, id := range slices.Concat(at.variants...) {
			s.siteOf[id] = at
		}
	})
	return s
}

// With returns the version with the changes put back. Some go back only with
// others, so it also returns all that do. It returns nil if the switches cannot do it.
func (s *Switched) With(ids []int) (_ *Version, all []int) {
	wanted := map[*switchSite][]int{}
	for _, id := range ids {
		if s.siteOf[id] == nil {
			return nil, nil
		}
		wanted[s.siteOf[id]] = append(wanted[s.siteOf[id]], id)
	}
	choice := map[int]int{}
	for at, own := range wanted {
		i := slices.IndexFunc(at.variants, func(variant []int) bool { // They grow in size.
			return !slices.ContainsFunc(own, func(id int) bool { return !slices.Contains(variant, id) })
		})
		if i < 0 {
			return nil, nil
		}
		choice[at.number], all = i, append(all, at.variants[i]...)
	}
	slices.Sort(all)
	return s.choose(choice), all
}

// Changes returns the changes at the sites that a run reached.
func (s *Switched) Changes(reached []int) map[int]bool {
	ids := map[int]bool{}
	for _, number := range reached {
		if number < len(s.sites) {
			for _, id := range s.sites[number].own {
				ids[id] = true
			}
		}
	}
	return ids
}
