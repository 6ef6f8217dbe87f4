package testid

import "strings"

// function is a test, example or fuzz target of package testing, or a subtest of one.
var function = testKind{
	owns: func(name string) bool {
		top := TopLevel(name)
		return !strings.Contains(top, " ") &&
			(strings.HasPrefix(top, "Test") || strings.HasPrefix(top, "Example") || strings.HasPrefix(top, "Fuzz"))
	},
	add: func(s *Selection, name string) { s.run = append(s.run, exactly(name)) },
	// "#01" depends on the order of a table, which may be a map's. Fuzz seeds keep theirs.
	isStable: func(name string) bool { return !strings.Contains(name, "#") || strings.HasPrefix(name, "Fuzz") },
}
