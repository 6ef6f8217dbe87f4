// Package scratch hands out temporary folders that do not pile up, even when
// the program is killed.
//
// Each folder is a numbered slot with a lock file beside it. The system drops a
// lock when its owner dies, so a folder whose lock is free is abandoned. Slots are
// reused, which keeps paths stable: Go's build cache is keyed by directory.
package scratch

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

const lockSuffix = ".lock"

// A Dir is an empty folder that belongs to its holder until Close.
type Dir struct {
	Path string // absolute, with no symbolic link in it
	lock *flock.Flock
}

// New makes a folder named after purpose, a plain word, and clears the folders
// that killed runs left behind.
func New(purpose string) (*Dir, error) {
	dir, err := claim(purpose)
	if err != nil {
		return nil, fmt.Errorf("no scratch folder: %w; "+
			"free some space, or set GOTMPDIR to a folder that you can write to", err)
	}
	return dir, nil
}

// Close removes the folder and all that it holds.
func (d *Dir) Close() error {
	return errors.Join(removeAll(d.Path), d.lock.Close())
}

func claim(purpose string) (*Dir, error) {
	root, err := makeRoot()
	if err != nil {
		return nil, err
	}
	removeAbandoned(root)
	for slot := 0; ; slot++ {
		dir, err := tryLock(filepath.Join(root, fmt.Sprintf("%s-%d", purpose, slot)))
		if err != nil {
			return nil, err
		}
		if dir == nil {
			continue
		}
		if removeAll(dir.Path) != nil {
			_ = dir.lock.Close() // something still uses the old folder; take another slot
			continue
		}
		if err := os.Mkdir(dir.Path, 0o700); err != nil {
			return nil, errors.Join(err, dir.lock.Close())
		}
		return dir, nil
	}
}

// makeRoot returns this user's folder of slots. It follows GOTMPDIR, since test
// binaries must be able to run from it.
func makeRoot() (string, error) {
	temp, err := filepath.Abs(cmp.Or(os.Getenv("GOTMPDIR"), os.TempDir()))
	if err != nil {
		return "", err
	}
	if temp, err = filepath.EvalSymlinks(temp); err != nil {
		return "", err
	}
	root := filepath.Join(temp, fmt.Sprintf("testsearch-%d", max(os.Getuid(), 0)))
	if err := os.MkdirAll(root, 0o700); err != nil {
		return "", err
	}
	info, err := os.Lstat(root)
	if err != nil {
		return "", err
	}
	if !info.IsDir() || !ownedByUser(info) {
		return "", fmt.Errorf("%s is not a folder of your own", root)
	}
	return root, nil
}

// tryLock returns nil if the slot is in use.
func tryLock(path string) (*Dir, error) {
	lock := flock.New(path + lockSuffix)
	if locked, err := lock.TryLock(); !locked {
		return nil, err
	}
	return &Dir{Path: path, lock: lock}, nil
}

// removeAbandoned removes abandoned folders. What it cannot remove waits for the next run.
func removeAbandoned(root string) {
	entries, _ := os.ReadDir(root)
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		if dir, _ := tryLock(filepath.Join(root, entry.Name())); dir != nil {
			_ = dir.Close()
		}
	}
}

// removeAll also removes the read-only folders that tests leave.
func removeAll(path string) error {
	if os.RemoveAll(path) == nil {
		return nil
	}
	_ = filepath.WalkDir(path, func(name string, entry fs.DirEntry, _ error) error {
		if entry != nil && entry.IsDir() {
			_ = os.Chmod(name, 0o700)
		}
		return nil
	})
	return os.RemoveAll(path)
}
