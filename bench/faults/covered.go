package faults

import (
	"strings"

	"golang.org/x/tools/cover"
)

// A Line is a line of a file, whose path starts at the module's root.
type Line struct {
	File   string
	Number int
}

// Covered returns the lines that ran, by a coverage profile. A fault elsewhere in a function goes unnoticed.
func Covered(profile, modulePath string) (map[Line]bool, error) {
	profiles, err := cover.ParseProfiles(profile)
	covered := map[Line]bool{}
	for _, p := range profiles {
		for _, block := range p.Blocks {
			for n := block.StartLine; n <= block.EndLine && block.Count > 0; n++ {
				covered[Line{strings.TrimPrefix(p.FileName, modulePath+"/"), n}] = true
			}
		}
	}
	return covered, err
}
