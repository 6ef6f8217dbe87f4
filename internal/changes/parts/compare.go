package parts

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes/align"
)

// A comparer finds the parts in which two trees of items differ.
type comparer struct {
	*Division
	old, now *document
	// name names what lies at the end of a path, which has the names of items from the outermost on.
	name func(path []string) string
}

// items compares two versions of an item. Its lists are compared on their own; the rest is one part.
func (c *comparer) items(old, now item, path []string) {
	if c.old.slice(old.span) == c.now.slice(now.span) {
		return
	}
	path = append(slices.Clip(path), now.name)
	if !slices.EqualFunc(old.lists, now.lists, func(a, b list) bool { return a.kind == b.kind }) {
		old.lists, now.lists = nil, nil
	}
	var edits []udiff.Edit
	was, is := old.span, now.span // what is left of them
	for i, l := range now.lists {
		if c.lists(old.lists[i], l, append(slices.Clip(path), l.name)) {
			edits = append(edits, c.replace(span{was.start, old.lists[i].start}, span{is.start, l.start})...)
			was.start, is.start = old.lists[i].end, l.end
		}
	}
	if edits = append(edits, c.replace(was, is)...); len(edits) > 0 {
		c.Parts = append(c.Parts, Part{c.name(path), Edited, edits[0].Start, edits[len(edits)-1].End, edits})
	}
}

// replace returns the edit, if any, that puts back the words in which two stretches differ.
func (c *comparer) replace(was, is span) []udiff.Edit {
	old, now := c.old.wordsIn(was), c.now.wordsIn(is)
	for len(old) > 0 && len(now) > 0 && c.old.word(old[0]) == c.now.word(now[0]) {
		was.start, is.start, old, now = old[0].end, now[0].end, old[1:], now[1:]
	}
	for i, j := len(old)-1, len(now)-1; i >= 0 && j >= 0 && c.old.word(old[i]) == c.now.word(now[j]); i, j = i-1, j-1 {
		was.end, is.end, old, now = old[i].start, now[j].start, old[:i], now[:j]
	}
	if len(old)+len(now) == 0 {
		return nil
	}
	// The spaces around the words stay, since they may align a column. Line breaks may mean more.
	if len(old) > 0 && len(now) > 0 && !strings.Contains(c.old.slice(was)+c.now.slice(is), "\n") {
		was, is = span{old[0].start, old[len(old)-1].end}, span{now[0].start, now[len(now)-1].end}
	}
	return []udiff.Edit{{Start: is.start, End: is.end, New: c.old.slice(was)}}
}

// lists compares two versions of a list, or reports that it can only go back whole.
func (c *comparer) lists(old, now list, path []string) bool {
	if c.old.slice(old.span) == c.now.slice(now.span) {
		return true
	}
	if now.kind == textKind {
		c.adopt(File("", c.old.slice(old.text), c.now.slice(now.text)), now.text.start, func(inner string) string {
			return within(inner, c.name(path))
		})
		return true
	}
	now.byLine = now.byLine && old.byLine
	pairs, moved := c.pair(old.items, now.items)
	if len(pairs) == 0 && (!now.byLine || len(now.items) == 0) {
		return false
	}
	moves := map[int][]Part{} // by the item's current index
	movedTo := map[int]int{}
	for j, i := range moved {
		movedTo[i] = j
	}
	var i, j int
	for n, pair := range append(pairs, [2]int{len(old.items), len(now.items)}) {
		for ; i < pair[0]; i++ {
			p := c.removed(old, now, i, j-1, path)
			if to, ok := movedTo[i]; ok {
				moves[to] = append(moves[to], p)
			} else {
				c.Parts = append(c.Parts, p)
			}
		}
		for ; j < pair[1]; j++ {
			switch p := c.added(now, j, n == 0, path); {
			case moved[j] < 0:
				c.Parts = append(c.Parts, p)
			case now.unordered:
				c.items(old.items[moved[j]], now.items[j], path)
			default:
				moves[j] = slices.Insert(moves[j], 0, p)
			}
		}
		if n < len(pairs) {
			c.items(old.items[i], now.items[j], path)
			i, j = i+1, j+1
		}
	}
	for j := range now.items {
		if moves[j] != nil && !now.unordered {
			c.Parts = append(c.Parts, join(moves[j]...))
		}
	}
	return true
}

