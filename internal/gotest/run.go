package gotest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/proc"
)

// defaultTimeout is go test's.
const defaultTimeout = 10 * time.Minute

// SingleTimeout limits a process of one test, unless the user gives -timeout.
// go test's ten minutes are meant for a whole package.
const SingleTimeout = 2 * time.Minute

// RunOptions say what a binary runs.
type RunOptions struct {
	// Tests are those to run, less the ones that the user skips.
	Tests testid.Selection
	// Timeout limits the run; zero takes the user's -timeout, or else go test's.
	Timeout time.Duration
	// Stall, if set, also limits the time in which no top-level test starts or ends, and no spec ends.
	Stall time.Duration
	// GoFlags are flags of go test, each as one word, that win over the user's. None may be for the build.
	GoFlags []string
	// Args are further flags for the binary. The user's own follow, and win.
	Args []string
	// Env holds extra NAME=value pairs.
	Env []string
	// Live, if set, gets the output as go test -v would print it.
	Live io.Writer
	// Printed, if set, gets each line of the output, with the test that it belongs to.
	Printed func(testlog.Printed)
	// Failed, if set, is called as a test or subtest fails, with an excerpt of what it has printed.
	Failed func(test, output string)
}

// An Execution is what one process did. Its Outcome is Pass or Fail by the exit
// code, and its Elapsed is the process's wall time.
type Execution struct {
	testlog.PackageRun
	// Rounds is how many times each test was to run, for -count and -cpu.
	Rounds int
	CPU    time.Duration // processor time, with that of the children that it waited for
}

// Run runs tests in one process, as the go command would. A test that fails,
// crashes or hangs is no error: an error means that the binary could not be
// started, or that ctx ended, when what had run by then may come with it. Runs of one Binary may overlap.
//
// A selection may be of any length. Only if no pattern for it fits a command line
// does it take several processes, which the Execution then adds up.
func (b *Binary) Run(ctx context.Context, opts RunOptions) (*Execution, error) {
	if b.Err != nil {
		return nil, b.Err
	}
	if len(opts.GoFlags) > 0 {
		b = new(*b)
		b.goCmd = b.goCmd.With(opts.GoFlags...)
	}
	opts.Tests = b.goCmd.Flags.Restrict(opts.Tests)
	return b.runInParts(ctx, opts)
}

func (b *Binary) run(ctx context.Context, opts RunOptions) (*Execution, error) {
	opts.Timeout = cmp.Or(opts.Timeout, b.goCmd.Flags.Timeout, defaultTimeout)
	// The binary's own alarm gives a stack and a profile, but is not set during
	// init and TestMain.
	limited, cancel := context.WithTimeout(ctx, opts.Timeout+max(time.Second, opts.Timeout/10))
	defer cancel()

	start := time.Now()
	frames := &frameReader{Recorder: testlog.NewRecorder(b.ImportPath, start), live: opts.Live, failed: opts.Failed}
	frames.printed = opts.Printed
	frames.UseSources(b.sourceFile)
	if b.HasSpecs() {
		frames.FollowSpecs(frames.specEnded)
	}
	if opts.Stall > 0 {
		watchdog := time.AfterFunc(opts.Stall, cancel)
		defer watchdog.Stop()
		frames.progress = func() { watchdog.Reset(opts.Stall) }
	}
	verbose := b.HasSpecs() && !b.suite.staysTerse.Load()
	words := b.commandLine(opts)
	cmd := exec.CommandContext(limited, words[0], words[1:]...)
	cmd.Dir, cmd.Env = b.Dir, b.environ(opts)
	cmd.Stdout, cmd.Stderr = frames, frames
	err := proc.Run(cmd)
	end := time.Now()
	killed := err != nil && limited.Err() != nil
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited && !killed {
		return nil, fmt.Errorf("the tests of %s did not start: %w", b.ImportPath, err)
	}
	frames.flush(end)
	outcome := testlog.Pass
	if err != nil {
		outcome = testlog.Fail
	}
	result := &Execution{PackageRun: frames.Finish(outcome, end, end.Sub(start)), Rounds: b.goCmd.Flags.Rounds()}
	result.ExitCode, result.Completed = cmd.ProcessState.ExitCode(), frames.ended
	result.TimedOut = result.TimedOut || killed
	if state := cmd.ProcessState; state != nil {
		result.CPU = state.UserTime() + state.SystemTime()
	}
	if b.refusesToBeVerbose(result, verbose) {
		return b.run(ctx, opts)
	}
	return result, ctx.Err()
}

// sourceFile returns a file of the package, or nil: a helper may lie elsewhere.
func (b *Binary) sourceFile(name string) []byte {
	src, _ := os.ReadFile(filepath.Join(b.Dir, filepath.Base(name)))
	return src
}

