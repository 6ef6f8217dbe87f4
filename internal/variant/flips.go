package variant

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"testsearch/internal/changes/patch"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
	"testsearch/internal/variant/flip"
)

const (
	// Each flip is a copy of its function, so these bound the build to a few seconds.
	mostFlips, mostFlippedLines = 180, 9000
	// mostFlippedBuilds bounds the rounds of dropping flips that do not compile.
	mostFlippedBuilds = 6
	// flipsPerSite keeps a site's choice within ASCII.
	flipsPerSite = 64
)

// A Flipped is a version that holds many flips, none of them switched on.
type Flipped struct {
	*Version
	flips []*placedFlip
}

// A placedFlip is a flip's place in the rewritten code.
type placedFlip struct {
	flip.Mutation
	file                *codetree.File
	site, variant       int
	firstLine, lastLine int // of its copy of the function
}

// Flip builds a package with the flips of the units, or of as many of the first
// as there is room for. It returns nil if none can be built.
func (b *Builder) Flip(ctx context.Context, tree *codetree.Tree, pkg gotest.Target, units []int) (*Flipped, error) {
	flips, sources, err := b.chooseFlips(tree, units)
	if err != nil {
		return nil, err
	}
	render := func() *rewriter { return renderFlips(flips, sources) }
	first, packages := render().draft(b), []gotest.Target{pkg}
	v, err := b.buildLeniently(ctx, first, packages, mostFlippedBuilds, render, func(path string, line int) bool {
		before := len(flips)
		flips = slices.DeleteFunc(flips, func(f *placedFlip) bool {
			return f.file.Path == path && f.firstLine <= line && line <= f.lastLine
		})
		return len(flips) < before
	})
	if v == nil || err != nil || v.Binary(pkg.ImportPath).Err != nil {
		return nil, err
	}
	return &Flipped{v, flips}, nil
}

// Flips returns those that were built, in the order of their units.
func (f *Flipped) Flips() []flip.Flip {
	all := make([]flip.Flip, len(f.flips))
	for i, placed := range f.flips {
		all[i] = placed.Flip
	}
	return all
}

// With returns the version in which the flip with that index in Flips is switched on.
func (f *Flipped) With(index int) *Version {
	return f.choose(map[int]int{f.flips[index].site: f.flips[index].variant})
}

func (b *Builder) chooseFlips(
	tree *codetree.Tree, units []int,
) (flips []*placedFlip, sources map[*codetree.File]patch.Content, err error) {
	sources = map[*codetree.File]patch.Content{}
	byUnit, lines := map[int][]flip.Mutation{}, 0
	for _, unit := range units {
		if len(flips) >= mostFlips || lines >= mostFlippedLines {
			break
		}
		file := tree.Owners[unit].File
		if !sources[file].Exists() {
			if sources[file], err = b.Source(file); err != nil {
				return nil, nil, err
			}
			maps.Copy(byUnit, flip.In(file, sources[file].Data))
		}
		for _, e := range byUnit[unit] {
			// A unit is best tried whole, but may be a huge table.
			if len(flips) < 2*mostFlips && lines < 2*mostFlippedLines {
				flips = append(flips, &placedFlip{Mutation: e, file: file})
				lines += e.Function().EndLine - e.Function().Line + 1
			}
		}
	}
	return flips, sources, nil
}

// renderFlips starts each function with a switch statement that has a case for each of its flips.
func renderFlips(flips []*placedFlip, sources map[*codetree.File]patch.Content) *rewriter {
	flips = slices.Clone(flips)
	slices.SortStableFunc(flips, func(a, b *placedFlip) int {
		return cmp.Or(a.file.Node.Index-b.file.Node.Index, a.Function().Start-b.Function().Start)
	})
	r := new(rewriter)
	var out *rewrittenFile
	addedLines := 0
	for site := 0; len(flips) > 0; site++ {
		file, function := flips[0].file, flips[0].Function()
		if out == nil || out.path != file.Path {
			out, addedLines = r.open(file.Path, sources[file]), 0
		}
		text := "switch " + out.pick(site) + " {"
		for n := 1; n <= flipsPerSite && len(flips) > 0 && flips[0].file == file && flips[0].Function() == function; n++ {
			f, call := flips[0], flips[0].Call()
			f.site, f.variant, f.firstLine = site, n, function.Line+addedLines+1
			addedLines += 1 + strings.Count(call, "\n")
			f.lastLine = function.Line + addedLines
			text, flips = text+fmt.Sprintf("\ncase %d: %s", n, call), flips[1:]
		}
		out.insert(function.Start+1, text+"}\n")
		addedLines++
	}
	return r
}
