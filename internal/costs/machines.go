package costs

import (
	"cmp"
	"maps"
	"slices"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
)

const (
	// minSharedTests is how many tests it takes to tell a slow machine from a slow test.
	minSharedTests = 2
	// sameSpeed is the ratio below which two machines differ only by noise.
	sameSpeed = 1.2
)

// Normalize scales the samples as if they all came from one machine: the median one, weighted by how
// much its samples count in the estimates. It does not change its argument.
//
// A machine's slowness is the median ratio of its durations to those of the
// others, over the tests that they share. So a test that ran only on a slow
// machine keeps its place among the rest, and a test that really slowed down
// still shows, since its neighbours did not.
func Normalize(samples map[testid.ID][]history.Sample, kind history.RunKind) map[testid.ID][]history.Sample {
	machines := surveyMachines(samples, kind)
	if len(machines) < 2 {
		return samples
	}
	compareMachines(machines)
	scaled := make(map[testid.ID][]history.Sample, len(samples))
	for test, all := range samples {
		all = slices.Clone(all)
		for i, s := range all {
			if slowness := machines[sourceOf(s)].slowness; max(slowness, 1/slowness) > sameSpeed {
				all[i].Seconds, all[i].Resolution = s.Seconds/slowness, s.Resolution/slowness
			}
		}
		scaled[test] = all
	}
	return scaled
}

// A sampleSource is where samples come from. Runs with coverage count as a machine of their own, since
// the counters slow them down.
type sampleSource struct {
	machine string
	cover   bool
}

func sourceOf(s history.Sample) sampleSource { return sampleSource{s.Machine, s.Kind.Cover} }

// A machine is what is known of one source.
type machine struct {
	sampleSource
	timings  []machineTime
	weight   float64 // of its samples in all estimates
	slowness float64
	shared   int // timings that a machine already compared has too
	queued   bool
}

// A machineTime is what one machine takes for a yardstick.
type machineTime struct {
	*referenceTest
	seconds float64
}

// A referenceTest is a test that runs long enough to compare machines by.
type referenceTest struct {
	machines []*machine
	baseline float64 // its seconds at a slowness of 1; zero until known
}

func surveyMachines(samples map[testid.ID][]history.Sample, kind history.RunKind) map[sampleSource]*machine {
	machines := map[sampleSource]*machine{}
	for _, all := range samples {
		for _, s := range all {
			if machines[sourceOf(s)] == nil {
				machines[sourceOf(s)] = &machine{sampleSource: sourceOf(s)}
			}
		}
	}
	if len(machines) < 2 {
		return machines
	}
	for _, test := range slices.SortedFunc(maps.Keys(samples), testid.ID.Compare) {
		used, weight := ofBestKind(samples[test], kind), 1.0
		for _, s := range used {
			machines[sourceOf(s)].weight += weight
			weight *= recency
		}
		if test.Name == testid.Startup {
			continue // Logs and recordings measure it in different ways.
		}
		seconds := map[sampleSource][]float64{}
		for _, s := range samples[test] {
			alike := s.Kind
			alike.Cover = used[0].Kind.Cover
			if alike == used[0].Kind && s.Outcome == testlog.Pass && s.Seconds >= max(2*s.Resolution, 0.002) {
				seconds[sourceOf(s)] = append(seconds[sourceOf(s)], s.Seconds)
			}
		}
		ref := new(referenceTest)
		for from, all := range seconds {
			m := machines[from]
			ref.machines, m.timings = append(ref.machines, m), append(m.timings, machineTime{ref, median(all, 0)})
		}
	}
	return machines
}

// compareMachines sets each slowness. It goes breadth first from the machine with the most timings,
// along shared tests, so two machines can be compared through a third.
func compareMachines(machines map[sampleSource]*machine) {
	for _, first := range slices.SortedFunc(maps.Values(machines), mostTimingsFirst) {
		if first.queued {
			continue
		}
		first.queued = true
		linked := []*machine{first}
		for i := 0; i < len(linked); i++ {
			linked = append(linked, linked[i].compare()...)
		}
		typical := typicalSlowness(linked)
		for _, m := range linked {
			m.slowness /= typical
		}
		for _, m := range linked {
			for _, t := range m.timings {
				t.baseline = 0 // One shared test is no link to the machines that are left.
				for _, other := range t.machines {
					other.shared = 0
				}
			}
		}
	}
}

func mostTimingsFirst(a, b *machine) int {
	order := cmp.Or(len(b.timings)-len(a.timings), cmp.Compare(a.machine, b.machine))
	if order == 0 && a.cover != b.cover {
		return map[bool]int{false: -1, true: 1}[a.cover]
	}
	return order
}

// compare sets m's slowness from the baselines so far, adds its own, and returns
// the machines that can be compared now.
func (m *machine) compare() (next []*machine) {
	var ratios []float64
	for _, t := range m.timings {
		if t.baseline > 0 {
			ratios = append(ratios, t.seconds/t.baseline)
		}
	}
	m.slowness = commonRatio(ratios)
	for _, t := range m.timings {
		if t.baseline > 0 {
			continue
		}
		t.baseline = t.seconds / m.slowness
		for _, other := range t.machines {
			if other.shared++; other.shared >= minSharedTests && !other.queued {
				other.queued, next = true, append(next, other)
			}
		}
	}
	slices.SortFunc(next, mostTimingsFirst)
	return next
}

// commonRatio returns the median. Of two middle values it takes the one nearer to 1, so that a machine
// counts as slow or fast only if most of its tests are.
func commonRatio(ratios []float64) float64 {
	if len(ratios) < minSharedTests {
		return 1
	}
	slices.Sort(ratios)
	return min(max(1, ratios[(len(ratios)-1)/2]), ratios[len(ratios)/2])
}

// typicalSlowness is the weighted median.
func typicalSlowness(machines []*machine) float64 {
	values := make([]weighted, len(machines))
	for i, m := range machines {
		values[i] = weighted{m.slowness, m.weight}
	}
	return weightedMedian(values)
}
