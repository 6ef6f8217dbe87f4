package changes

import (
	"cmp"
	"path"
	"slices"
	"strings"
)

// All returns the ids of all the changes.
func (s *Set) All() []int { return s.Where(func(int, *Change) bool { return true }) }

// Where returns the ids of the changes that are wanted, and never their parts.
func (s *Set) Where(wanted func(id int, c *Change) bool) []int {
	var ids []int
	for id, c := range s.Changes {
		if c.whole == nil && wanted(id, c) {
			ids = append(ids, id)
		}
	}
	return ids
}

// ByBlock groups changes under the blocks that are reported. A block takes in
// those nested in it, and its own change comes first.
func (s *Set) ByBlock(ids []int) [][]int {
	ids = slices.Clone(ids)
	slices.SortStableFunc(ids, func(a, b int) int {
		c, d := s.Changes[a], s.Changes[b]
		if c.Gone != d.Gone { // People look first at what is still there.
			return map[bool]int{true: 1, false: -1}[c.Gone]
		}
		return cmp.Or(strings.Compare(c.File.Path, d.File.Path), c.Block.Start-d.Block.Start, d.Block.End-c.Block.End)
	})
	var groups [][]int
	for _, id := range ids {
		if n := len(groups) - 1; n >= 0 && s.Changes[groups[n][0]].holds(s.Changes[id]) {
			groups[n] = append(groups[n], id)
		} else {
			groups = append(groups, []int{id})
		}
	}
	return groups
}

func (c *Change) holds(inner *Change) bool {
	key := c.Block.Key
	if c.whole != nil && c.whole == inner.whole {
		return true
	}
	return c.File == inner.File && key != "" && c.Gone == inner.Gone && strings.HasPrefix(inner.Block.Key+"/", key+"/")
}

// Dir returns the file's folder.
func (f *ChangedFile) Dir() string { return path.Dir(f.Path) }

// A Distance says how directly a changed file bears on a package's tests.
type Distance int

// The distances, nearest first.
const (
	InPackage Distance = iota
	InDependency
	Anywhere // a file that any test might read
	Unrelated
)

// DistanceTo returns the distance to the package in dir, whose tests link the given folders.
func (f *ChangedFile) DistanceTo(dir string, linked map[string]bool) Distance {
	switch {
	case f.Dir() == dir:
		return InPackage
	case f.IsTest():
		return Unrelated
	case linked[f.Dir()]:
		return InDependency
	case f.IsGo():
		return Unrelated
	case strings.HasPrefix(f.Path, path.Join(dir, "testdata")):
		return InPackage
	}
	return Anywhere
}
