package testlog

import (
	"regexp"
	"slices"
	"strings"
	"time"
)

// A spec is one run of a Ginkgo spec, as its block is read.
type spec struct {
	name      string // "[It] text"
	announced bool
	outcome   Outcome // empty until it has a result
	took      time.Duration
	output    Excerpt

	heading []string // its lines so far
	// Under -vv a heading has a level for each container, each with its place and indented further.
	levels  []string
	mayNest bool
	held    []string // lines that may be the next level
}

var (
	specPlace  = regexp.MustCompile(`^\s*\S.*\.go:\d+$`)
	aboutPlace = regexp.MustCompile(`: | - |^\[`) // a sentence that only ends in one
	suiteNode  = regexp.MustCompile(`^\[(\w+Suite|DeferCleanup \(Suite\))\]`)
	failedNode = regexp.MustCompile(
		`(^TOP-LEVEL )?\[(It|(Just|Report)?(Before|After)(Each|All)|DeferCleanup( \(\w+\))?)\]( |$)`)
	levelLabels = regexp.MustCompile(` \[([^\[\]]+)\]$`)

	specComplaint = regexp.MustCompile(`^\s*\[(FAILED|PANICKED|TIMEDOUT|ABORTED|INTERRUPTED)\] (in \[.*\] - .*)?`)
	// specStamp would make the same complaint differ from run to run.
	specStamp = regexp.MustCompile(` @ \d\d/\d\d/\d\d [\d:.]+$`)
)

// addLevel takes in a text of the heading. The announcement has named a spec best, with no node marked.
func (s *spec) addLevel(text string) {
	if s.levels = append(s.levels, text); s.announced && s.outcome != "" {
		return
	}
	if s.name = suiteNode.FindString(s.levels[0]); s.name != "" {
		return
	}
	var texts, labels []string
	marked := s.outcome != "" && s.outcome != Pass
	for _, text := range s.levels {
		if at := failedNode.FindStringIndex(text); at != nil && marked {
			text, marked = strings.TrimSpace(text[:at[0]]+text[at[1]:]), false
		}
		if match := levelLabels.FindStringSubmatch(text); match != nil && len(s.levels) > 1 {
			text = strings.TrimSuffix(text, match[0])
			for label := range strings.SplitSeq(match[1], ", ") {
				if !slices.Contains(labels, label) {
					labels = append(labels, label)
				}
			}
		}
		texts = append(texts, text)
	}
	if len(labels) > 0 {
		texts = append(texts, "["+strings.Join(labels, ", ")+"]")
	}
	s.name = "[It] " + strings.TrimSpace(strings.Join(texts, " "))
}

// print takes in a line that follows a heading.
func (s *spec) print(line string) {
	const longestText = 4 // lines
	text, isNested := strings.CutPrefix(line, strings.Repeat("  ", len(s.levels)))
	switch isNested = s.mayNest && (isNested || line == "") && !strings.HasPrefix(text, " "); {
	case isNested && len(s.held) > 0 && specPlace.MatchString(text) && !aboutPlace.MatchString(text):
		indent := line[:len(line)-len(text)]
		s.addLevel(strings.TrimSpace(strings.ReplaceAll(strings.Join(s.held, "\n"), "\n"+indent, "\n")))
		s.held = nil
	case isNested && len(s.held) < longestText:
		s.held = append(s.held, line)
	default:
		s.flush()
		s.keep(line)
	}
}

// flush ends the heading.
func (s *spec) flush() {
	for _, line := range s.held {
		s.keep(line)
	}
	s.held, s.mayNest = nil, false
}

// keep adds a line to the output. A complaint goes to the margin, where it starts a message.
func (s *spec) keep(line string) {
	line = specStamp.ReplaceAllString(line, "")
	switch match := specComplaint.FindStringSubmatch(line); {
	case line == "" && s.outcome != "", match != nil && match[2] != "": // The complaint itself says where.
		return
	case s.outcome != "" && strings.HasPrefix(line, "  [It] ") && specPlace.MatchString(line): // a heading's second place
		return
	case match != nil:
		line = strings.TrimLeft(line, " ")
	}
	_, _ = s.output.Write([]byte(line + "\n"))
}

func (s *spec) size() int64 { return sampleSize + int64(len(s.name)) + s.output.size() }
