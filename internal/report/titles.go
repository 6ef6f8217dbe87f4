package report

import (
	"strings"

	"testsearch/internal/triage"
)

// Title names a block, and the parts of it that are meant: "field Total in Order".
func Title(b triage.Place) string { return partsIn(b, b.Name) }

// ShortTitle is Title for the declaration around a block.
func ShortTitle(b triage.Place) string {
	name, _, _ := strings.Cut(b.Name, ": ")
	return partsIn(b, name)
}

func partsIn(b triage.Place, name string) string {
	if b.Part == "" {
		return name
	}
	return b.Part + " in " + name
}
