package modules

import (
	"slices"
	"strings"

	"golang.org/x/mod/module"
	"golang.org/x/mod/semver"
)

// A sum is a line of go.sum.
type sum struct {
	module.Version
	ofGoMod bool
	line    string
}

func parseSums(text string) (sums []sum) {
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); len(words) == 3 {
			version, ofGoMod := strings.CutSuffix(words[1], "/go.mod")
			sums = append(sums, sum{module.Version{Path: words[0], Version: version}, ofGoMod, strings.Join(words, " ")})
		}
	}
	return sums
}

// sums returns a go.sum for the modules that go back and for those that stay. It has only
// lines of the two given ones, so nothing is hashed anew. In doubt it keeps a line too many.
func (u *Update) sums(old, now string, back reverted) string {
	olds := parseSums(old)
	sums := slices.DeleteFunc(parseSums(now), func(s sum) bool {
		isUndone := func(b *Bump) bool { return back.paths[b.Path] && b.Now == s.Version && b.Old != s.Version }
		// Without the go.mod files, a module that stays may yet name this version.
		return slices.ContainsFunc(u.Bumps, isUndone) && !slices.Contains(olds, s) &&
			(!s.ofGoMod || !u.stayingNeeds(back).incomplete)
	})
	for _, s := range olds {
		isRequired := back.needs.incomplete || back.needs.versions[s.Version]
		if back.paths[s.Path] || isRequired && (s.ofGoMod || !u.isBumped(s.Path)) {
			sums = append(sums, s)
		}
	}
	slices.SortFunc(sums, func(a, b sum) int {
		if a.Path == b.Path && a.Version != b.Version {
			return semver.Compare(a.Version.Version, b.Version.Version)
		}
		return strings.Compare(a.line, b.line)
	})
	newline, out := "\n", new(strings.Builder)
	if strings.Contains(now, "\r\n") {
		newline = "\r\n"
	}
	for _, s := range slices.Compact(sums) {
		out.WriteString(s.line + newline)
	}
	return out.String()
}

// stayingNeeds returns what the new versions require that do not go back.
func (u *Update) stayingNeeds(back reverted) requirements {
	all := requirements{versions: map[module.Version]bool{}}
	for _, b := range u.Bumps {
		if !back.paths[b.Path] {
			all.add(u.graph.reach(u.now, b.Now))
		}
	}
	return all
}
