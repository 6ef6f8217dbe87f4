//go:build !linux

package meter

import "os"

// PeakMemory is measured only on Linux.
func PeakMemory(*os.ProcessState) int64 { return 0 }
