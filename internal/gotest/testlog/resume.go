package testlog

import "testsearch/internal/gotest/testid"

// Resume runs a selection in as many processes as it takes, since a crash or a
// hang ends a process before the later tests have run.
//
// After a process that ended early, settled names the top-level tests that the
// next one leaves out, and says whether to start it.
func Resume(
	tests testid.Selection,
	start func(testid.Selection) (*PackageRun, error),
	settled func(*PackageRun) (names []string, goOn bool),
) error {
	for {
		run, err := start(tests)
		if err != nil || run.Completed {
			return err
		}
		names, goOn := settled(run)
		if !goOn {
			return nil
		}
		tests = tests.Without(names...)
	}
}

// Ended returns the top-level tests that have an outcome, or that were to blame
// for the end of the process. With none, another process would get no further.
func Ended(run *PackageRun) (names []string, goOn bool) {
	for _, t := range run.Tests {
		if t.Parent == "" && !t.Interrupted {
			names = append(names, t.Name)
		}
	}
	return names, len(names) > 0
}