func (b *Binary) commandLine(opts RunOptions) []string {
	user := b.goCmd.Flags
	args := []string{b.Path, "-test.paniconexit0", "-test.v=test2json", "-test.timeout=" + opts.Timeout.String()}
	if pattern := opts.Tests.Run(); pattern != "" {
		args = append(args, "-test.run="+pattern)
	}
	if pattern := opts.Tests.Skip(); pattern != "" {
		args = append(args, "-test.skip="+pattern)
	}
	if user.Skip != nil {
		user.Run = user.Run[1:] // The selection has taken it in.
	}
	// The user's come last, since a word that is no flag ends the parsing of flags.
	return slices.Concat(user.Exec, args, opts.Tests.Flags(), b.forSpecs(opts, user.Run))
}

func (b *Binary) environ(opts RunOptions) []string {
	path := filepath.Join(b.goCmd.GOROOT, "bin") + string(os.PathListSeparator) + os.Getenv("PATH")
	env := append(b.goCmd.Environ(b.Dir), "PATH="+path)
	if b.goCmd.Flags.Race {
		// The race detector would otherwise sleep for a second at every exit.
		env = append(env, "GORACE=atexit_sleep_ms=0 "+os.Getenv("GORACE"))
	}
	return append(env, opts.Env...)
}

// A TestResult is what a run says about one top-level test, or about a part of one.
type TestResult struct {
	testid.ID
	Status  testlog.Outcome `json:"status"`
	Seconds float64         `json:"seconds"`
	// Output is an excerpt of what it and its subtests printed, if it went wrong.
	Output string `json:"output,omitempty"`
	// Parts are its specs, methods or cases, where those count as tests. Each names it as its Parent.
	Parts  []TestResult `json:"-"`
	Parent string       `json:"parent,omitempty"`
}

// Names returns those of the tests.
func Names(tests []TestResult) (names []string) {
	for _, t := range tests {
		names = append(names, t.Name)
	}
	return names
}

// WithParts lists each test, and after it its parts.
func WithParts(tests []TestResult) (all []TestResult) {
	for _, t := range tests {
		all = append(append(all, t), t.Parts...)
	}
	return all
}

// InParts puts its parts in the place of a test that has some. It stays only for a failure that is none of theirs.
// What runs once for a Ginkgo suite is a test only when it fails.
func InParts(tests []TestResult) (finest []TestResult) {
	for _, t := range tests {
		parts := slices.DeleteFunc(slices.Clone(t.Parts), func(part TestResult) bool {
			return !part.Failed() && !testid.CanRunAlone(part.Name)
		})
		if len(parts) == 0 || t.Failed() && !slices.ContainsFunc(parts, TestResult.Failed) {
			finest = append(finest, t)
		}
		finest = append(finest, parts...)
	}
	return finest
}

// Failed reports whether the test failed, crashed or hung.
func (t TestResult) Failed() bool { return t.Status.Failed() }

// Of sums up a test with its subtests. One name runs twice where a package and its
// external tests both declare it. The time is that of one round of -count and -cpu.
func (r *Execution) Of(name string) TestResult {
	summary := TestResult{ID: testid.Of(r.Package, name), Status: r.OutcomeOf(name)}
	var output testlog.Excerpt
	runs := 0
	for _, t := range r.Tests {
		if t.Name == name {
			runs++
			summary.Seconds += t.Wall.Seconds()
		}
		if testid.Holds(name, t.Name) {
			_, _ = output.Write([]byte(t.Output))
		}
	}
	summary.Seconds /= float64(max(1, min(runs, r.Rounds)))
	if summary.Output = output.String(); testid.TopLevel(name) != name {
		summary.Parent = testid.TopLevel(name)
	}
	return summary
}

// Results is Of for every top-level test that started, with its parts, in one pass over them.
// isDivided may be nil; see [testlog.PackageRun.Parts].
func (r *Execution) Results(isDivided func(top string) bool) map[string]TestResult {
	within, partOf := map[string][]testlog.TestRun{}, map[string]string{}
	for _, t := range r.Tests {
		top := testid.TopLevel(t.Name)
		if within[top] = append(within[top], t); t.Name != top {
			partOf[t.Name] = cmp.Or(partOf[t.Parent], t.Name)
			within[partOf[t.Name]] = append(within[partOf[t.Name]], t)
		}
	}
	results, parts, some := map[string]TestResult{}, r.Parts(isDivided), *r
	of := func(name string) TestResult {
		some.Tests = within[name]
		return some.Of(name)
	}
	for _, name := range r.Started() {
		result, seen := of(testid.TopLevel(name)), map[string]bool{}
		for _, t := range parts[name] {
			if !seen[t.Name] {
				result.Parts, seen[t.Name] = append(result.Parts, of(t.Name)), true
			}
		}
		if len(result.Parts) > 0 && result.Status == testlog.Crash && !testid.IsSpec(parts[name][0].Name) {
			result.Parts[len(result.Parts)-1].noteEnd(result)
		}
		results[result.Name] = result
	}
	return results
}

// noteEnd is for the last part of a test that ended its process. The testing package files a panic under the test.
func (t *TestResult) noteEnd(whole TestResult) {
	if t.Status == testlog.Fail {
		t.Status, t.Output = whole.Status, whole.Output
	}
}

// A Problem is something that went wrong with a package, and is no test's result.
type Problem struct {
	Package string `json:"package"`
	What    string `json:"what"` // completes a sentence that starts with the package
	Output  string `json:"output"`
}
