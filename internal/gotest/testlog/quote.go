package testlog

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// mostKeyLines of a complaint are quoted, however few lines were asked for.
const mostKeyLines = 8

// Quote abridges a failure's output to about so many lines, and counts those that
// it leaves out. The complaint comes first, then the last message, other
// complaints, and what was printed around it.
func Quote(output string, most int) string {
	t := transcribe(strings.TrimRight(output, "\n")+"\n", nil)
	costs := t.costs()
	var order []int
	for i, line := range t.lines {
		if line != failureMark && !isGap(line) {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(costs[a], costs[b]) })
	shown := make([]bool, len(t.lines))
	for n, i := range order {
		shown[i] = n < most || costs[i] == 0 && n < mostKeyLines
	}

	var quote strings.Builder
	var gap []string
	for i, line := range t.lines {
		if shown[i] {
			quote.WriteString(inPlaceOf(gap) + line)
			gap = gap[:0]
		} else if line != failureMark {
			gap = append(gap, line)
		}
	}
	return quote.String() + inPlaceOf(gap)
}

// inPlaceOf returns what stands for lines that a quote leaves out.
func inPlaceOf(lines []string) string {
	switch {
	case slices.ContainsFunc(lines, isGap):
		return "… many lines left out\n"
	case len(lines) > 1:
		return fmt.Sprintf("… %d lines left out\n", len(lines))
	case len(lines) == 1 && len(lines[0]) > 200:
		return "… 1 line left out\n"
	}
	return strings.Join(lines, "") // That takes no more room than to say so.
}

// Gist gives the complaint in a failure's output as one line.
func Gist(output string) string {
	t := transcribe(output, nil)
	m := t.complaint(crashed)
	var key []string
	for i, depth := range t.depths(m) {
		if line := t.lines[m.start+i]; depth == 0 && line != failureMark && len(key) < mostKeyLines {
			key = append(key, line)
		}
	}
	return strings.Join(strings.Fields(strings.Join(key, " ")), " ")
}

// costs gives each line a number: the lower, the more it is worth showing. The
// complaint's key lines have zero.
func (t transcript) costs() []int {
	costs := make([]int, len(t.lines))
	complaint, first, last := t.complaint(crashed), t.complaint(failingCall), message{}
	for _, m := range t.messages {
		if !t.isEnding(m) && (m.sign == failingCall || first.sign != failingCall) {
			last = m
		}
	}
	near := complaint.start // What lies beyond a gap did not lead up to it.
	for near > 0 && !isGap(t.lines[near-1]) {
		near--
	}
	next := 3
	for _, m := range t.messages {
		base := 0
		switch {
		case m == complaint:
		case m == first && m.sign > noSign, m == last:
			base = 2
		case m.sign > noSign && m.sign >= min(first.sign, assertion):
			base, next = next, next+m.end-m.start
		case m.start < complaint.start && m.start >= near:
			base = len(t.lines) + complaint.start - m.start
		case m.start > complaint.start: // What came afterwards tells less.
			base = len(t.lines) + 4*(m.start-complaint.start)
		default:
			base = 6 * len(t.lines)
		}
		for i, depth := range t.depths(m) {
			costs[m.start+i] = base + depth
		}
	}
	return costs
}

var (
	// keyLine names one of the two values, or one of the two sides of a race. Gomega's stand around "to equal".
	keyLine = regexp.MustCompile(`^\s*(?i:(error|messages|expected|actual|got|want)\s*:|` +
		`(previous )?(atomic )?(read|write) at 0x|fatal error: )|^\s*(<.*>: |(not )?to \w|In \[.*\] at: )`)
	diffLine  = regexp.MustCompile(`^\s*([-+])[^-+]`)
	frameLine = regexp.MustCompile(`^\s+\S+\.go:\d+( \+0x\w+)?\s*$`)
)

// depths says how far each line of a message lies below a key line, which is one that
// a reader cannot do without.
func (t transcript) depths(m message) []int {
	depths := make([]int, m.end-m.start)
	previous, sides, differing := "", "", firstDifference(t.lines[m.start:m.end])
	for i, line := range t.lines[m.start:m.end] {
		side := diffLine.FindStringSubmatch(line)
		announced := depths[max(i-1, 0)] == 0 && strings.HasSuffix(strings.TrimSpace(previous), ":") &&
			!strings.Contains(line, "Error Trace:")
		switch {
		case side != nil && !strings.Contains(sides, side[1]):
			sides += side[1]
		case side != nil && depths[i-1] > 2: // A later difference is worth more than the lines between.
			depths[i] = 2
		case i == 0, previous == failureMark, keyLine.MatchString(line):
		case announced, depths[i-1] == 0 && frameLine.MatchString(line), slices.Contains(differing, i):
		default:
			depths[i] = depths[i-1] + 1
		}
		previous = line
	}
	return depths
}

// firstDifference returns where an example's "got:" and "want:" first differ, or nil for other lines.
func firstDifference(lines []string) []int {
	want := slices.Index(lines, "want:\n")
	for i := 1; i <= want && lines[0] == "got:\n"; i++ {
		if i == want || want+i == len(lines) || lines[i] != lines[want+i] {
			return []int{i, want + i}
		}
	}
	return nil
}
