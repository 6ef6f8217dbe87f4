package testmod

import (
	"os"
	"os/exec"
	"testing"
)

// Need skips a test if err says that something is missing, or fails it if
// TESTSEARCH_REQUIRE_TOOLS says that nothing may be.
func Need(t testing.TB, what string, err error) {
	t.Helper()
	if err != nil && os.Getenv("TESTSEARCH_REQUIRE_TOOLS") == "1" {
		t.Fatalf("%s is missing (%v): .ci/run installs it on Debian", what, err)
	} else if err != nil {
		t.Skipf("%s is missing: .ci/run installs it on Debian", what)
	}
}

// NeedProgram is Need for a program on PATH, under any of the names. It returns its path.
func NeedProgram(t testing.TB, names ...string) (path string) {
	t.Helper()
	var err error
	for _, name := range names {
		if path, err = exec.LookPath(name); err == nil {
			break
		}
	}
	Need(t, names[0], err)
	return path
}

// Slow skips a test under -short.
func Slow(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("too slow for -short")
	}
}

// Seeds returns how many seeds a property test tries: n, or a tenth of that under -short.
func Seeds(n uint64) uint64 {
	if testing.Short() {
		return (n + 9) / 10
	}
	return n
}
