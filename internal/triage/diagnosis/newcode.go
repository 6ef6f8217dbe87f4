package diagnosis

import (
	"bytes"
	"fmt"
	"path"
	"slices"
	"strings"

	"testsearch/internal/changes"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/cure"
)

// removesTheFeature reports whether a cure works only by taking out what the test has come to check. That shows
// no more than that the check is new: the fault is in the code that came with it, or in the check itself.
func removesTheFeature(c cure.Cure) bool {
	var ofTests, ofCode []*changes.Change
	for _, id := range c.IDs {
		if change := c.Set.Changes[id]; change.File.IsTest() {
			ofTests = append(ofTests, change)
		} else {
			ofCode = append(ofCode, change)
		}
	}
	switch {
	case len(ofTests) == 0:
		return false
	case len(ofCode) > 0: // Unless the test needs both, it went back only to build.
		return c.OldCode.Rejected == nil && c.OldCode.Outcome == testlog.Fail
	}
	isChecked := func(id int, code *changes.Change) bool {
		names := func(check *changes.Change) bool { return check.Is.HasAny(code.Defines) }
		return !code.File.IsTest() && (c.Reaches(id) || code.Kind == changes.Added && slices.ContainsFunc(ofTests, names))
	}
	isOther := func(change *changes.Change) bool { return !isNewCheck(change, c.Witness.Output) }
	return len(c.Set.Where(isChecked)) > 0 && !slices.ContainsFunc(ofTests, isOther)
}

// isNewCheck reports whether a change only adds a table's row, or the lines that complain.
func isNewCheck(c *changes.Change, output string) bool {
	complains := false
	for _, e := range c.Edits {
		if strings.TrimSpace(e.New) != "" {
			return false
		}
		first := 1 + bytes.Count(c.File.To.Data[:e.Start], []byte("\n"))
		for line := first; line <= first+bytes.Count(c.File.To.Data[e.Start:e.End], []byte("\n")); line++ {
			complains = complains || slices.ContainsFunc(placeInCode.FindAllString(output, -1), func(place string) bool {
				return path.Base(strings.TrimSuffix(place, ":")) == fmt.Sprint(path.Base(c.File.Path), ":", line)
			})
		}
	}
	return len(c.Edits) > 0 && (complains || c.Piece != nil)
}

func ofNewCheck(c cure.Cure) Diagnosis {
	d := suspected(c, "what the test checks is new, and came with the code, so no revision passes it")
	d.IsOfNewCode = true
	return d
}
