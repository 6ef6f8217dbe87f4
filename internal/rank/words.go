package rank

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/sys/sift"
)

// SourceOf returns the text that a file of the tree was parsed from, or nil.
type SourceOf func(*codetree.File) []byte

// A wordSet has some words by their stems.
type wordSet map[string]string

// stemLength is crude, but it takes "validate" to "validation" and needs no dictionary.
const stemLength = 5

var (
	wordPattern = regexp.MustCompile(`[A-Z]?[a-z]+|[A-Z]+`)
	// idleWords are in any test's name or output.
	idleWords = strings.Fields("actual and assert case const equal err error errorf expected false fatal fatalf for " +
		"func got int len name new nil not range require return run should string struct test the true type var want with")
)

// add splits identifiers too: "parseHTTPHeaders" has parse, http and header.
func (set wordSet) add(text string, less []string) wordSet {
	for len(text) > 0 {
		at := wordPattern.FindStringIndex(text)
		if at == nil {
			break
		}
		start, end := at[0], at[1]
		if end-start > 1 && end < len(text) && 'a' <= text[end] && text[end] <= 'z' {
			end-- // The last capital starts the next word.
		}
		word := strings.ToLower(text[start:end])
		if text = text[end:]; len(word) > 3 {
			word = strings.TrimSuffix(word, "s")
		}
		if len(word) > 2 && !slices.Contains(less, word) {
			set[word[:min(len(word), stemLength)]] = word
		}
	}
	return set
}

// A vocabulary keeps the words of the declarations that were asked for.
type vocabulary struct {
	source SourceOf
	texts  map[*codetree.File][]byte
	words  map[*codetree.Node]wordSet
}

func (v *vocabulary) of(d *codetree.Node) wordSet {
	if v.words == nil {
		v.texts, v.words = map[*codetree.File][]byte{}, map[*codetree.Node]wordSet{}
	}
	if _, read := v.texts[d.File]; !read && v.source != nil {
		v.texts[d.File] = v.source(d.File)
	}
	if text := v.texts[d.File]; v.words[d] == nil && d.End <= len(text) {
		v.words[d] = wordSet{}.add(string(text[d.Start:d.End]), nil)
	} else if v.words[d] == nil {
		v.words[d] = wordSet{}.add(d.Name, nil)
	}
	return v.words[d]
}

// wordHints favours the declarations that speak of what the failing tests are named for, and those
// that the failure speaks of by name. A word counts for less the more suspects have it.
func (s *Search) wordHints(locations []*location) map[*codetree.Node]hint {
	const quotedFailures, quotedBytes = 2, 1500
	named, said := wordSet{}, wordSet{}
	for i, o := range s.finest() {
		if named.add(o.Test.Name, idleWords); i < quotedFailures {
			said.add(o.Output[:min(len(o.Output), quotedBytes)], idleWords)
		}
	}
	hints, holders := map[*codetree.Node]hint{}, map[string]int{}
	for _, at := range locations {
		d := at.node.Declaration()
		if _, seen := hints[d]; d != nil && !seen && s.usesClue(ClueWords) {
			hints[d] = hint{}
			for stem := range s.words.of(d) {
				holders[stem]++
			}
		}
	}
	suspects := float64(len(hints) + 1)
	rarity := func(stem string) float64 { return math.Log(suspects/float64(holders[stem])) / math.Log(suspects+1) }
	among := func(a, b wordSet) (stems []string, sum float64) {
		stems = sift.Where(slices.Sorted(maps.Keys(a)), func(stem string) bool { return b[stem] != "" && holders[stem] > 0 })
		for _, stem := range stems {
			sum += rarity(stem)
		}
		return stems, sum
	}
	_, whole := among(named, named)
	for d := range hints {
		shared, sum := among(named, s.words.of(d))
		_, mention := among(wordSet{}.add(d.Name[strings.LastIndex(d.Name, ".")+1:], nil), said)
		h := hint{odds: math.Pow(nameOdds, sum/cmp.Or(whole, 1)) * math.Pow(mentionOdds, min(mention, 2))}
		if sum > 0 && 2*sum >= whole {
			rarest := slices.MaxFunc(shared, func(a, b string) int { return cmp.Compare(rarity(a), rarity(b)) })
			h.text = fmt.Sprintf("it speaks of %q, as the test's name does", named[rarest])
		}
		hints[d] = h
	}
	return hints
}
