package meter

import (
	"os"
	"runtime/debug"
	"syscall"
)

// resetPeakMemory resets our own peak, because Linux starts the peak of a child at that of its parent.
func resetPeakMemory() {
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)
}

// peakMemory returns the most bytes that an ended process held.
func peakMemory(state *os.ProcessState) int64 {
	return int64(state.SysUsage().(*syscall.Rusage).Maxrss) << 10 //nolint:unconvert // It is narrower on 32-bit systems.
}
