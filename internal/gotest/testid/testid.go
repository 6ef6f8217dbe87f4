// Package testid names tests, and knows how to select them by name.
//
// How a kind of test is declared, named and selected is in a [testKind], and each
// kind has a file here. Other packages handle only an [ID] and a [Selection].
package testid

import (
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"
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

// Holds reports whether a test is the named one, or has it among its subtests. A slash in a spec's text is no nesting.
func Holds(test, name string) bool {
	return name == test || strings.HasPrefix(name, test+"/") && !IsSpec(test)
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
	// prefixes are what its names start with.
	prefixes []string
	// optional means that go test runs it only on request. It is then no test of the tree, or of a history.
	optional bool
	// declares reports whether a function whose name has the prefix is such a test.
	declares func(prefix string, f Declaration) bool
	// add makes the selection run the named test too.
	add func(s *Selection, name string)
	// isStable reports whether the name means the same test in every run.
	isStable func(name string) bool
}

// kinds are tried in order.
var kinds = []testKind{function, benchmark}

// kindOf also returns the kind's prefix that the name has, or "" if no kind owns the name.
func kindOf(name string) (_ testKind, prefix string) {
	for _, k := range kinds {
		for _, prefix := range k.prefixes {
			if strings.HasPrefix(name, prefix) {
				return k, prefix
			}
		}
	}
	return function, ""
}

// A Declaration is what syntax tells of a function in a test file.
type Declaration struct {
	Name      string
	Params    []string // the names of their types, without the package
	HasOutput bool     // it ends in an output comment
}

// IsTest applies go test's rules: TestTotal and Test_total may be tests, and Testify is none.
func (f Declaration) IsTest() bool {
	k, prefix := kindOf(f.Name)
	next, _ := utf8.DecodeRuneInString(f.Name[len(prefix):])
	return prefix != "" && !k.optional && !unicode.IsLower(next) && k.declares(prefix, f)
}

// IsOfFramework reports whether a subtest is what a framework calls a test: a spec, or a method of a testify suite.
func IsOfFramework(name string) bool {
	method := Declaration{Name: PartName(name), Params: []string{"T"}}
	return IsSpec(name) || name != TopLevel(name) && strings.HasPrefix(method.Name, "Test") && method.IsTest()
}

// PartOf returns the spec or the direct subtest that a name is, or lies in. A top-level test's it returns as it is.
func PartOf(name string) string {
	if IsSpec(name) || name == TopLevel(name) {
		return name
	}
	return TopLevel(name) + "/" + TopLevel(PartName(name))
}

// PartName returns a subtest's name without that of its top-level test, and of a spec the text.
func PartName(name string) string {
	if suite, text := cutSpec(name); suite != name {
		return text
	}
	return name[min(len(TopLevel(name))+1, len(name)):]
}

// Subject returns what a test is named after: Total for TestTotal, and for TestCart/TestTotal.
func Subject(name string) string {
	name = strings.ReplaceAll(cmp.Or(PartName(name), name), " ", "_")
	_, prefix := kindOf(name)
	return name[len(prefix):]
}

// IsValid reports whether a test that is not optional could have the name.
func IsValid(name string) bool {
	k, prefix := kindOf(name)
	return prefix != "" && !k.optional && !strings.Contains(TopLevel(name), " ")
}

// IsStable reports whether the name means the same test in every run. If not,
// only its top-level test can be selected reliably.
func IsStable(name string) bool {
	k, _ := kindOf(name)
	return k.isStable(SuiteOf(name))
}
