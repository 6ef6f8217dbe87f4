//go:build !go1.23

package observer

import _ "unsafe" // for go:linkname

func atExit(f func()) { addExitHook(f, true) }

//go:linkname addExitHook runtime.addExitHook
func addExitHook(f func(), runOnFailure bool)
