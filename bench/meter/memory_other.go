//go:build !linux

package meter

import "os"

// ForgetPeak has nothing to do where memory is not measured.
func ForgetPeak() {}

// PeakMemory is measured only on Linux.
func PeakMemory(*os.ProcessState) int64 { return 0 }
