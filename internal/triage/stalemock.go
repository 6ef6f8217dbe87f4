package triage

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/changes"
	"testsearch/internal/codetree"
	"testsearch/internal/costs/doubles"
	"testsearch/internal/gotest"
	"testsearch/internal/triage/generated"
)

// A staleMock is a generated mock that the compiler has shown not to fit its interface.
type staleMock struct {
	doubles.GeneratedMock
	// blame is the first of the interface's methods that the compiler named. It has no Listed if the
	// interface is not the module's.
	blame doubles.OutdatedMethod
}

var unimplemented = regexp.MustCompile(
	`does not (?:implement|satisfy) (?:\S+\.)?(\w+)(?:\[.*\])? \((missing|wrong type for) method (\w+)\)`)

// staleMockOf returns the mock that a compiler's error is due to, or nil.
func staleMockOf(d gotest.Diagnostic, module *generated.Finder) *staleMock {
	for _, mock := range module.Mocks() {
		inside := d.File == mock.Type.File.Path
		if !inside && !namesMock(d, mock.Type) {
			continue
		}
		for _, method := range mock.Outdated {
			if namesMethod(d.Message, method.Name) || inside && declares(mock.Type, method.Name, d.Line) {
				return &staleMock{mock, method}
			}
		}
		if m := unimplemented.FindStringSubmatch(d.Message); m != nil && mock.Interface == nil && m[1] == mock.Mocked {
			return &staleMock{mock, doubles.OutdatedMethod{Name: m[3], Missing: m[2] == "missing"}}
		}
	}
	return nil
}

// namesMock reports whether an error names a mock, or a helper such as its recorder, whose name starts alike.
func namesMock(d gotest.Diagnostic, mock *codetree.Symbol) bool {
	f, helper := mock.File, `(MockRecorder|_Expecter)?\b`
	pattern := `(\b` + regexp.QuoteMeta(f.PackageName) + `|"` + regexp.QuoteMeta(f.Package.ImportPath) + `")\.`
	if path.Dir(d.File) == f.Package.Dir {
		pattern = `(` + pattern + `|[ *(])`
	}
	return strings.Contains(d.Message, mock.Name()) &&
		regexp.MustCompile(pattern+regexp.QuoteMeta(mock.Name())+helper).MatchString(d.Message)
}

// namesMethod reports whether an error is about a method, or about what counterfeiter derives from it.
func namesMethod(message, method string) bool {
	const derived = `(Stub|Calls|CallCount|ArgsForCall|Returns|ReturnsOnCall|Func)?\b`
	return regexp.MustCompile(`(method |\.)` + regexp.QuoteMeta(method) + derived).MatchString(message)
}

// declares reports whether a line is in one of a type's methods.
func declares(typ *codetree.Symbol, method string, line int) bool {
	return slices.ContainsFunc(typ.Members, func(m *codetree.Symbol) bool {
		return m.Names[0] == method && m.Span().Line <= line && line <= m.Span().EndLine
	})
}

// explains reports whether another error of the same package is due to the mock too, though it does not name it.
func (s *staleMock) explains(d gotest.Diagnostic) bool {
	return slices.ContainsFunc(s.Outdated, func(method doubles.OutdatedMethod) bool {
		isExpectation := strings.Contains(d.Message, "EXPECT()."+method.Name) ||
			strings.Contains(d.Message, "."+method.Name+"Returns")
		return isExpectation && namesMethod(d.Message, method.Name)
	})
}

// cause is the same for all mocks that one change to an interface has made stale.
func (s *staleMock) cause() string {
	if s.blame.Listed == nil {
		return "mock of " + s.Mocked
	}
	return "mock of " + s.blame.Listed.ID()
}

// describeStale makes a build failure say that the mock is stale, and lists the interface and the mock first.
func (l *goLab) describeStale(f *Finding, s *staleMock) {
	name, fault := s.Mocked, "has an old signature of "+s.blame.Name
	if s.blame.Missing {
		fault = "lacks " + s.blame.Name
	}
	iface := s.blame.Listed
	if iface != nil {
		name = iface.QualifiedName()
	}
	mock := fmt.Sprintf("%s (%s) %s", s.Type.QualifiedName(), s.Type.File.Path, fault)
	f.Reason = "the mock of " + name + " is stale: " + mock
	if iface != nil && l.hasChanged(iface) {
		f.Reason = fmt.Sprintf("%s (%s:%d) has changed, so its mock is stale: %s",
			name, iface.File.Path, iface.Span().Line, mock)
	}
	places := []Place{declarationPlace(s.Type, "this mock "+fault+": generate it again")}
	if iface != nil {
		places = slices.Insert(places, 0, declarationPlace(iface, "generate the mocks of this interface again"))
	}
	f.Blocks = append(places, f.Blocks...)
}

func (l *goLab) hasChanged(s *codetree.Symbol) bool {
	return slices.ContainsFunc(l.set.Changes, func(c *changes.Change) bool {
		return l.Go.Rel(l.absolute(c.File.Path)) == s.File.Path && c.Block.Name == s.Name()
	})
}

func declarationPlace(s *codetree.Symbol, reason string) Place {
	return Place{
		ID: s.ID(), Name: s.Name(), Kind: s.Kind, Reason: reason,
		File: s.File.Path, Line: s.Span().Line, EndLine: s.Span().EndLine,
	}
}
