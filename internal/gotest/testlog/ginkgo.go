package testlog

import (
	"regexp"
	"strings"
	"time"

	"testsearch/internal/gotest/testid"
)

// A ginkgoReader finds the specs in what a Ginkgo suite prints. Unlike Ginkgo's reports, that
// is in every kind of log, comes as it happens, and outlives a crash.
//
// A verbose suite announces each spec. A quiet one has only the second block, and only for a failure.
//
//	------------------------------
//	a cart adds up                      the heading: the text, and its place
//	/src/cart_test.go:9
//	  what it logs
//	• [FAILED] [0.002 seconds]          the result
//	a cart [It] adds up                 the heading again, with the node that failed
//	/src/cart_test.go:9
//
//	  [FAILED] Expected ...
//	------------------------------
type ginkgoReader struct {
	stage  ginkgoStage
	suite  string        // the test that is printing; empty in a log without -v, which names it afterwards
	folder string        // of the suite, on the machine that ran it
	seen   bool          // a suite has started
	failed bool          // some spec did
	took   time.Duration // zero until it has ended

	spec    *spec   // whose block is being read
	waiting []*spec // that have ended, until their suite is known
}

type ginkgoStage int

const (
	noSuite ginkgoStage = iota
	inBanner
	betweenSpecs
	afterDelimiter
	inHeading
	inSpec
	inSummary
	afterSuite
)

// SpecResolution is that of the times which Ginkgo prints.
const SpecResolution = time.Millisecond

const (
	ginkgoDelimiter = "------------------------------"
	longestHeading  = 20 // lines
)

var (
	suiteBanner    = regexp.MustCompile(`^Running Suite: .* - ((?:/|\w:\\).*)$`) // The first version has no folder.
	succinctBanner = regexp.MustCompile(`^\[(\d+)\] .* - \d+/\d+ specs `)
	suiteEnd       = regexp.MustCompile(`^Ran \d+ of \d+ Specs in ([\d.]+) seconds$`)
	suiteSummary   = regexp.MustCompile(`^Summarizing \d+ Failures?:$`)

	// specResult may follow output that lacks its newline.
	specResult = regexp.MustCompile(`^(\S.*?)??(?:[•↺+RS]|(\[[\w ()]+\]))(?: PASSED| \[([A-Z][A-Z\d -]*)\])?` +
		`(?: DURING REPETITION #\d+)? \[(\d+\.\d+) seconds\]$`)
)

// FollowSpecs makes the recorder of one of our own runs look for Ginkgo's specs, and call ended with each.
func (r *Recorder) FollowSpecs(ended func(name string, outcome Outcome)) { r.specEnded = ended }

// startsSuite reports whether a line is the first of a suite.
func startsSuite(line string) bool {
	return strings.Contains(line, "Running Suite: ") && suiteBanner.MatchString(line) ||
		strings.Contains(line, " specs ") && succinctBanner.MatchString(line)
}

// readGinkgo takes in a line that a test printed, and reports whether it is none of that test's own.
func (r *Recorder) readGinkgo(test, text string) bool {
	g := &r.ginkgo
	mayStart := strings.Contains(text, "Running Suite: ") || strings.Contains(text, " specs ")
	if g.stage == noSuite && !mayStart || r.run.Format == "" && r.specEnded == nil {
		return false
	}
	line := strings.TrimRight(escapeCode.ReplaceAllString(text, ""), " \r\n")
	switch {
	case g.spec == nil && startsSuite(line):
		r.startSuite(test, line)
	case g.stage == noSuite, g.stage == afterSuite, test != g.suite && test != "" && g.suite != "":
		return false
	case g.stage == inBanner:
		if seed, ok := strings.CutPrefix(line, "Random Seed: "); ok {
			r.run.Conditions.readSpecSeed(seed)
		} else if strings.HasPrefix(line, "Will run ") {
			g.stage = betweenSpecs
		}
	case line == ginkgoDelimiter:
		if g.stage = afterDelimiter; g.spec != nil && (g.spec.outcome != "" || g.spec.name == "") {
			r.endSpec()
		}
	default:
		return r.readSpecLine(line)
	}
	return true
}

func (r *Recorder) startSuite(test, banner string) {
	// Where results come after the output, a test that has one is not the one that prints.
	if s := r.latest[test]; s == nil || s.Outcome != Unfinished && (r.run.Format == Text || r.run.Format == JSON) {
		test = ""
	}
	r.closeSuite()
	r.ginkgo = ginkgoReader{seen: true, suite: test, stage: inBanner}
	if match := suiteBanner.FindStringSubmatch(banner); match != nil {
		r.ginkgo.folder = match[1]
	} else {
		r.run.Conditions.readSpecSeed(succinctBanner.FindStringSubmatch(banner)[1])
		r.ginkgo.stage = betweenSpecs
	}
}

