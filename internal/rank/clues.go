package rank

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/sys/sift"
)

// A Clue is a kind of evidence beyond which tests ran what.
type Clue uint

// The clues. docs/measurements.md has what each is worth.
const (
	ClueCases    Clue = 1 << iota // subtests, run as tests of their own
	ClueStack                     // the frames of a panic or a hang
	ClueTimeline                  // what the test ran before its first complaint
	ClueQuote                     // a text of the code in the failure's message
	ClueWords                     // what the failing test is named after, and what its output names
	ClueMock                      // tests pass with a double where the real thing fails
	ClueChange                    // edits since the history saw the test pass
	ClueFlip                      // a small change that makes the test pass
)

// How many times likelier each clue makes a location. All but mockOdds and changeOdds are fitted to real bugs.
const (
	topFrameOdds    = 9
	nextFrameOdds   = 0.4 // of the one before
	quoteOdds       = 3   // shared by all the declarations that are quoted
	nameOdds        = 25  // it has all the words of the test's name
	mentionOdds     = 3.5 // for each rare word of its own name in the output
	onceOdds        = 4.5
	lateOdds        = 0.25
	mockOdds        = 3
	changeOdds      = 200
	fixOdds         = 110 // a flip cures the failure and breaks nothing
	bluntFixOdds    = 18
	cureOdds        = 11  // it cures the witness, and breaks another test
	flipsFailedOdds = 0.3 // flips were tried there, and none cured
)

// A hint is one clue about one piece of code.
type hint struct {
	clue Clue
	odds float64
	text string
	on   func(*location) bool
	line int // if it points to one
}

// weighClues adds the strongest hint of each kind to each location, since ten
// tests that say the same are not independent evidence.
func (s *Search) weighClues(locations []*location) {
	var hints []hint
	for _, o := range s.toExplain() {
		hints = slices.Concat(hints, s.stackHints(o), s.quoteHints(o), s.changeHints(o))
	}
	hints = sift.Where(append(hints, s.mockHints()...), func(h hint) bool { return s.usesClue(h.clue) })
	slices.SortStableFunc(hints, func(a, b hint) int { return cmp.Compare(b.odds, a.odds) })
	flips, words := s.flipHints(), s.wordHints(locations)
	timed := sift.Where(s.finest(), func(o *weighedResult) bool {
		return o.Before.Next(0) >= 0 && s.usesClue(ClueTimeline)
	})
	for _, at := range locations {
		if h, tried := flips[at.first]; tried && at.first < at.end {
			at.take(h)
		}
		var taken Clue
		for _, h := range hints {
			if taken&h.clue == 0 && h.on(at) {
				taken |= h.clue
				at.take(h)
			}
		}
		if h, ok := words[at.node.Declaration()]; ok {
			at.take(h)
		}
		at.score += timelineScore(timed, at)
	}
}

// timelineScore counts against code that ran only after the complaint, or that other statements ran with no harm.
func timelineScore(failures []*weighedResult, at *location) (score float64) {
	for _, o := range failures {
		if o.Once.Any(at.first, at.end) {
			score += math.Log(onceOdds) / float64(len(failures))
		} else if at.first < at.end && !o.Before.Any(at.first, at.end) {
			score += math.Log(lateOdds) / float64(len(failures))
		}
	}
	return score
}

func (at *location) take(h hint) {
	if at.score += math.Log(h.odds); h.text != "" {
		at.clues = append(at.clues, h.text)
	}
	if h.line > 0 {
		at.line = h.line
	}
}

func within(n *codetree.Node) func(*location) bool {
	return func(at *location) bool { return n.Contains(at.node) }
}

var frameLine = regexp.MustCompile(`(?m)^\t(.+\.go):(\d+)(?: \+0x[0-9a-f]+)?\r?$`)

