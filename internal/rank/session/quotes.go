package session

import (
	"bytes"
	"go/token"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/project"
	"testsearch/internal/rank"
	"testsearch/internal/variant"
)

// shortestQuote is the length below which a text turns up in any output by chance.
const shortestQuote = 3

var formatVerb = regexp.MustCompile(`%[-+# 0-9.*\[\]]*[a-zA-Z%]|\n`)

// SourceIn reads a project's files for a search. One that has been edited gives no clue.
func SourceIn(p *project.Project) rank.SourceOf {
	return func(f *codetree.File) []byte {
		text, _ := variant.ReadSource(p.Go, f)
		return text
	}
}

// Quotes returns the string literals behind a failure that show in its output.
// Those that the package's tests hold too are left out: they are what was expected.
func Quotes(p *project.Project, tree *codetree.Tree, failure rank.Observation) []rank.Quote {
	sources := map[*codetree.File][]byte{}
	var found []rank.Quote
	for _, symbol := range costs.Dependencies(tree, failure.Ran, nil) {
		src, read := sources[symbol.File]
		if !read {
			src = SourceIn(p)(symbol.File)
			sources[symbol.File] = src
		}
		if src == nil || symbol.Node == nil {
			continue
		}
		for _, text := range texts(src[symbol.Node.Start:symbol.Node.End]) {
			quote := rank.Quote{Block: symbol.Node.ID, Text: text}
			if strings.Contains(failure.Output, text) && !slices.Contains(found, quote) {
				found = append(found, quote)
			}
		}
	}
	for _, f := range tree.Package(failure.Test.Package).TestFiles {
		if len(found) == 0 {
			break
		}
		src, _ := os.ReadFile(p.Go.Abs(f.Path))
		expected := strings.Join(literals(src), "\x00")
		found = slices.DeleteFunc(found, func(q rank.Quote) bool {
			return strings.Contains(expected, q.Text) || bytes.Contains(src, []byte(q.Text))
		})
	}
	return found
}

// texts returns the longest fixed part of each string literal in a piece of source.
func texts(src []byte) []string {
	var all []string
	for _, literal := range literals(src) {
		longest := slices.MaxFunc(formatVerb.Split(literal, -1), func(a, b string) int { return len(a) - len(b) })
		if longest = strings.TrimSpace(longest); len(longest) >= shortestQuote {
			all = append(all, longest)
		}
	}
	return all
}

func literals(src []byte) []string {
	var all []string
	for _, lexeme := range codetree.Scan(src) {
		if value, err := strconv.Unquote(lexeme.Text); lexeme.Kind == token.STRING && err == nil {
			all = append(all, value)
		}
	}
	return all
}
