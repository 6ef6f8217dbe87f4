//go:build go1.23

package observer

import _ "unsafe" // for go:linkname

// atExit uses the hook through which go build -cover writes its counters.
func atExit(f func()) { addExitHook(exitHook{f, true}) }

type exitHook struct {
	f            func()
	runOnFailure bool
}

//go:linkname addExitHook internal/runtime/exithook.Add
func addExitHook(exitHook)
