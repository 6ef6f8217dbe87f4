//go:build !linux

package meter

import "os"

// resetPeakMemory has nothing to do where memory is not measured.
func resetPeakMemory() {}

// peakMemory is measured only on Linux.
func peakMemory(*os.ProcessState) int64 { return 0 }
