package variant

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"testsearch/internal/changes"
	"testsearch/internal/gotest"
)

// mostRebuilds bounds the attempts to leave out old text that does not compile.
const mostRebuilds = 3

// Switches say which changes a switched version can put back, and how.
type Switches struct {
	set    *changes.Set
	sites  []*switchSite // by number
	siteOf map[int]*switchSite

	restoresImports bool
}

// Switched builds the packages with a switch for each changed statement that
// can have one. Until With is called, it behaves as the current code does. It
// returns nil if there is nothing to switch. linked says whether the packages'
// tests link a folder; it only saves time.
func (w *Builder) Switched(ctx context.Context, set *changes.Set, packages []gotest.Target, linked func(dir string) bool) (*Version, error) {
	roots, fixed := planSites(set)
	w.dropIllTyped(ctx, set, roots, fixed, linked)
	for attempt := 0; ; attempt++ {
		s := newSwitches(set, roots)
		if len(s.sites) == 0 {
			return nil, nil
		}
		v := &Version{
			shop: w, files: s.render(roots), binaries: map[string]*gotest.Binary{},
			switches: s, choice: bytes.Repeat([]byte{firstVariant}, len(s.sites)),
		}
		if err := v.Build(ctx, packages...); err != nil {
			return nil, err
		}
		if attempt == mostRebuilds || !v.dropBrokenSites() {
			return v, nil
		}
	}
}

func newSwitches(set *changes.Set, roots []*switchSite) *Switches {
	s := &Switches{set: set, siteOf: map[int]*switchSite{}}
	walk(roots, func(at *switchSite) {
		if len(at.variants) == 1 {
			return
		}
		at.number = len(s.sites)
		s.sites = append(s.sites, at)
		for _, variant := range at.variants {
			for _, id := range variant {
				s.siteOf[id] = at
			}
		}
	})
	return s
}

// dropBrokenSites takes the switch from each site on whose first line, which
// holds all its old text, the compiler found fault. It reports whether any did.
func (v *Version) dropBrokenSites() (dropped bool) {
	for _, binary := range v.binaries {
		failure, ok := errors.AsType[*gotest.BuildError](binary.Err)
		if !ok {
			continue
		}
		for _, d := range failure.Diagnostics {
			for _, at := range v.switches.sites {
				if at.file.Path == v.shop.Locate(d) && at.line() == d.Line {
					at.variants, dropped = at.variants[:1], true
				}
			}
		}
	}
	return dropped
}

// Switches reports whether the version, which may be nil, has a switch for the change.
func (v *Version) Switches(id int) bool {
	return v != nil && v.switches != nil && v.switches.siteOf[id] != nil
}

// RestoresImports reports whether a switched version imports, for its old text,
// what the current code does not. Those packages' init functions then run.
func (v *Version) RestoresImports() bool { return v.switches.restoresImports }

// With returns the switched version with the changes put back. Some go back only
// with others, so it also returns all that do. It returns nil if it cannot.
func (v *Version) With(ids []int) (*Version, []int) {
	wanted := map[*switchSite][]int{}
	for _, id := range ids {
		if !v.Switches(id) {
			return nil, nil
		}
		at := v.switches.siteOf[id]
		wanted[at] = append(wanted[at], id)
	}
	if v == nil {
		return nil, nil
	}
	other := *v
	other.choice = bytes.Repeat([]byte{firstVariant}, len(v.choice))
	var all []int
	for at, own := range wanted {
		i := slices.IndexFunc(at.variants, func(variant []int) bool { // they grow in size
			return !slices.ContainsFunc(own, func(id int) bool { return !slices.Contains(variant, id) })
		})
		if i < 0 {
			return nil, nil
		}
		other.choice[at.number] += byte(i)
		all = append(all, at.variants[i]...)
	}
	slices.Sort(all)
	return &other, all
}

// reached reads a trace, which has three bytes for each site that was come to.
func (s *Switches) reached(trace []byte) map[int]bool {
	ids := map[int]bool{}
	for ; len(trace) >= 3; trace = trace[3:] {
		if n := int(trace[0]) | int(trace[1])<<8 | int(trace[2])<<16; n < len(s.sites) {
			for _, id := range s.sites[n].own {
				ids[id] = true
			}
		}
	}
	return ids
}