func (r *Recorder) readSpecLine(line string) bool {
	g := &r.ginkgo
	var result []string
	if strings.HasSuffix(line, " seconds]") && (g.spec == nil || g.spec.outcome == "") {
		result = specResult.FindStringSubmatch(line)
	}
	switch end := suiteEnd.FindStringSubmatch(line); {
	case result != nil && (g.stage == afterDelimiter || g.stage == inSpec):
		g.takeResult(result)
	case end != nil:
		g.took, _ = parseSeconds(end[1])
		g.took = max(g.took, SpecResolution)
		g.stage, g.spec = afterSuite, nil
	case suiteSummary.MatchString(line), g.stage == inSummary: // It only repeats the failures.
		g.stage, g.spec = inSummary, nil
	case g.stage == afterDelimiter && g.spec != nil: // The spec itself printed that.
		g.stage = inSpec
		g.spec.print(line)
	case g.stage == afterDelimiter && strings.HasSuffix(line, "P [PENDING]"):
		g.stage, g.spec = inHeading, &spec{outcome: Absent}
	case g.stage == afterDelimiter && strings.Trim(line, "•+SP") != "":
		g.stage, g.spec = inHeading, &spec{announced: true, heading: []string{line}}
	case g.stage == inHeading:
		r.readHeading(line)
	case g.stage == inSpec:
		g.spec.print(line)
	default:
		g.stage = betweenSpecs
		return strings.Trim(line, "•+SP") == "" // one mark for each spec that has no block
	}
	return true
}

func (g *ginkgoReader) takeResult(match []string) {
	if g.stage == afterDelimiter {
		g.spec = new(spec)
	} else if match[1] != "" {
		g.spec.print(match[1])
	}
	s := g.spec
	s.flush()
	switch s.took, _ = parseSeconds(match[4]); {
	case match[3] == "SKIPPED":
		s.outcome = Skip
	case match[3] == "", strings.HasPrefix(match[3], "FLAKEY"):
		s.outcome = Pass
	default:
		s.outcome = Fail
	}
	g.stage, s.heading = inHeading, nil
}

// readHeading names the spec once its place has come.
func (r *Recorder) readHeading(line string) {
	g, s := &r.ginkgo, r.ginkgo.spec
	switch {
	case len(s.heading) > 0 && specPlace.MatchString(line):
		s.levels, s.mayNest = nil, r.run.Format != ""
		s.addLevel(strings.Join(s.heading, "\n"))
		g.stage, s.heading = inSpec, nil
	case len(s.heading) < longestHeading:
		s.heading = append(s.heading, line)
	case s.name != "":
		g.stage = inSpec
	default: // It was only something that a spec of a quiet suite printed.
		for _, line := range s.heading {
			r.write(g.suite, line+"\n")
		}
		g.stage, g.spec = betweenSpecs, nil
	}
}

// endSpec records the spec whose block has ended, as soon as its suite is known.
func (r *Recorder) endSpec() {
	g, s := &r.ginkgo, r.ginkgo.spec
	g.spec = nil
	if s == nil || s.name == "" || s.outcome == Absent {
		return
	}
	// Our own runs are verbose, unless the suite overrules that. No spec would then ever be seen to pass.
	if s.flush(); !s.announced && s.outcome != Skip && r.run.Format == "" {
		r.write(g.suite, s.name+"\n"+s.output.String())
		return
	}
	if g.failed = g.failed || s.outcome == Fail || s.outcome == ""; r.latest[g.suite] != nil {
		r.addSpec(g.suite, s)
	} else if r.held.waiting < maxWaiting {
		r.held.waiting, g.waiting = r.held.waiting+s.size(), append(g.waiting, s)
	}
}

func (r *Recorder) addSpec(suite string, s *spec) {
	name := testid.Spec(suite, s.name)
	r.Run(name, time.Time{})
	if s.outcome != "" {
		r.End(name, s.outcome, s.took)
	}
	if open := r.latest[name]; open != nil {
		open.parent, open.Parent, open.isSpec = r.latest[suite], suite, true
		if open.Failed() {
			r.write(name, s.output.String())
		}
	}
	if r.specEnded != nil && s.outcome != "" {
		r.specEnded(name, s.outcome)
	}
}

// settleSpecs is for a test that has just ended. If it ran a suite, the specs that are waiting are its.
func (r *Recorder) settleSpecs(test string, outcome Outcome) {
	g := &r.ginkgo
	isSuite := test == g.suite || g.suite == "" && testid.TopLevel(test) == test && g.failed == (outcome == Fail)
	if g.stage == noSuite || !isSuite {
		return
	}
	r.endSpec()
	waiting := g.waiting
	g.waiting, g.stage = nil, noSuite
	for _, s := range waiting {
		r.held.waiting -= s.size()
		r.addSpec(test, s)
	}
}

// closeSuite is for the end of a run. Ginkgo's own command does not always name a suite's test.
func (r *Recorder) closeSuite() {
	g := &r.ginkgo
	if r.endSpec(); len(g.waiting) > 0 && g.failed {
		r.note(testid.AnySuite, Fail, g.took)
	} else if len(g.waiting) > 0 {
		r.note(testid.AnySuite, Pass, g.took)
	}
}

// suitePackage names the package of a suite as the go command does one in a folder outside any module.
func suitePackage(folder string) string {
	if folder == "" {
		return ""
	}
	return "_/" + strings.TrimPrefix(strings.ReplaceAll(folder, `\`, "/"), "/")
}
