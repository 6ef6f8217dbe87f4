package meter

import (
	"os"
	"syscall"
)

// PeakMemory returns the most bytes that an ended process held.
func PeakMemory(state *os.ProcessState) int64 {
	return int64(state.SysUsage().(*syscall.Rusage).Maxrss) << 10 //nolint:unconvert // It is narrower on 32-bit systems.
}
