package impact

import (
	"maps"
	"slices"

	"testsearch/internal/history"
	"testsearch/internal/sys/sift"
)

// Coarse returns far smaller footprints, which hold only where the given ones do: in
// place of each block, all tests depend on every file that has one. They are not for storing.
func Coarse(fine *history.Footprints) *history.Footprints {
	isOutside := func(in *history.Input) bool { return in.Kind != history.InputCode || in.Digest == "" }
	coarsen := func(f history.Footprint) history.Footprint {
		f.Inputs, f.Frame, f.Parts = sift.Where(f.Inputs, isOutside), sift.Where(f.Frame, isOutside), slices.Clone(f.Parts)
		for i := range f.Parts {
			f.Parts[i].Inputs = sift.Where(f.Parts[i].Inputs, isOutside)
		}
		return f
	}
	coarse := *fine
	coarse.Build, coarse.Startup, coarse.Tests = coarsen(fine.Build), coarsen(fine.Startup), nil
	for _, f := range fine.Tests {
		coarse.Tests = append(coarse.Tests, coarsen(f))
	}
	for _, scope := range slices.Sorted(maps.Keys(fine.Scopes)) {
		files := &history.Input{Kind: history.InputCode, Scope: scope, Name: factFiles, Digest: Digest(fine.Scopes[scope])}
		coarse.Build.Inputs, coarse.Startup.Inputs = append(coarse.Build.Inputs, files), append(coarse.Startup.Inputs, files)
	}
	return &coarse
}
