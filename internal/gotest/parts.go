package gotest

import (
	"context"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
)

// longestCommand returns how many bytes of a command line are safe. Windows allows
// 32 K characters in all, quotes included, and Linux 128 KB for one argument.
func longestCommand() int {
	if runtime.GOOS == "windows" {
		return 30 << 10
	}
	return 120 << 10
}

// runInParts runs a selection of any length.
func (b *Binary) runInParts(ctx context.Context, opts RunOptions) (*Execution, error) {
	with := func(tests testid.Selection) RunOptions {
		part := opts
		part.Tests = tests
		return part
	}
	fits := func(tests testid.Selection) bool {
		return len(strings.Join(b.commandLine(with(tests)), " ")) <= longestCommand()
	}
	if fits(opts.Tests) {
		return b.run(ctx, opts)
	}
	all, listing, err := b.list(ctx, opts)
	if err != nil || len(all) == 0 {
		return listing, err // It ends before its first test, whichever are selected.
	}
	var sum *Execution
	for _, tests := range opts.Tests.Split(all, fits) {
		part, err := b.run(ctx, with(tests))
		if err != nil {
			return nil, err
		}
		if sum = sum.followedBy(part); !sum.Completed {
			break
		}
	}
	return sum, nil
}

// listedTest allows for what init or TestMain printed before it, with no newline.
var listedTest = regexp.MustCompile(`(?m)((?:Test|Example|Fuzz)[\pL\pN_]*)\r?$`)

// list asks the binary for its top-level tests, in the order in which they run.
func (b *Binary) list(ctx context.Context, opts RunOptions) (tests []string, _ *Execution, _ error) {
	var output strings.Builder
	opts.Tests, opts.Live, opts.Args = testid.Select(), &output, []string{"-test.list=."}
	opts.Printed = nil
	listing, err := b.run(ctx, opts)
	for _, match := range listedTest.FindAllStringSubmatch(output.String(), -1) {
		tests = append(tests, match[1])
	}
	return tests, listing, err
}

// followedBy adds up two processes as if they had been one. r may be nil.
func (r *Execution) followedBy(next *Execution) *Execution {
	if r == nil {
		return next
	}
	next.Start, next.Tests, next.Output = r.Start, slices.Concat(r.Tests, next.Tests), r.Output+next.Output
	next.Elapsed, next.Overhead, next.Omitted = r.Elapsed+next.Elapsed, r.Overhead+next.Overhead, r.Omitted+next.Omitted
	if next.CPU += r.CPU; next.Outcome == testlog.Pass {
		next.Outcome, next.ExitCode = r.Outcome, r.ExitCode
	}
	return next
}
