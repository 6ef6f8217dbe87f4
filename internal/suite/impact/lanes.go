package impact

import (
	"cmp"
	"slices"
)

// Lanes divides ranked tests among up to most processes that may run at once, where
// that saves at least worthwhile seconds. Each lane keeps their order.
//
// go test never runs a package's tests in two processes, and they may share a port, a file or
// a database. So a test leaves the first lane only if it is known to keep to its own process.
func (c *Choice) Lanes(tests []*Standing, most int, worthwhile float64) [][]*Standing {
	if !c.Startup.Contained {
		return [][]*Standing{tests}
	}
	load, laneOf := make([]float64, most), map[*Standing]int{}
	var movable [][]*Standing
	for _, group := range c.groups(tests) {
		if slices.ContainsFunc(group, func(e *Standing) bool { return !e.Contained || e.InOrder || e.Parallel }) {
			load[0] += secondsOf(group)
		} else {
			movable = append(movable, group)
		}
	}
	slices.SortStableFunc(movable, func(a, b []*Standing) int { return cmp.Compare(secondsOf(b), secondsOf(a)) })
	longest := max(load[0], secondsOf(tests)/float64(most))
	if len(movable) > 0 {
		longest = max(longest, secondsOf(movable[0]))
	}
	for _, group := range movable {
		// Each process costs a start-up, so a new one is opened only for what does not fit.
		lane := slices.IndexFunc(load, func(taken float64) bool { return taken+secondsOf(group) <= longest+worthwhile })
		if lane < 0 {
			lane = slices.Index(load, slices.Min(load))
		}
		load[lane] += secondsOf(group)
		for _, e := range group {
			laneOf[e] = lane
		}
	}
	lanes := make([][]*Standing, most)
	for _, e := range tests {
		lanes[laneOf[e]] = append(lanes[laneOf[e]], e)
	}
	return append(lanes[:1], slices.DeleteFunc(lanes[1:], func(lane []*Standing) bool { return lane == nil })...)
}

// secondsOf leaves out parallel tests, which hardly add up.
func secondsOf(tests []*Standing) (seconds float64) {
	for _, e := range tests {
		if !e.Parallel {
			seconds += e.Seconds
		}
	}
	return seconds
}

// groups returns the sets of tests that are joined by state which one of them writes.
func (c *Choice) groups(tests []*Standing) (groups [][]*Standing) {
	users := map[string][]*Standing{}
	for _, e := range tests {
		for _, state := range e.Writes {
			users[state] = append(users[state], e)
		}
	}
	for _, e := range tests {
		for _, state := range c.readsOf(e) {
			if users[state] != nil {
				users[state] = append(users[state], e)
			}
		}
	}
	grouped := map[*Standing]bool{}
	for _, first := range tests {
		var group []*Standing
		for queue := []*Standing{first}; len(queue) > 0; queue = queue[1:] {
			if e := queue[0]; !grouped[e] {
				grouped[e], group = true, append(group, e)
				for _, state := range slices.Concat(c.readsOf(e), e.Writes) {
					queue = append(queue, users[state]...)
					delete(users, state)
				}
			}
		}
		if group != nil {
			groups = append(groups, group)
		}
	}
	return groups
}
