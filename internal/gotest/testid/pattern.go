package testid

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// A Pattern is a value of -run or -skip as package testing reads it: alternatives,
// each with a regular expression for each level of a test's name.
type Pattern [][]string

// ParsePattern splits at each | and / that is outside brackets and parentheses. Of a spec's name it takes the suite's.
func ParsePattern(text string) Pattern {
	if text = SuiteOf(text); text == "" {
		return nil
	}
	var p Pattern
	var levels []string
	start, parentheses, inClass := 0, 0, 0
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '[':
			inClass++
		case c == ']':
			inClass = max(inClass-1, 0)
		case inClass > 0:
		case c == '(':
			parentheses++
		case c == ')':
			parentheses--
		case parentheses == 0 && (c == '/' || c == '|'):
			if levels, start = append(levels, text[start:i]), i+1; c == '|' {
				p, levels = append(p, levels), nil
			}
		}
	}
	return append(p, append(levels, text[start:]))
}

// String puts the alternatives with the fewest levels first. Package testing obeys
// only the first that matches, so under -skip "A/b|A" it would still run A.
func (p Pattern) String() string {
	var alternatives []string
	for _, levels := range slices.SortedStableFunc(slices.Values(p), func(a, b []string) int { return len(a) - len(b) }) {
		alternatives = append(alternatives, strings.Join(levels, "/"))
	}
	return strings.Join(alternatives, "|")
}

// NamesSubtests reports whether some alternative has more than one level.
func (p Pattern) NamesSubtests() bool {
	return slices.ContainsFunc(p, func(levels []string) bool { return len(levels) > 1 })
}

// Whole returns the alternatives that match top-level tests with all that is in them.
func (p Pattern) Whole() Pattern {
	return slices.DeleteFunc(slices.Clone(p), func(levels []string) bool { return len(levels) > 1 })
}

// Tops returns what matches the top-level tests that the pattern matches, wholly or in part.
func (p Pattern) Tops() (*regexp.Regexp, error) {
	tops := []string{nothing}
	for _, levels := range p {
		tops = append(tops, "(?:"+levels[0]+")") // A flag such as (?i) ends with its alternative.
	}
	return regexp.Compile(strings.Join(tops, "|"))
}

// mostSpelledOut is how many names get an alternative each, which people can read.
// Package testing compiles every alternative again for every test, so more must share.
const mostSpelledOut = 16

// exactly returns the pattern that matches just the names, level by level.
func exactly(names []string) Pattern {
	var p Pattern
	if len(names) <= mostSpelledOut {
		for _, name := range names {
			p = append(p, levelsOf(name))
		}
		return p
	}
	var parents []string // each with its closing slash
	children := map[string][]string{}
	for _, name := range names {
		parent := name[:strings.LastIndexByte(name, '/')+1]
		if children[parent] == nil {
			parents = append(parents, parent)
		}
		children[parent] = append(children[parent], name[len(parent):])
	}
	for _, parent := range parents {
		levels := levelsOf(parent)
		levels[len(levels)-1] = "^" + trie(children[parent], nil, false)
		p = append(p, levels)
	}
	return p
}

func levelsOf(name string) []string {
	return strings.Split("^"+strings.ReplaceAll(regexp.QuoteMeta(name), "/", "$/^")+"$", "/")
}

// apart returns a short pattern that matches the wanted top-level tests and none
// of the others. What it makes of any further name is left open.
func apart(wanted, others []string) Pattern {
	if len(wanted) == 0 {
		return nil
	}
	return Pattern{{"^" + trie(wanted, others, true)}}
}

// trie returns an expression for the wanted words, in which they share their
// prefixes. If it may abbreviate, a branch ends as soon as no other word is on it.
func trie(wanted, others []string, abbreviate bool) string {
	if abbreviate && len(others) == 0 {
		return ""
	}
	starts, wantedRests := byFirstRune(wanted)
	_, otherRests := byFirstRune(others)
	var branches []string
	for _, start := range starts {
		if start == "" {
			branches = append(branches, "$")
		} else {
			branches = append(branches, regexp.QuoteMeta(start)+trie(wantedRests[start], otherRests[start], abbreviate))
		}
	}
	if len(branches) == 1 {
		return branches[0]
	}
	return "(" + strings.Join(branches, "|") + ")"
}

// byFirstRune returns the runes that words start with, and what follows each.
func byFirstRune(words []string) (starts []string, rests map[string][]string) {
	rests = map[string][]string{}
	for _, word := range words {
		_, size := utf8.DecodeRuneInString(word)
		if rests[word[:size]] == nil {
			starts = append(starts, word[:size])
		}
		rests[word[:size]] = append(rests[word[:size]], word[size:])
	}
	return starts, rests
}

// CheckRun refuses a value of --run that go test would.
func CheckRun(pattern string) error {
	for _, level := range slices.Concat(ParsePattern(pattern)...) {
		if _, err := regexp.Compile(level); err != nil {
			return fmt.Errorf("--run is not a regular expression (%w): write it as for go test -run", err)
		}
	}
	return nil
}
