package solver

import (
	"cmp"
	"slices"
)

// An interval is a stretch of time, measured back from the end of the search.
type interval struct{ lo, hi ticks }

// A profile is all that the rest of a tree can see of a subtree's plan: when
// the searcher is busy with questions whose answer may point out of the
// subtree. Its intervals do not touch, and the highest, which is asked first, comes
// first. A question may always be asked sooner, which moves its time up, but
// never later, since the search of what it splits off must fit below it.
type profile []interval

// top returns what the plan costs on its own.
func (p profile) top() ticks {
	if len(p) == 0 {
		return 0
	}
	return p[0].hi
}

// busyAbove returns the busy time above x.
func (p profile) busyAbove(x ticks) ticks {
	var busy ticks
	for _, s := range p {
		if s.hi <= x {
			break
		}
		busy += s.hi - max(s.lo, x)
	}
	return busy
}

// cut returns the intervals above x, if p is idle just above x.
func (p profile) cut(x ticks) (above profile, ok bool) {
	for i, s := range p {
		if s.lo <= x {
			return p[:i], s.hi <= x
		}
	}
	return p, true
}

// dominates reports whether p is no busier than q above every point, in which
// case p serves wherever q does.
func (p profile) dominates(q profile) bool {
	var spare ticks // the time in q[:j], less that in the intervals of p so far
	j := 0
	for _, s := range p {
		for ; j < len(q) && q[j].lo >= s.lo; j++ {
			spare += q[j].hi - q[j].lo
		}
		spare -= s.hi - s.lo
		if spare < 0 && (j == len(q) || spare+q[j].hi-s.lo < 0) {
			return false
		}
	}
	return true
}

// compare orders profiles from the top down, so that each comes before those
// that it dominates.
func (p profile) compare(q profile) int {
	for i := range min(len(p), len(q)) {
		if p[i].hi != q[i].hi {
			return cmp.Compare(p[i].hi, q[i].hi)
		}
		if p[i].lo != q[i].lo {
			return cmp.Compare(q[i].lo, p[i].lo)
		}
	}
	return len(p) - len(q)
}

// sum writes into the empty buf the profile that holds the questions of both p
// and q. Where they overlap, one moves up.
func sum(buf, p, q profile) profile {
	for i, j := len(p)-1, len(q)-1; i >= 0 || j >= 0; {
		var s interval
		if j < 0 || i >= 0 && p[i].lo < q[j].lo {
			s, i = p[i], i-1
		} else {
			s, j = q[j], j-1
		}
		if last := len(buf) - 1; last >= 0 && s.lo <= buf[last].hi {
			buf[last].hi += s.hi - s.lo
		} else {
			buf = append(buf, s)
		}
	}
	slices.Reverse(buf)
	return buf
}

// meet writes into the empty buf the busiest profile that dominates both p and
// q: counting busy time from the top, each tick lies at the lower of its two places.
func meet(buf, p, q profile) profile {
	var a, b interval
	for {
		if a.lo == a.hi && len(p) > 0 {
			a, p = p[0], p[1:]
		}
		if b.lo == b.hi && len(q) > 0 {
			b, q = q[0], q[1:]
		}
		length, hi := min(a.hi-a.lo, b.hi-b.lo), min(a.hi, b.hi)
		if length == 0 {
			return buf
		}
		if last := len(buf) - 1; last >= 0 && buf[last].lo == hi {
			buf[last].lo -= length
		} else {
			buf = append(buf, interval{hi - length, hi})
		}
		a.hi -= length
		b.hi -= length
	}
}
