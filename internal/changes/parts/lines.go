package parts

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes/align"
)

// A lineComparer divides text of which we know only the lines.
type lineComparer struct {
	old, now []string
	offsets  []int // of each current line, and of the end
	settings bool  // the lines are keys with values
	parts    []Part
}

// changedLines makes a part of each line that was edited, and of each line or statement that came or went.
func changedLines(extension, old, now string) []Part {
	c := &lineComparer{old: slices.Collect(strings.Lines(old)), now: slices.Collect(strings.Lines(now)), offsets: []int{0}}
	c.settings = slices.Contains(settingsFiles, extension)
	for i, line := range c.now {
		c.offsets = append(c.offsets, c.offsets[i]+len(line))
	}
	var i, j int
	for _, pair := range append(c.pair(), [2]int{len(c.old), len(c.now)}) {
		if c.gap(i, pair[0], j, pair[1]); len(c.parts) > mostParts {
			break
		}
		if i, j = pair[0], pair[1]; i < len(c.old) {
			i, j = i+1, j+1
		}
	}
	return c.parts
}

// pair also pairs lines that are not alike, where as many came as went.
func (c *lineComparer) pair() (pairs [][2]int) {
	bags := func(lines []string) func() [][]string {
		return sync.OnceValue(func() (all [][]string) {
			for _, line := range lines {
				first := lettersOrDigits.FindString(line) + " " // It counts thrice, as it is often a key.
				all = append(all, bag(first+first+line))
			}
			return all
		})
	}
	oldBags, nowBags := bags(c.old), bags(c.now)
	alike := align.Pairs(c.old, c.now, func(i, j int) float64 { return align.Dice(oldBags()[i], nowBags()[j]) })
	var i, j int
	for _, pair := range append(alike, [2]int{len(c.old), len(c.now)}) {
		for ; pair[0]-i == pair[1]-j && i < pair[0]; i, j = i+1, j+1 {
			pairs = append(pairs, [2]int{i, j})
		}
		pairs, i, j = append(pairs, pair), pair[0]+1, pair[1]+1
	}
	return pairs[:len(pairs)-1]
}

// tail is how a line ends: with a separator, perhaps, and a line break.
func tail(line string) string { return line[len(strings.TrimRight(line, ",; \t\r\n")):] }

// gap compares the lines before old[i] and now[j], which are a pair, and the unpaired ones from there to the ends.
func (c *lineComparer) gap(i, oldEnd, j, nowEnd int) {
	// If lines came or went at the end of a list, the line before them has a new tail. Each then
	// takes the tail of the line before it in place of its own, so that any may stay.
	shifts := i > 0 && (i < oldEnd || j < nowEnd) && tail(c.old[i-1]) != tail(c.now[j-1])
	shift := func(lines []string, n int) string {
		if shifts {
			return tail(lines[n-1])
		}
		return ""
	}
	at := c.offsets[j] - len(shift(c.now, j))
	if i > 0 {
		was, is := strings.TrimSuffix(c.old[i-1], shift(c.old, i)), strings.TrimSuffix(c.now[j-1], shift(c.now, j))
		if was != is {
			c.add(Edited, is, j-1, udiff.Edit{Start: c.offsets[j-1], End: at, New: was})
		}
	}
	for _, run := range runs(c.old, i, oldEnd) {
		text := strings.Join(c.old[run.start:run.end], "")
		moved := shift(c.old, run.start) + strings.TrimSuffix(text, shift(c.old, run.end))
		c.add(Removed, text, j, udiff.Edit{Start: at, End: at, New: moved})
	}
	for _, run := range runs(c.now, j, nowEnd) {
		start, end := c.offsets[run.start]-len(shift(c.now, run.start)), c.offsets[run.end]-len(shift(c.now, run.end))
		c.add(Added, strings.Join(c.now[run.start:run.end], ""), run.start, udiff.Edit{Start: start, End: end})
	}
}

// runs divides some lines into statements, if there are any, and otherwise one by one. A blank line goes with the next.
func runs(lines []string, start, end int) (all []span) {
	endsStatement := func(line string) bool { return strings.Contains(tail(line), ";") }
	hasStatements := slices.ContainsFunc(lines[start:max(start, end-1)], endsStatement) ||
		slices.ContainsFunc(lines[start:end], startsStatement.MatchString)
	for n := start; n < end; n++ {
		if n == end-1 || endsStatement(lines[n]) || !hasStatements && strings.TrimSpace(lines[n]) != "" {
			all, start = append(all, span{start, n + 1}), n+1
		}
	}
	return all
}

// add notes a part that has the given text, and lies at the given current line.
func (c *lineComparer) add(action Action, text string, line int, edit udiff.Edit) {
	if len(c.parts) > mostParts {
		return
	}
	p := Part{c.nameOf(text, line), action, c.offsets[line], c.offsets[line], []udiff.Edit{edit}}
	if action != Removed {
		p.End = edit.End
	}
	c.parts = append(c.parts, p)
}

var (
	settingsFiles = []string{".toml", ".ini", ".cfg", ".conf", ".env", ".properties", ".yaml", ".yml"}
	setting       = regexp.MustCompile(`\A\s*(?:export )?([\w.-]+)\s*[=:]`)
	section       = regexp.MustCompile(`\A\s*\[+([\w. -]+)\]`)

	startsStatement = regexp.MustCompile(`(?i)\A\s*(select|insert|update|delete|create|alter|drop|with)\s`)
	namedQuery      = regexp.MustCompile(`(?m)^\s*-- name: (\w+)`)
	table           = regexp.MustCompile(`(?im)^\s*(?:create|alter) table (?:if (?:not )?exists )?([\w."]+)`)
	namedTemplate   = regexp.MustCompile(`\{\{-?\s*define ("[^"]*")`)
)

// nameOf returns the key that some lines set, or else the query, table or template that they lie in.
func (c *lineComparer) nameOf(text string, line int) string {
	const mostLines = 200 // to look back
	above := slices.Clone(c.now[max(0, line-mostLines):line])
	slices.Reverse(above)
	if key := setting.FindStringSubmatch(text); key != nil && c.settings {
		if n := slices.IndexFunc(above, section.MatchString); n >= 0 {
			return "key " + section.FindStringSubmatch(above[n])[1] + "." + key[1]
		}
		return "key " + key[1]
	}
	open := 0 // actions of a template, going up
	for n, line := range append([]string{text}, above...) {
		if n > 0 {
			open += len(opensAction.FindAllString(line, -1)) - len(endsAction.FindAllString(line, -1))
		}
		if name := namedTemplate.FindStringSubmatch(line); name != nil && (n == 0 || open > 0) {
			return "template " + brief(name[1])
		} else if name != nil || n > 0 && strings.Contains(tail(line), ";") {
			break
		}
		if name := namedQuery.FindStringSubmatch(line); name != nil {
			return "query " + name[1]
		}
		if name := table.FindStringSubmatch(line); name != nil {
			return "table " + brief(name[1])
		}
	}
	return ""
}

var (
	opensAction = regexp.MustCompile(`\{\{-?\s*(define|block|if|range|with)\b`)
	endsAction  = regexp.MustCompile(`\{\{-?\s*end\b`)
)
