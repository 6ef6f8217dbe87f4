// Package testid names tests, and knows how to select them by name.
//
// What differs from one kind of test to another is in a [testKind], and each kind
// has a file here. Other packages handle only an [ID] and a [Selection].
package testid

import (
	"cmp"
	"slices"
	"strings"
)

// An ID names a test or a subtest, as go test prints it.
type ID struct {
	Package string `json:"package"` // the import path
	Name    string `json:"name"`
}

// Of returns the ID of a package's test.
func Of(pkg, name string) ID { return ID{pkg, name} }

// These names stand for something other than one test.
const (
	Startup = ""  // what a package's test binary does outside its tests: init and TestMain
	Whole   = "*" // all of a package's tests, since go test without -v times nothing smaller
)

// Compare orders tests by package, and then by name.
func (id ID) Compare(other ID) int {
	return cmp.Or(cmp.Compare(id.Package, other.Package), cmp.Compare(id.Name, other.Name))
}

// Top returns the top-level test that id is, or is a subtest of.
func (id ID) Top() ID { return ID{id.Package, TopLevel(id.Name)} }

// TopLevel returns the name of the top-level test in the name of a test or subtest.
func TopLevel(name string) string {
	top, _, _ := strings.Cut(name, "/")
	return top
}

// Names returns the tests' names, without their packages.
func Names(ids []ID) []string {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = id.Name
	}
	return names
}

// A testKind is a sort of test with its own form of name and its own way to be run.
type testKind struct {
	// owns reports whether a name is of this kind.
	owns func(name string) bool
	// add makes the selection run the named test too.
	add func(s *Selection, name string)
	// isStable reports whether the name means the same test in every run.
	isStable func(name string) bool
}

// kinds are tried in order.
var kinds = []testKind{function}

func kindOf(name string) (testKind, bool) {
	if i := slices.IndexFunc(kinds, func(k testKind) bool { return k.owns(name) }); i >= 0 {
		return kinds[i], true
	}
	return function, false
}

// IsValid reports whether a test of some kind could have the name.
func IsValid(name string) bool {
	_, known := kindOf(name)
	return known
}

// IsStable reports whether the name means the same test in every run. If not,
// only its top-level test can be selected reliably.
func IsStable(name string) bool {
	k, _ := kindOf(name)
	return k.isStable(name)
}
