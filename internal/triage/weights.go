package triage

import (
	"context"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/changes"
	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
	"testsearch/internal/triage/origin"
	"testsearch/internal/variant"
)

const (
	// mostWeighed bounds the commits whose changes are read. Older ones weigh the same.
	mostWeighed = 1000
	// longestPaths bounds the bytes of files' names on git's command line.
	longestPaths = 24 << 10
)

// A reach is what a test depends on.
type reach struct {
	ran   map[string]bool // the functions that it entered, each after its folder
	named map[string]bool // all that those mention
	// lines tells whether it ran a line of those functions, by the line's text, since old commits have other numbers.
	lines map[string]bool
}

// telling is the length from which a line's text says where it is.
const telling = 12

// trace returns the zero reach if the witness cannot be followed. It also reports the first suspects.
func (s *historySearch) trace(ctx context.Context) (reach, error) {
	c := s.carrier
	w := c.witness
	opts := session.Options{Limit: w.Limit(), Before: map[testid.ID][]string{w.ID: w.Scope}, Spent: s.countWork}
	found, tree, err := session.Glance(ctx, withFlags(c.Project, w.Conditions.Flags()...), w.ID, opts)
	if err != nil || len(found.Failures()) == 0 {
		return reach{}, ctx.Err()
	}
	s.reportSuspects(w.ID, found.Suspects(rank.Shortlist))
	r, seen := reach{map[string]bool{}, map[string]bool{}, map[string]bool{}}, map[*codetree.Symbol]bool{}
	var name func(s *codetree.Symbol)
	name = func(s *codetree.Symbol) {
		seen[s] = true
		for _, ref := range s.Uses {
			r.named[ref.Name] = true
			if used := s.File.Resolve(ref); used != nil && !seen[used] && used.Kind != codetree.KindFunction {
				name(used)
			}
		}
	}
	units, entered := found.Failures()[0].Ran, map[*codetree.File][]*codetree.Node{}
	for unit := range units.All() {
		if s := tree.Owners[unit].Symbol(); !seen[s] {
			r.ran[path.Join(c.relative(c.Go.Abs(s.File.Package.Dir)), s.Names[0])] = true
			entered[s.File] = append(entered[s.File], tree.Owners[unit].Declaration())
			name(s)
		}
	}
	for file, functions := range entered {
		if text, err := variant.ReadSource(c.Go, file); err == nil {
			r.addLines(tree, strings.Split(string(text), "\n"), functions, units)
		}
	}
	return r, nil
}

func (r reach) addLines(tree *codetree.Tree, lines []string, functions []*codetree.Node, ran coverage.UnitSet) {
	for _, function := range functions {
		for unit := function.FirstUnit; unit < function.EndUnit; unit++ {
			u := tree.Unit(unit)
			for _, line := range lines[min(u.Line-1, len(lines)):min(u.EndLine, len(lines))] {
				if line = strings.TrimSpace(line); len(line) >= telling {
					r.lines[line] = r.lines[line] || ran.Has(unit)
				}
			}
		}
	}
}

// passesBy reports whether the lines that are known all lie in branches that the test did not take.
func (r reach) passesBy(lines []string) (some bool) {
	for _, line := range lines {
		ran, isKnown := r.lines[strings.TrimSpace(line)]
		if ran {
			return false
		}
		some = some || isKnown
	}
	return some
}

// among returns the changes in the functions that the test entered, and counts all that it may notice.
func (r reach) among(set *changes.Set) (entered map[int]bool, inQuestion int) {
	entered = map[int]bool{}
	for id, c := range set.Changes {
		name, _, _ := strings.Cut(c.Declaration(), "#")
		entered[id] = r.ran[path.Join(c.File.Dir(), name[strings.LastIndexByte(name, '.')+1:])]
		if !c.Inert && (entered[id] || r.ran == nil || !c.IsInFunction() && !isForPeople.MatchString(c.File.Path)) {
			inQuestion++
		}
	}
	maps.DeleteFunc(entered, func(_ int, is bool) bool { return !is })
	return entered, inQuestion
}

var (
	functionHeading = regexp.MustCompile(`^func (?:\([^)]*\) ?)?([\pL_][\pL\pN_]*)`)
	declaredName    = regexp.MustCompile(`^(?:type |var |const |\t)([\pL_][\pL\pN_]*)`)
)

// weigh says how likely a hunk is to bear on the test.
func (r reach) weigh(h gitrepo.Hunk) float64 {
	lines := slices.DeleteFunc(slices.Clone(h.Lines), func(line string) bool {
		line = strings.TrimSpace(line)
		return line == "" || strings.HasPrefix(line, "//") && !strings.HasPrefix(line, "//go:")
	})
	switch {
	case len(lines) == 0:
		return origin.Remote
	case path.Base(h.Path) == "go.mod":
		return origin.Likely / 4.0
	case r.ran == nil, path.Ext(h.Path) != ".go":
		return origin.Likely
	}
	// The heading of a hunk that starts a declaration is that of the one before.
	if !strings.HasPrefix(lines[0], "func ") && !strings.HasPrefix(lines[0], "type ") {
		lines = append([]string{h.Heading}, lines...)
	}
	inFunction := false
	for _, line := range lines {
		if function := functionHeading.FindStringSubmatch(line); function != nil {
			inFunction = true
			if isEntered := r.ran[path.Join(path.Dir(h.Path), function[1])]; isEntered && r.passesBy(h.Lines) {
				return origin.Nearby
			} else if isEntered {
				return origin.Likely
			}
		} else if inFunction = inFunction && (line == "" || line[0] == '\t' || line[0] == '}'); !inFunction {
			if declared := declaredName.FindStringSubmatch(line); declared != nil && r.named[declared[1]] {
				return origin.Likely
			}
		}
	}
	return origin.Possible
}

// weigh gives each commit of a line the weight of its likeliest hunk.
func (c *carrier) weigh(ctx context.Context, line []gitrepo.Revision, r reach) ([]float64, error) {
	weights, weighed := slices.Repeat([]float64{origin.Possible}, len(line)), line[:min(len(line), mostWeighed)]
	gone, err := c.repo.Deleted(ctx, weighed)
	if err != nil {
		return nil, err
	}
	paths := append(c.sourceFiles(), slices.DeleteFunc(gone, func(name string) bool {
		return !c.linked[path.Dir(name)] || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go")
	})...)
	if len(strings.Join(paths, " ")) > longestPaths {
		paths = slices.DeleteFunc(paths, func(name string) bool { return !r.hasRun(path.Dir(name)) })
	}
	if len(paths) == 0 || len(strings.Join(paths, " ")) > longestPaths {
		return slices.Repeat([]float64{origin.Likely}, len(line)), nil
	}
	hunks, err := c.repo.Hunks(ctx, weighed, paths)
	byCommit := map[string]float64{}
	for _, h := range hunks {
		byCommit[h.Commit] = max(byCommit[h.Commit], r.weigh(h))
	}
	for i, revision := range weighed {
		weights[i] = max(origin.Remote, byCommit[revision.Hash])
	}
	return weights, err
}

func (r reach) hasRun(dir string) bool {
	for function := range r.ran {
		if path.Dir(function) == dir {
			return true
		}
	}
	return false
}