// pair returns the items that stayed in order. moved has, for each current item
// that came from another place, its old index, and for any other -1.
func (c *comparer) pair(old, now []item) (pairs [][2]int, moved []int) {
	was, is := c.old.identities(old), c.now.identities(now)
	moved = slices.Repeat([]int{-1}, len(now))
	wasThere, isThere := setOf(was), setOf(is)
	oldBags, nowBags := c.old.bags(old), c.now.bags(now)
	pairs = align.Pairs(was, is, func(i, j int) float64 {
		if old[i].key != "" && (isThere[was[i]] || wasThere[is[j]]) {
			return 0 // It has moved.
		}
		share := align.Dice(oldBags()[i], nowBags()[j])
		switch {
		case old[i].key == "" && len(old[i].lists) == 0 && len(old) == len(now):
			return max(share, 0.5) // Two plain values seldom have a word in common.
		case old[i].key == "":
			return share
		case share >= 0.7 || c.old.value(old[i]) == c.now.value(now[j]):
			return max(share, 0.5) // Its key is misspelt.
		}
		return 0
	})
	unpaired, isPaired := map[string]int{}, map[int]bool{}
	for i, identity := range was {
		if _, found := slices.BinarySearchFunc(pairs, i, func(pair [2]int, i int) int { return pair[0] - i }); !found {
			unpaired[identity] = i
		}
	}
	for _, pair := range pairs {
		isPaired[pair[1]] = true
	}
	for j, identity := range is {
		if i, ok := unpaired[identity]; ok && !isPaired[j] {
			moved[j] = i
			delete(unpaired, identity)
		}
	}
	return pairs, moved
}

func (d *document) identities(items []item) []string {
	all := make([]string, len(items))
	for i, it := range items {
		if all[i] = it.key; it.key == "" {
			all[i] = d.meaning(it.span)
		}
	}
	return all
}

func (d *document) bags(items []item) func() [][]string {
	return sync.OnceValue(func() (all [][]string) {
		for _, it := range items {
			all = append(all, bag(d.slice(it.span)))
		}
		return all
	})
}

// value is the meaning of what follows an item's key.
func (d *document) value(it item) string {
	_, value, _ := strings.Cut(d.slice(it.span), it.key)
	return d.meaning(span{it.end - len(value), it.end})
}

func setOf(all []string) map[string]bool {
	set := map[string]bool{}
	for _, s := range all {
		set[s] = true
	}
	return set
}

// extent returns the text that comes and goes with the ith item. Between separators,
// that is the one before it or, for an item that leads the list, the one after it.
func (d *document) extent(l list, i int, byLine, leads bool, other *document) span {
	it := l.items[i]
	switch {
	case byLine:
		own := span{lineStart(d.text, it.start), it.lines.end}
		if above := strings.TrimSpace(d.text[it.lines.start:own.start]); above != "" && strings.Contains(other.text, above) {
			return own // Both versions have that comment.
		}
		return it.lines
	case leads:
		return span{it.start, l.items[i+1].start}
	}
	return span{l.items[i-1].end, it.end}
}

// added is for the jth current item. It leads if no item before it has stayed.
func (c *comparer) added(now list, j int, leads bool, path []string) Part {
	it, extent := now.items[j], c.now.extent(now, j, now.byLine, leads, c.old)
	name := c.name(append(slices.Clip(path), it.name))
	return Part{name, Added, it.start, it.end, []udiff.Edit{{Start: extent.start, End: extent.end}}}
}

// removed is for the ith old item, which goes back after the given current one, or first if that is -1.
func (c *comparer) removed(old, now list, i, after int, path []string) Part {
	neighbour := now.items[max(after, 0)]
	if now.byLine {
		neighbour.span = neighbour.lines
	}
	at := neighbour.end
	if after < 0 {
		at = neighbour.start
	}
	text := c.old.slice(c.old.extent(old, i, now.byLine, after < 0, c.now))
	name := c.name(append(slices.Clip(path), old.items[i].name))
	return Part{name, Removed, at, at, []udiff.Edit{{Start: at, End: at, New: text}}}
}

// within names one thing in another. Either may have no name.
func within(inner, outer string) string {
	if inner == "" || outer == "" {
		return cmp.Or(inner, outer)
	}
	return inner + " of " + outer
}