// stackHints favours the innermost frames in the module, less and less toward the test.
func (s *Search) stackHints(o *weighedResult) []hint {
	text := "the panic's stack passes through line %d"
	if o.Hung {
		text = "it was at line %d when time ran out"
	}
	var hints []hint
	odds := float64(topFrameOdds)
	for _, frame := range frameLine.FindAllStringSubmatch(o.Output, -1) {
		f := s.tree.File(frame[1])
		line, _ := strconv.Atoi(frame[2])
		if f == nil || f.Node == nil || f.NodeAt(line).Declaration() == nil || odds <= 1 {
			continue
		}
		on := within(f.NodeAt(line).Declaration())
		hints = append(hints, hint{clue: ClueStack, odds: odds, text: fmt.Sprintf(text, line), on: on})
		odds *= nextFrameOdds
	}
	return hints
}

// quoteHints favours the source of an unexpected error message or value.
func (s *Search) quoteHints(o *weighedResult) []hint {
	quoted := slices.CompactFunc(slices.Clone(o.Quotes), func(a, b Quote) bool { return a.Block == b.Block })
	var hints []hint
	for _, q := range quoted {
		if n, odds := s.tree.ByID(q.Block), quoteOdds/float64(len(quoted)); n != nil && odds > 1 {
			text := fmt.Sprintf("the failure shows its text %.40q", q.Text)
			hints = append(hints, hint{clue: ClueQuote, odds: odds, text: text, on: within(n)})
		}
	}
	return hints
}

// changeHints favours what was edited since the test passed: in the run that gave its coverage, if it passed there.
func (s *Search) changeHints(o *weighedResult) []hint {
	edited, text := o.Edited, "it was edited"
	if t := s.testOf(o); t != nil && t.Stored != nil && passedWhenCovered(t) {
		text = "it has changed since " + t.Name + " last passed"
		// Coverage knows nothing of a file that the test does not run, such as one of constants.
		edited = sift.Where(edited, func(n *codetree.Node) bool { return !t.Runs(n.File.Node) })
		for _, changed := range s.plan.Changed(t) {
			edited = append(edited, changed.Node)
		}
	}
	var hints []hint
	for _, n := range edited {
		hints = append(hints, hint{clue: ClueChange, odds: changeOdds, text: text, on: within(n)})
	}
	return hints
}

func passedWhenCovered(t *costs.PricedTest) bool {
	i := slices.IndexFunc(t.Samples, func(sample history.Sample) bool { return sample.Kind.Cover })
	return i < 0 || t.Samples[i].Outcome == testlog.Pass
}

// mockHints favours a real component where a test that replaces it passes,
// and runs code that a failing test with the real one runs too.
func (s *Search) mockHints() []hint {
	var hints []hint
	for _, o := range s.results {
		t := s.tests[o.Test]
		if o.Outcome != testlog.Pass || t == nil || len(t.Mocks) == 0 {
			continue
		}
		ranHome := func(failure *weighedResult) bool { return failure.Ran.Any(t.Home.FirstUnit, t.Home.EndUnit) }
		if !slices.ContainsFunc(s.toExplain(), ranHome) {
			continue
		}
		for _, mock := range t.Mocks {
			if mock.Replaces != nil {
				hints = append(hints, hint{
					clue: ClueMock, odds: mockOdds, text: t.Name + " passes with a double in its place",
					on: func(at *location) bool { return at.node.Symbol().Owner == mock.Replaces },
				})
			}
		}
	}
	return hints
}

// flipHints returns, for each unit where flips were tried, what the best of them showed.
func (s *Search) flipHints() map[int]hint {
	best := map[int]hint{}
	for _, trial := range s.trials {
		h := hint{odds: flipsFailedOdds}
		cure := fmt.Sprintf("%s on line %d makes the test pass", trial.Text, trial.Line)
		switch {
		case !trial.Cured:
		case trial.Breaks:
			h = hint{odds: cureOdds, text: cure + ", though not all others"}
		case trial.Blunt:
			h = hint{odds: bluntFixOdds, text: cure + ", and breaks no other that was tried"}
		default:
			h = hint{odds: fixOdds, text: cure + ", and breaks no other that was tried"}
		}
		if trial.Cured {
			h.line = trial.Line
		}
		if h.odds > best[trial.Unit].odds && s.usesClue(ClueFlip) {
			best[trial.Unit] = h
		}
	}
	return best
}
