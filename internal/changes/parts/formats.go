package parts

import (
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"text/template/parse"

	"github.com/pelletier/go-toml/v2"
)

// sharedRules returns a test of all the rules of form that both versions of a text keep, or nil if there is none.
func sharedRules(extension, old, now string) func(text string) bool {
	rules := []func(string) bool{isBalanced}
	switch {
	case isJSON(old) && isJSON(now):
		return isJSON
	case extension == ".toml":
		rules = append(rules, isTOML)
	case strings.HasPrefix(strings.TrimSpace(now), "<"):
		rules = append(rules, isXML)
	case extension == ".sql" || startsStatement.MatchString(now):
		rules = append(rules, hasNoStrayComma)
	case mayBeYAML(extension):
		rules = append(rules, isYAML)
	}
	if strings.Contains(old+now, "{{") {
		rules = append(rules, isTemplate)
	}
	rules = slices.DeleteFunc(rules, func(holds func(string) bool) bool { return !holds(old) || !holds(now) })
	if len(rules) == 0 {
		return nil
	}
	return func(text string) bool {
		return !slices.ContainsFunc(rules, func(holds func(string) bool) bool { return !holds(text) })
	}
}

func isYAML(text string) bool { return parseYAML(text) != nil }

func isTOML(text string) bool { return toml.Unmarshal([]byte(text), new(map[string]any)) == nil }

func isXML(text string) bool {
	for decoder := xml.NewDecoder(strings.NewReader(text)); ; {
		if _, err := decoder.Token(); err != nil {
			return errors.Is(err, io.EOF)
		}
	}
}

func isTemplate(text string) bool {
	tree := parse.New("text")
	tree.Mode = parse.SkipFuncCheck
	_, err := tree.Parse(text, "", "", map[string]*parse.Tree{})
	return err == nil
}

var strayComma = regexp.MustCompile(`(?i),\s*([,;)]|from\s|where\s|\z)|\(\s*,`)

func hasNoStrayComma(sql string) bool { return !strayComma.MatchString(sql) }

// isBalanced reports whether each bracket, double quote and comment is closed. Most formats need that much.
func isBalanced(text string) bool {
	const opening, closing = "([{", ")]}"
	var open []int
	for _, r := range text {
		if n := strings.IndexRune(opening, r); n >= 0 {
			open = append(open, n)
		} else if n = strings.IndexRune(closing, r); n >= 0 {
			if len(open) == 0 || open[len(open)-1] != n {
				return false
			}
			open = open[:len(open)-1]
		}
	}
	quotes := strings.Count(text, `"`) - strings.Count(text, `\"`)
	return len(open) == 0 && quotes%2 == 0 && strings.Count(text, "/*") == strings.Count(text, "*/")
}
