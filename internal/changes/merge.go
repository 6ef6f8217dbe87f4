package changes

import (
	"bytes"
	"maps"
	"slices"
	"strings"
)

// declare notes the local names that the change's two versions declare.
func (c *Change) declare(then, now []string) {
	for _, name := range slices.Concat(then, now) {
		if name == "_" {
			continue
		}
		c.Declares = append(c.Declares, name)
		if !slices.Contains(now, name) {
			c.declaredThen = append(c.declaredThen, name)
		} else if !slices.Contains(then, name) {
			c.declaredSince = append(c.declaredSince, name)
		}
	}
}

// absorb makes other a part of c.
func (c *Change) absorb(other *Change) {
	c.Edits = append(c.Edits, other.Edits...)
	c.at = Range{min(c.at.Start, other.at.Start), max(c.at.End, other.at.End)}
	maps.Copy(c.Was, other.Was)
	maps.Copy(c.Is, other.Is)
	c.Declares, c.Retypes = append(c.Declares, other.Declares...), c.Retypes || other.Retypes
}

// mergeInterdependent joins changes of which neither compiles without the other, as
// when a variable is renamed: one declares it, and the other uses both its names.
func mergeInterdependent(found []*Change) []*Change {
	var merged []*Change
	for _, c := range found {
		i := slices.IndexFunc(merged, func(d *Change) bool {
			inScope := d.Site == nil || c.Site != nil && d.Site.Contains(c.Site.Range)
			return inScope && c.Was.HasAny(d.declaredThen) && !c.Is.HasAny(d.declaredThen) &&
				c.Is.HasAny(d.declaredSince) && !c.Was.HasAny(d.declaredSince)
		})
		if i < 0 {
			merged = append(merged, c)
		} else {
			merged[i].absorb(c)
		}
	}
	return merged
}

// An unpairedRun is a run of statements that only one version has at its place.
type unpairedRun struct {
	*Change
	enclosing
	meaning string
	deleted bool
}

// mergeMoved joins a deletion and an insertion that are one edit: a statement
// that moved, or that went into or came out of an if. Half of that can pass a
// test, by running the statement twice, and would make a patch that nobody wants.
func (c *comparer) mergeMoved() {
	slices.SortStableFunc(c.unpaired, func(a, b unpairedRun) int { return len(b.meaning) - len(a.meaning) })
	taken := map[*Change]bool{}
	for i, whole := range c.unpaired {
		rest := " " + whole.meaning
		for _, part := range c.unpaired[i+1:] {
			related := part.list == whole.list || part.body == whole.body && part.meaning == whole.meaning
			isTaken := taken[whole.Change] || taken[part.Change]
			if isTaken || part.deleted == whole.deleted || !related || !strings.Contains(rest, " "+part.meaning) {
				continue
			}
			taken[part.Change], rest = true, strings.Replace(rest, " "+part.meaning, " ", 1)
			at := whole.at
			whole.Site = c.siteOfBoth(whole, part)
			if whole.absorb(part.Change); !whole.deleted && part.meaning != whole.meaning {
				whole.at = at // the new block around the statement
			}
		}
	}
	c.found = slices.DeleteFunc(c.found, func(change *Change) bool { return taken[change] })
}

func (c *comparer) siteOfBoth(a, b unpairedRun) *Site {
	first, second := a.Site, b.Site
	if first.Start > second.Start || first.Start == second.Start && first.End > second.End {
		first, second = second, first
	}
	between := c.now.Text[min(first.End, second.Start):second.Start]
	switch {
	case a.list != b.list || c.hasGoto:
		return a.body
	case first == a.list || second == a.list || len(bytes.TrimSpace(between)) > 0:
		return a.list
	}
	both := *first
	both.End = max(first.End, second.End)
	return &both
}
