package meter

import (
	"os"
	"runtime/debug"
	"syscall"
)

// ForgetPeak resets our own peak memory, which a child would inherit as its floor.
func ForgetPeak() {
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)
}

// PeakMemory returns the most bytes that an ended process held.
func PeakMemory(state *os.ProcessState) int64 {
	return int64(state.SysUsage().(*syscall.Rusage).Maxrss) << 10 //nolint:unconvert // It is narrower on 32-bit systems.
}
