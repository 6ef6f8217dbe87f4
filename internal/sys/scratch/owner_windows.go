package scratch

import "io/fs"

// ownedByUser is always true: each Windows user has a temporary folder of their own.
func ownedByUser(fs.FileInfo) bool { return true }
