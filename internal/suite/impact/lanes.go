package impact

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"testsearch/internal/sys/sift"
)

// A Machine is what lanes have to run on.
type Machine struct {
	Cores int
	// Parallel is how many parallel tests one process runs at once.
	Parallel int
	// Race means that the race detector is on, to which parallel tests must stay together.
	Race bool
}

const (
	// mostLanes bounds the processes of tests that only wait. A machine with more cores gets one for each.
	mostLanes = 12
	// worthwhile is how many seconds a further process must save.
	worthwhile = 0.5
)

// Lanes divides ranked tests among processes that may run at once, as few as end soonest. Each lane keeps their order.
func (c *Choice) Lanes(tests []*Standing, m Machine) [][]*Standing {
	if !c.Startup.Contained || c.Startup.Alone || len(tests) == 0 {
		return [][]*Standing{tests}
	}
	type group struct {
		tests []*Standing
		load  load
	}
	var groups []group
	var all load
	for _, tests := range c.groups(tests, m.Race) {
		g := group{tests: tests}
		for _, e := range tests {
			g.load = g.load.plus(m.loadOf(e))
		}
		groups, all = append(groups, g), all.plus(g.load)
	}
	slices.SortStableFunc(groups, func(a, b group) int { return b.load.compare(a.load) })
	// No division ends sooner than its longest group, or than the cores get through the work.
	goal := max(groups[0].load.seconds(), all.processor/float64(m.Cores))
	most := min(max(mostLanes, m.Cores), int(math.Ceil(all.seconds()/max(goal, worthwhile)))+1)
	goal = max(goal, all.seconds()/float64(most)) + max(worthwhile, 2*c.Startup.Seconds)

	var loads []load
	laneOf := map[*Standing]int{}
	for _, g := range groups {
		lane := slices.IndexFunc(loads, func(l load) bool { return l.plus(g.load).seconds() <= goal })
		if lane < 0 && len(loads) < most {
			lane, loads = len(loads), append(loads, load{})
		} else if lane < 0 {
			lane = slices.Index(loads, slices.MinFunc(loads, load.compare))
		}
		loads[lane] = loads[lane].plus(g.load)
		for _, e := range g.tests {
			laneOf[e] = lane
		}
	}
	lanes := make([][]*Standing, len(loads))
	for _, e := range tests {
		lanes[laneOf[e]] = append(lanes[laneOf[e]], e)
	}
	return lanes
}

// A load is what some tests ask of one process, in seconds.
type load struct {
	serial, processor         float64
	parallel, longestParallel float64 // the first is divided by how many run at once
}

func (m Machine) loadOf(e *Standing) load {
	if e.Parallel {
		each := e.Seconds / float64(m.Parallel)
		return load{processor: each * e.Cores, parallel: each, longestParallel: e.Seconds}
	}
	return load{processor: e.Seconds * e.Cores, serial: e.Seconds}
}

func (l load) plus(m load) load {
	return load{
		l.serial + m.serial, l.processor + m.processor, l.parallel + m.parallel, max(l.longestParallel, m.longestParallel),
	}
}

func (l load) seconds() float64 { return l.serial + max(l.parallel, l.longestParallel) }

func (l load) compare(m load) int { return cmp.Compare(l.seconds(), m.seconds()) }

// Apart splits tests into those that may run beside other processes, and those that wait until none runs.
func (c *Choice) Apart(tests []*Standing) (beside, alone []*Standing) {
	isAlone := func(e *Standing) bool { return e.Alone }
	if !slices.ContainsFunc(tests, isAlone) {
		return tests, nil
	}
	waits := map[*Standing]bool{}
	for _, group := range c.groups(tests, false) {
		if slices.ContainsFunc(group, isAlone) {
			for _, e := range group {
				waits[e] = true
			}
		}
	}
	beside = sift.Where(tests, func(e *Standing) bool { return !waits[e] })
	return beside, sift.Where(tests, func(e *Standing) bool { return waits[e] })
}

// ReachesOut reports whether the test is known to use something that another process may use too.
func (e *Standing) ReachesOut() bool { return !e.Contained || slices.ContainsFunc(e.Shares, isPort) }

// KeepsToItself reports whether a test may run in another process while any of its package's do.
func (c *Choice) KeepsToItself(e *Standing) bool {
	return c.Startup.Contained && !c.Startup.Alone && !e.Alone && !e.ReachesOut()
}

func isPort(shared string) bool { return strings.HasPrefix(shared, portPrefix) }

// groups returns the sets of tests that must share a process: those that are joined by a variable which one of
// them writes, by a port, or by the need of an earlier test. All that do not keep to their process are one more,
// since go test never runs two of them at once, and they may share a file or a database.
func (c *Choice) groups(tests []*Standing, joinParallel bool) (groups [][]*Standing) {
	written := map[string]bool{}
	for _, e := range tests {
		for _, state := range e.chains {
			written[state] = true
		}
	}
	bonds, users := map[*Standing][]string{}, map[string][]*Standing{}
	bind := func(e *Standing, bond string) { bonds[e], users[bond] = append(bonds[e], bond), append(users[bond], e) }
	for _, e := range tests {
		for _, name := range slices.Concat(c.readsOf(e), e.chains, e.Shares) {
			if isPort(name) || written[name] {
				bind(e, name)
			}
		}
		if !e.Contained {
			bind(e, "(outside)")
		}
		if e.Parallel && joinParallel {
			bind(e, "(parallel)")
		}
		if e.keepsPlace() {
			for _, other := range sift.Where(tests, func(other *Standing) bool { return other == e || e.needs(other) }) {
				bind(other, e.Name)
			}
		}
	}
	grouped := map[*Standing]bool{}
	for _, first := range tests {
		var group []*Standing
		for queue := []*Standing{first}; len(queue) > 0; queue = queue[1:] {
			if e := queue[0]; !grouped[e] {
				grouped[e], group = true, append(group, e)
				for _, bond := range bonds[e] {
					queue = append(queue, users[bond]...)
					delete(users, bond)
				}
			}
		}
		if group != nil {
			groups = append(groups, group)
		}
	}
	return groups
}
