package scratch

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// A TempFile is a temporary file in a folder of its own.
type TempFile struct {
	file *os.File
	dir  *Dir
}

// NewFile makes an empty file, as New makes a folder.
func NewFile(purpose string) (*TempFile, error) {
	dir, err := New(purpose)
	if err != nil {
		return nil, err
	}
	file, err := os.Create(filepath.Join(dir.Path, "data"))
	if err != nil {
		return nil, errors.Join(noRoom(err), dir.Close())
	}
	return &TempFile{file, dir}, nil
}

// Write appends to the file.
func (f *TempFile) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	if err != nil {
		return n, noRoom(err)
	}
	return n, nil
}

// ReadAt reads what has been written.
func (f *TempFile) ReadAt(p []byte, offset int64) (int, error) { return f.file.ReadAt(p, offset) }

// Close removes the file.
func (f *TempFile) Close() error { return errors.Join(f.file.Close(), f.dir.Close()) }

func noRoom(err error) error {
	return fmt.Errorf("%w: free some disk space, or set GOTMPDIR to a folder on another disk", err)
}
