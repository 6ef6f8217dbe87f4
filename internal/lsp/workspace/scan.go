package workspace

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"testsearch/internal/project/config"
)

// A stamp tells versions of a file apart. That of a missing file is zero.
type stamp struct{ modified, size int64 }

func stampOf(path string) stamp {
	info, err := os.Stat(path)
	if err != nil {
		return stamp{}
	}
	return stamp{info.ModTime().UnixNano(), info.Size()}
}

// scan stamps each file below root that a plan is made from, by its path.
func scan(root string) map[string]stamp {
	stamps := map[string]stamp{}
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == root {
			return nil
		}
		switch name := entry.Name(); {
		case entry.IsDir() && (isHidden(name) || name == "testdata" || name == "vendor" || name == "node_modules"):
			return fs.SkipDir
		case strings.HasSuffix(name, ".go") && !isHidden(name), name == "go.mod", name == "go.sum", name == config.FileName:
			stamps[path] = stampOf(path)
		}
		return nil
	})
	for dir := root; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		work := filepath.Join(dir, "go.work")
		stamps[work] = stampOf(work)
	}
	return stamps
}

// isHidden reports whether the go command passes over a name.
func isHidden(name string) bool { return name[0] == '.' || name[0] == '_' }

// changedPaths returns the files that differ between two scans.
func changedPaths(before, after map[string]stamp) []string {
	var paths []string
	for path, now := range after {
		if before[path] != now {
			paths = append(paths, path)
		}
	}
	for path := range before {
		if _, exists := after[path]; !exists {
			paths = append(paths, path)
		}
	}
	return paths
}
