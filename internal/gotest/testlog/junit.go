package testlog

import (
	"cmp"
	"encoding/xml"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest/testid"
)

// A junitReader turns the elements of a JUnit report into runs. It knows the
// cases that gotestsum and go-junit-report invent for a package's own failures.
type junitReader struct {
	job  string
	emit func(PackageRun) error
	held *memory

	suites []*junitSuite // the open ones, innermost last
	test   *junitCase    // nil outside a testcase
	output *Excerpt      // where text goes; nil if nowhere
}

type junitSuite struct {
	name, recording string
	folder, seed    string // in Ginkgo's own report
	start           time.Time
	elapsed         time.Duration
	// Which of a time, a go.version and a share of coverage it has.
	timed, ofGo, covered bool
	output               Excerpt
	classes              []*junitClass // one, unless the suite mixes packages
}

type junitClass struct {
	*Recorder
	name   string
	failed bool
}

type junitCase struct {
	name, class, time string
	outcome           Outcome
	message           string
	output            Excerpt
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

func (j *junitReader) start(e xml.StartElement) {
	switch name := e.Name.Local; {
	case name == "testsuite":
		suite := &junitSuite{name: attribute(e, "name"), folder: attribute(e, "package")}
		suite.elapsed, suite.timed = parseSeconds(attribute(e, "time"))
		if suite.start, _ = time.Parse(time.RFC3339, attribute(e, "timestamp")); suite.start.IsZero() {
			suite.start, _ = time.Parse("2006-01-02T15:04:05", attribute(e, "timestamp"))
		}
		j.suites = append(j.suites, suite)
	case name == "testcase":
		j.test = &junitCase{
			name: attribute(e, "name"), class: attribute(e, "classname"), time: attribute(e, "time"), outcome: Pass,
		}
	case strings.HasPrefix(name, "system-") && j.isGinkgos(): // It tells the failure again.
	case name == "system-out", name == "system-err":
		if j.test != nil {
			j.output = &j.test.output
		} else if len(j.suites) > 0 {
			j.output = &j.suites[len(j.suites)-1].output
		}
	case name == "property" && len(j.suites) > 0:
		suite, property := j.suites[len(j.suites)-1], attribute(e, "name")
		suite.ofGo = suite.ofGo || property == "go.version"
		suite.covered = suite.covered || property == "coverage.statements.pct"
		switch property {
		case RecordingProperty:
			suite.recording = attribute(e, "value")
		case "RandomSeed":
			suite.seed = attribute(e, "value")
		}
	case j.test == nil:
	case name == "failure", name == "error":
		j.test.outcome, j.test.message, j.output = Fail, attribute(e, "message"), &j.test.output
	case name == "skipped":
		j.test.outcome, j.test.message = Skip, attribute(e, "message")
	}
}

func (j *junitReader) text(text []byte) {
	if j.output != nil {
		_, _ = j.output.Write(text)
	}
}

func (j *junitReader) end(name string) error {
	j.output = nil
	switch {
	case name == "testcase" && j.test != nil:
		if j.isGinkgos() {
			j.addSpec(j.suites[len(j.suites)-1], j.test)
		} else if len(j.suites) > 0 {
			j.addCase(j.suites[len(j.suites)-1], j.test)
		}
		j.test = nil
	case name == "testsuite" && len(j.suites) > 0:
		return j.endSuite(false)
	}
	return nil
}

// close ends the suites that a cut-off report leaves open.
func (j *junitReader) close() error {
	for len(j.suites) > 0 {
		if err := j.endSuite(true); err != nil {
			return err
		}
	}
	return nil
}

var inventedCases = []string{"TestMain", "Failure", "[build failed]", "[setup failed]", "[no test files]"}

func (j *junitReader) addCase(suite *junitSuite, c *junitCase) {
	output := c.output.String()
	invented := c.outcome == Fail && slices.Contains(inventedCases, c.name)
	if !invented && !testid.IsValid(c.name) || c.outcome == Skip && strings.Contains(c.message, NotRunPrefix) {
		return
	}
	if invented && c.class == "." {
		c.class = "" // That is how gotestsum shortens no name.
	}
	class := j.class(suite, c.class)
	class.failed = class.failed || c.outcome == Fail
	if invented {
		if strings.Contains(c.name+output, "[build failed]") || strings.Contains(c.name+output, "[setup failed]") {
			class.run.BuildFailed = true
		}
		for text := range strings.Lines(output) {
			class.Output("", text)
		}
		return
	}
	if strings.HasPrefix(c.time, "-") && c.outcome == Fail || c.message == "No test result found" {
		c.outcome = Unfinished
	}
	reported, _ := parseSeconds(c.time)
	class.note(c.name, c.outcome, reported)
	if c.outcome == Pass || c.outcome == Skip {
		return
	}
	if strings.TrimSpace(output) == "" && c.outcome == Fail && c.message != "Failed" {
		output = c.message
	}
	for text := range strings.Lines(output) {
		switch frame := strings.TrimLeft(text, " "); {
		case strings.HasPrefix(frame, "=== PAUSE ") && c.outcome == Unfinished:
			class.Pause(c.name, time.Time{})
		case strings.HasPrefix(frame, "=== CONT "):
			class.Continue(c.name, time.Time{})
		case !strings.HasPrefix(frame, "=== RUN ") && !strings.HasPrefix(frame, "=== PAUSE ") &&
			!strings.HasPrefix(frame, "--- FAIL: "+c.name):
			class.Output(c.name, text)
		}
	}
}

// isGinkgos reports whether the open suite is of Ginkgo's own report, whose cases are specs.
func (j *junitReader) isGinkgos() bool {
	return len(j.suites) > 0 && j.suites[len(j.suites)-1].seed != "" && j.suites[len(j.suites)-1].folder != ""
}

func (j *junitReader) addSpec(suite *junitSuite, c *junitCase) {
	if !strings.HasPrefix(c.name, "[") { // The report can be told to leave that out.
		c.name = "[It] " + c.name
	}
	took, _ := parseSeconds(c.time)
	class := j.class(suite, suitePackage(suite.folder))
	class.failed, class.ginkgo.took = class.failed || c.outcome == Fail, suite.elapsed
	class.run.Conditions.readSpecSeed(suite.seed)
	class.addReported(c.name, c.outcome, took, c.output.String())
}

// class returns the suite's package of that name. An invented case has none.
func (j *junitReader) class(suite *junitSuite, name string) *junitClass {
	if n := len(suite.classes); n > 0 && (name == "" || suite.classes[n-1].name == "" || n >= maxOpen) {
		last := suite.classes[n-1]
		last.name = cmp.Or(last.name, name)
		return last
	}
	for _, class := range slices.Backward(suite.classes) {
		if class.name == name {
			return class
		}
	}
	recorder := newRecorder(PackageRun{Format: JUnit, Job: j.job, Start: suite.start, Recording: suite.recording}, j.held)
	class := &junitClass{name: name, Recorder: recorder}
	suite.classes = append(suite.classes, class)
	return class
}

func (j *junitReader) endSuite(cutOff bool) error {
	suite := j.suites[len(j.suites)-1]
	j.suites = j.suites[:len(j.suites)-1]
	if len(suite.classes) > 1 {
		suite.elapsed, suite.timed = 0, false
	}
	output := suite.output.String()
	for _, class := range suite.classes {
		// Either name may be shortened.
		class.run.Package = class.name
		if class.name == "" || class.name == "." || strings.HasSuffix(suite.name, "/"+class.name) {
			class.run.Package = cmp.Or(suite.name, class.name)
		}
		for text := range strings.Lines(output) {
			class.Output("", text)
		}
		outcome := Pass
		if cutOff {
			outcome = Unfinished
		} else if class.failed {
			outcome = Fail
		}
		run := class.Finish(outcome, time.Time{}, suite.elapsed)
		// gotestsum gives a cached package the time of its replay, and its tests their old ones.
		run.Covered, run.Cached = suite.covered, outcome == Pass && suite.ofGo && suite.timed &&
			slices.ContainsFunc(run.Tests, func(t TestRun) bool { return t.Reported >= suite.elapsed+reportedResolution })
		if err := j.emit(run); err != nil {
			return err
		}
	}
	return nil
}
