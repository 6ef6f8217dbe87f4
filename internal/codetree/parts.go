package codetree

import (
	"bytes"
	"go/token"
	"slices"
	"strconv"
	"strings"

	"testsearch/internal/gotest/testid"
)

// PartSites are the places in a test file that may declare a spec, a suite's method or a named case.
type PartSites []partSite

type partSite struct {
	line  int
	name  string   // as go test would give it to a subtest
	texts []string // for the first argument of a call: those of the calls around it, and its own
}

// FindPartSites scans a test file.
func FindPartSites(text []byte) (sites PartSites) {
	lexemes := Scan(text)
	var around []string // the texts of the calls that are open
	line, counted := 1, 0
	for i, l := range lexemes {
		line, counted = line+bytes.Count(text[counted:l.Offset], []byte("\n")), l.Offset
		switch {
		case l.Kind == token.LPAREN:
			around = append(around, "")
		case l.Kind == token.RPAREN && len(around) > 0:
			around = around[:len(around)-1]
		case l.Kind == token.IDENT && i > 0 && lexemes[i-1].Kind == token.RPAREN && strings.HasPrefix(l.Text, "Test"):
			sites = append(sites, partSite{line: line, name: l.Text})
		case l.Kind == token.STRING:
			literal, _ := strconv.Unquote(l.Text)
			site := partSite{line: line, name: strings.ReplaceAll(literal, " ", "_")}
			if i > 0 && lexemes[i-1].Kind == token.LPAREN {
				around[len(around)-1] = strings.Join(strings.Fields(literal), " ")
				site.texts = slices.Clone(around)
			}
			sites = append(sites, site)
		}
	}
	return sites
}

// Line returns that of a test's part, or 0. It goes by the name's words, so it misses a name that is computed.
func (sites PartSites) Line(name string) (line int) {
	isSpec, wanted := testid.IsSpec(name), strings.Join(strings.Fields(testid.PartName(name)), " ")
	longest := 0
	for _, site := range sites {
		if !isSpec && site.name == wanted && wanted != "" {
			return site.line
		} else if length := lengthInOrder(wanted, site.texts); isSpec && length > longest {
			line, longest = site.line, length
		}
	}
	return line
}

// lengthInOrder returns the length of the texts if a spec's name has them in that order, and
// then at most its labels. Otherwise it returns 0.
func lengthInOrder(name string, texts []string) (length int) {
	if len(texts) == 0 {
		return 0
	}
	for _, text := range texts {
		_, rest, found := strings.Cut(name, text)
		if !found {
			return 0
		}
		name, length = rest, length+len(text)
	}
	if name != "" && (!strings.HasPrefix(name, " [") || !strings.HasSuffix(name, "]")) {
		return 0
	}
	return length
}
