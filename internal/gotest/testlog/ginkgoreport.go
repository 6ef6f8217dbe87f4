package testlog

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"
)

// This file reads the reports that Ginkgo writes. They name specs and no test, as its console output may.

// addReported records a spec of a report. A skipped one may only have been filtered out, and is passed over.
func (r *Recorder) addReported(name string, outcome Outcome, took time.Duration, output string) {
	if outcome == Skip {
		return
	}
	s, margin := &spec{name: name, outcome: outcome, took: took}, ""
	for line := range strings.Lines(output) {
		if !strings.HasPrefix(line, "> Enter [") && !strings.HasPrefix(line, "< Exit [") {
			s.keep(margin + strings.TrimRight(line, "\r\n"))
			margin = "  " // as on the console
		}
	}
	r.ginkgo.spec, r.ginkgo.stage = s, inSpec
	r.endSpec()
}

// specEvent takes in an event of -gojson-report, and reports whether it was one.
func (r *openRun) specEvent(e jsonEvent) bool {
	isSuiteNode := suiteNode.MatchString(e.Test)
	switch {
	case !isSuiteNode && !strings.HasPrefix(e.Test, "[It]"):
		return false
	case isSuiteNode && slices.ContainsFunc(strings.Split(e.Output, "\n"), specComplaint.MatchString):
		r.addReported(e.Test, Fail, 0, e.Output) // It gets no result.
	case e.Action == "output":
		r.specOutput = e.Output
	case e.Action == "pass" || e.Action == "fail":
		r.addReported(e.Test, Outcome(e.Action), fromSeconds(e.Elapsed), r.specOutput)
	default:
		r.specOutput = ""
	}
	return true
}

// A reportedSpec is what we need of an entry of -json-report.
type reportedSpec struct {
	ContainerHierarchyTexts    []string
	ContainerHierarchyLabels   [][]string
	LeafNodeType, LeafNodeText string
	LeafNodeLabels             []string
	State                      string
	RunTime                    time.Duration
	CapturedGinkgoWriterOutput string
	Failure                    struct {
		Message, ForwardedPanic, FailureNodeType string
		Location                                 struct {
			FileName   string
			LineNumber int
		}
	}
}

func (s *reportedSpec) name() string {
	words := slices.Concat([]string{"[" + s.LeafNodeType + "]"}, s.ContainerHierarchyTexts, []string{s.LeafNodeText})
	var labels []string
	for _, label := range slices.Concat(append(s.ContainerHierarchyLabels, s.LeafNodeLabels)...) {
		if !slices.Contains(labels, label) {
			labels = append(labels, label)
		}
	}
	if len(labels) > 0 {
		words = append(words, "["+strings.Join(labels, ", ")+"]")
	}
	if s.LeafNodeType != "It" {
		return words[0]
	}
	return strings.Join(words, " ")
}

func (s *reportedSpec) addTo(r *Recorder) {
	outcome := map[string]Outcome{"passed": Pass, "skipped": Skip, "pending": Skip}[s.State]
	f, output := s.Failure, ""
	if outcome == "" {
		output = fmt.Sprintf("%s\n[%s] %s\nIn [%s] at: %s:%d\n%s", s.CapturedGinkgoWriterOutput, strings.ToUpper(s.State),
			f.Message, f.FailureNodeType, f.Location.FileName, f.Location.LineNumber, f.ForwardedPanic)
	}
	r.addReported(s.name(), cmp.Or(outcome, Fail), max(s.RunTime, 0), output)
}

const firstOfReport = `"SuitePath":`

// ginkgoReportStart returns where in a line the first suite of -json-report starts, or -1.
func ginkgoReportStart(text []byte) int {
	if rest := bytes.TrimLeft(text, " \t[{"); bytes.HasPrefix(rest, []byte(firstOfReport)) {
		return len(text) - len(rest)
	}
	return -1
}

// readGinkgoReport reads the report that starts in the current line, up to its end.
func readGinkgoReport(lines *lineReader, start int, emit func(PackageRun) error, held *memory) error {
	feed := &lineFeed{lines: lines}
	feed.load(append([]byte("[{"), lines.text[start:]...))
	in := &jsonWalker{Decoder: json.NewDecoder(feed), feed: feed}
	var err error
	in.each(func() {
		if run := in.suite(held); in.err == nil && err == nil {
			err = emit(run)
		}
	})
	if in.err != nil && err == nil {
		return fmt.Errorf("at line %d, Ginkgo's JSON report is cut off or malformed (%w); write it again",
			lines.number, in.err)
	}
	return err
}

// A jsonWalker reads a document a piece at a time. After its first error it does nothing.
type jsonWalker struct {
	*json.Decoder
	feed *lineFeed
	err  error
}

func (in *jsonWalker) token() (token json.Token) {
	if in.feed.taken = 0; in.err == nil {
		token, in.err = in.Token()
	}
	return token
}

func (in *jsonWalker) value(into any) {
	if in.feed.taken = 0; in.err == nil {
		in.err = in.Decode(into)
	}
}

// each calls read for each member of the array or object that comes next, which may be null.
func (in *jsonWalker) each(read func()) {
	if _, opens := in.token().(json.Delim); opens {
		for in.err == nil && in.More() {
			read()
		}
		in.token()
	}
}

func (in *jsonWalker) suite(held *memory) PackageRun {
	r := newRecorder(PackageRun{Format: JSON, Job: in.feed.lines.job}, held)
	var config struct{ RandomSeed json.Number }
	var start eventTime
	var succeeded bool
	fields := map[any]any{
		"SuitePath": &r.ginkgo.folder, "SuiteSucceeded": &succeeded, "SuiteConfig": &config,
		"StartTime": &start, "RunTime": &r.ginkgo.took,
	}
	in.each(func() {
		if key := in.token(); key != "SpecReports" {
			in.value(cmp.Or[any](fields[key], new(json.RawMessage)))
			return
		}
		in.each(func() {
			var s reportedSpec
			in.value(&s)
			s.addTo(r)
		})
	})
	r.run.Start = start.Time
	if r.run.Conditions.readSpecSeed(config.RandomSeed.String()); succeeded {
		return r.Finish(Pass, time.Time{}, r.ginkgo.took)
	}
	return r.Finish(Fail, time.Time{}, r.ginkgo.took)
}
