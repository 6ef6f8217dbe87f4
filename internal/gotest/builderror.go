package gotest

import (
	"context"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testsearch/internal/gotest/gocmd"
)

// A BuildError says why a package's tests do not build.
type BuildError struct {
	Output      string       // what the go command printed
	Diagnostics []Diagnostic // the lines of it that have a position
}

// A Diagnostic is one error from the compiler.
type Diagnostic struct {
	File         string // with slashes, and relative to the root if it is inside it
	Line, Column int    // Column is 0 if unknown
	Message      string
}

func (d Diagnostic) String() string {
	if d.Column == 0 {
		return fmt.Sprintf("%s:%d: %s", d.File, d.Line, d.Message)
	}
	return fmt.Sprintf("%s:%d:%d: %s", d.File, d.Line, d.Column, d.Message)
}

func (e *BuildError) Error() string {
	if len(e.Diagnostics) > 0 {
		return e.Diagnostics[0].String()
	}
	return e.Output
}

var diagnosticLine = regexp.MustCompile(`(?m)^(\S.*?\.\w+):(\d+)(?::(\d+))?: (.*?)\r?$`)

// ParseBuildError reads what the go command, run in root, said of a failed build.
func ParseBuildError(output, root string) *BuildError {
	e := &BuildError{Output: strings.TrimSpace(output)}
	for _, match := range diagnosticLine.FindAllStringSubmatch(output, -1) {
		file := filepath.Clean(match[1])
		if short, err := filepath.Rel(root, file); err == nil && filepath.IsLocal(short) {
			file = short
		}
		line, _ := strconv.Atoi(match[2])
		column, _ := strconv.Atoi(match[3])
		e.Diagnostics = append(e.Diagnostics, Diagnostic{filepath.ToSlash(file), line, column, match[4]})
	}
	return e
}

// Where returns the error with only some of its diagnostics, and the lines that go with them.
func (e *BuildError) Where(keep func(Diagnostic) bool) *BuildError {
	part, rest, kept := &BuildError{}, e.Diagnostics, true
	var output strings.Builder
	for line := range strings.Lines(e.Output) {
		if len(rest) > 0 && diagnosticLine.MatchString(line) {
			if kept = keep(rest[0]); kept {
				part.Diagnostics = append(part.Diagnostics, rest[0])
			}
			rest = rest[1:]
		} else if !strings.HasPrefix(line, "\t") {
			kept = true
		}
		if kept {
			output.WriteString(line)
		}
	}
	part.Output = strings.TrimSpace(output.String())
	return part
}

// packageHeader starts what the go command says of a package or its tests. Vet adds a second, in brackets.
var packageHeader = regexp.MustCompile(`(?m)^# ([^\s\[]+?)(_test)?( \[.*\])?\r?$`)

// ByPackage yields the parts of a failed build of several packages. If it names none, it is all the fallback's.
func (e *BuildError) ByPackage(fallback, root string) iter.Seq2[string, *BuildError] {
	return func(yield func(string, *BuildError) bool) {
		headers := packageHeader.FindAllStringSubmatchIndex(e.Output, -1)
		if len(headers) == 0 {
			yield(fallback, e)
		}
		for i, header := range headers {
			end := len(e.Output)
			if i+1 < len(headers) {
				end = headers[i+1][0]
			}
			if !yield(e.Output[header[2]:header[3]], ParseBuildError(e.Output[header[0]:end], root)) {
				return
			}
		}
	}
}

// Vet builds the packages' tests with the checks that go test makes. It returns nil
// if they pass, or if ctx has ended.
func Vet(ctx context.Context, g *gocmd.Go, packages ...Target) *BuildError {
	args, paths := []string{"test", "-c", "-o", os.DevNull, "-vet=" + g.Flags.Vet}, []string{}
	for _, p := range packages {
		if paths = append(paths, p.ImportPath); p.NoInternalTests {
			args = append(args, vetApart(p.ImportPath))
		}
	}
	args = slices.Concat(args, g.Flags.Build, paths)
	if _, err := g.Output(ctx, args...); err != nil && ctx.Err() == nil {
		return ParseBuildError(err.Error(), g.Root)
	}
	return nil
}

// vetApart returns a flag that gives a package another entry in the go command's cache. That command vets
// a package quietly for an importer's sake, and later takes the result for a pass of the package itself.
// With test files of its own, the two are different packages already.
func vetApart(importPath string) string { return "-gcflags=" + importPath + "=-dwarf=false -e" }
