package record

import (
	"encoding/json"
	"iter"
	"runtime"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/history"
	"testsearch/internal/history/store"
	"testsearch/internal/suite/impact"
)

// weigh returns a suite for each package. Unpacking footprints is most of the work, and most packages
// have nothing to run. So it first tries a coarse copy of the newest, which the cache keeps.
func (s *Agenda) weigh(
	analysis *impact.Analysis, packages []*codetree.Package,
	stored map[string][]store.PackedFootprints, asked map[testid.ID]bool,
) []*suite {
	slot, coarse := s.project.Cache("coarse footprints under "+s.settings), map[string]store.PackedFootprints{}
	_ = json.Unmarshal([]byte(slot.Read()), &coarse) // What is missing is made again.
	hasCoarse := func(pkg string) bool { return len(stored[pkg]) > 0 && coarse[pkg].At.Equal(stored[pkg][0].At) }

	suites, newest := make([]*suite, len(packages)), make([]*history.Footprints, len(packages))
	var unpacking errgroup.Group
	unpacking.SetLimit(runtime.GOMAXPROCS(0))
	for i, pkg := range packages {
		if packed := coarse[pkg.ImportPath]; hasCoarse(pkg.ImportPath) && packed.Source == analysis.Source(pkg) {
			if suite := s.newSuite(analysis.Choose(pkg, unpacked(nil, packed)), asked); !suite.needsBuild {
				suites[i] = suite
				continue
			}
		}
		if all := stored[pkg.ImportPath]; len(all) > 0 {
			unpacking.Go(func() error {
				newest[i] = unpackOrNil(all[0])
				return nil
			})
		}
	}
	_ = unpacking.Wait()

	isStale := false
	for i, pkg := range packages {
		if suites[i] != nil {
			continue
		}
		if newest[i] != nil && !hasCoarse(pkg.ImportPath) && newest[i].Source == analysis.Source(pkg) {
			coarse[pkg.ImportPath], isStale = store.Pack(impact.Coarse(newest[i])), true
		}
		all := stored[pkg.ImportPath]
		suites[i] = s.newSuite(analysis.Choose(pkg, unpacked(newest[i], all[min(1, len(all)):]...)), asked)
	}
	if isStale {
		text, _ := json.Marshal(coarse)
		slot.Write(string(text))
	}
	return suites
}

// unpacked yields the first, unless it is nil, and then unpacks as many more as are wanted.
func unpacked(first *history.Footprints, rest ...store.PackedFootprints) iter.Seq[*history.Footprints] {
	return func(yield func(*history.Footprints) bool) {
		if first != nil && !yield(first) {
			return
		}
		for _, packed := range rest {
			if footprints := unpackOrNil(packed); footprints != nil && !yield(footprints) {
				return
			}
		}
	}
}

// unpackOrNil passes over footprints that are damaged: their tests then run.
func unpackOrNil(packed store.PackedFootprints) *history.Footprints {
	if footprints, err := packed.Unpack(); err == nil {
		return footprints
	}
	return nil
}
