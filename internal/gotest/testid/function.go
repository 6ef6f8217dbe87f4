package testid

import "strings"

// function is a test, example or fuzz target of package testing, or a subtest of one.
var function = testKind{
	prefixes: []string{"Test", "Example", "Fuzz"},
	declares: func(prefix string, f Declaration) bool {
		if prefix == "Example" {
			return len(f.Params) == 0 && f.HasOutput
		}
		return len(f.Params) == 1 && f.Params[0] != "M"
	},
	add: func(s *Selection, name string) { s.names = append(s.names, name) },
	// "#01" depends on the order of a table, which may be a map's. Fuzz seeds keep theirs.
	isStable: func(name string) bool { return !strings.Contains(name, "#") || strings.HasPrefix(name, "Fuzz") },
}
