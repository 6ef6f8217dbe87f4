package gotest

import (
	"context"
	"fmt"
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

// Vet builds the packages' tests with the checks that go test makes. It returns nil
// if they pass, or if ctx has ended.
func Vet(ctx context.Context, g *gocmd.Go, packages ...string) *BuildError {
	args := slices.Concat([]string{"test", "-c", "-o", os.DevNull, "-vet=" + g.Flags.Vet}, g.Flags.Build, packages)
	if _, err := g.Output(ctx, args...); err != nil && ctx.Err() == nil {
		return ParseBuildError(err.Error(), g.Root)
	}
	return nil
}
