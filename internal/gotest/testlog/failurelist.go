package testlog

import (
	"cmp"
	"slices"
	"strings"
)

// A failureList is the list with which gotestsum ends.
type failureList struct {
	begun    bool
	packages []*PackageRun // with only the tests that failed
	errors   string        // the compiler's, for all packages
}

// add notes a failure, which is the package's own if the test has no name. It
// returns the place for its output.
func (l *failureList) add(pkg string, test TestRun) *string {
	if n := len(l.packages); n == 0 || l.packages[n-1].Package != pkg {
		l.packages = append(l.packages, &PackageRun{Package: pkg})
	}
	listed := l.packages[len(l.packages)-1]
	if test.Name == "" {
		return &listed.Output
	}
	listed.Tests = append(listed.Tests, test)
	return &listed.Tests[len(listed.Tests)-1].Output
}

func (l *failureList) size() int64 {
	size := int64(len(l.errors))
	for _, listed := range l.packages {
		size += listed.size()
	}
	return size
}

// correct gives each listed failure to the first failed run of its package, and takes it
// from any other package. The packages that are told need no run.
func (l *failureList) correct(runs []*PackageRun, told []string) []*PackageRun {
	var failed []string
	for _, run := range runs {
		if run.Outcome.Failed() {
			failed = append(failed, run.Package)
		}
	}
	owners := map[string][]string{} // by test
	for _, listed := range l.packages {
		pkg := cmp.Or(longName(listed.Package, slices.Concat(failed, told)), listed.Package)
		for _, t := range listed.Tests {
			owners[t.Name] = append(owners[t.Name], pkg)
		}
		first := firstFailed(runs, pkg)
		if first == nil && slices.Contains(told, pkg) {
			continue
		} else if first == nil {
			first = &PackageRun{Package: pkg, Outcome: Fail, Format: Gotestsum, Brief: true}
			runs = append(runs, first)
		}
		l.complete(first, listed)
		// A rerun has only some of the package's tests. If it names none, it tells nothing.
		runs = slices.DeleteFunc(runs, func(run *PackageRun) bool {
			return run != first && run.Package == pkg && len(run.Tests) == 0
		})
	}
	for _, run := range runs {
		isAnothers := func(t TestRun) bool {
			return t.Failed() && len(owners[t.Name]) > 0 && !slices.Contains(owners[t.Name], run.Package)
		}
		if run.Format == Text && slices.ContainsFunc(run.Tests, isAnothers) {
			run.Format, run.Tests = Gotestsum, slices.DeleteFunc(run.Tests, isAnothers)
		}
	}
	return runs
}

func firstFailed(runs []*PackageRun, pkg string) *PackageRun {
	for _, run := range runs {
		if run.Package == pkg && run.Outcome.Failed() {
			return run
		}
	}
	return nil
}

// longName returns the name that gotestsum may have shortened to short, or "". It
// cuts off the module's path, so the shortest that fits is the one.
func longName(short string, names []string) string {
	if slices.Contains(names, short) {
		return short
	}
	long := ""
	for _, name := range names {
		if (short == "." || strings.HasSuffix(name, "/"+short)) && (long == "" || len(name) < len(long)) {
			long = name
		}
	}
	return long
}

// complete adds what a run lacks of its package's part of the list. A run that
// changes becomes one of gotestsum's, to be recorded anew.
func (l *failureList) complete(run, listed *PackageRun) {
	if run.BuildFailed {
		return
	}
	if strings.Contains(listed.Output, " [build failed]") || strings.Contains(listed.Output, " [setup failed]") {
		run.BuildFailed, run.Brief, run.Output = true, false, l.errors
		return
	}
	known := map[string]int{}
	for i, t := range slices.Backward(run.Tests) {
		if t.Outcome.Failed() {
			known[t.Name] = i
		}
	}
	for _, t := range listed.Tests {
		i, ok := known[t.Name]
		switch {
		case !ok:
			run.Format, run.Tests = Gotestsum, append(run.Tests, t)
		case run.Tests[i].Outcome != t.Outcome:
			run.Format, run.Tests[i] = Gotestsum, t
		case run.Format == Gotestsum:
			run.Tests[i].Output = cmp.Or(t.Output, run.Tests[i].Output)
		}
	}
	if run.Format == Gotestsum && !strings.Contains(run.Output, listed.Output) {
		run.Output += listed.Output
	}
}
