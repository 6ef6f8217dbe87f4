// Package cache keeps, in one folder, results that can be made again.
//
// Nothing here returns an error: a slot that is missing, damaged or out of
// reach reads as empty, and a write that fails is dropped. A write takes the
// old file's place by a rename, so any number of processes may share the folder
// without a lock, and may be killed at any moment.
package cache

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const (
	defaultLimit = 256 << 20
	// unused is how long a slot is kept after its last use.
	unused = 30 * 24 * time.Hour
	// abandoned is the age at which an unfinished file's writer is taken to be dead.
	abandoned = time.Hour

	finished, unfinished = ".slot", ".part"
)

// A Slot is the place of one result. The zero Slot keeps nothing.
type Slot struct {
	path  string
	limit int64 // on the bytes of the whole folder
}

// In returns the slot for a key. The folder is made at the first write;
// with none, it is the zero Slot.
func In(dir, key string) Slot {
	if dir == "" {
		return Slot{}
	}
	sum := sha256.Sum256([]byte(key))
	return Slot{path: filepath.Join(dir, fmt.Sprintf("%x%s", sum[:16], finished)), limit: defaultLimit}
}

// Read returns what was last written, or "".
func (s Slot) Read() string {
	f, err := os.Open(s.path)
	if err != nil {
		return ""
	}
	defer f.Close()
	var want uint32
	info, err := f.Stat()
	if err != nil || info.Size() > s.limit || binary.Read(f, binary.BigEndian, &want) != nil {
		return ""
	}
	var content strings.Builder
	content.Grow(int(info.Size()))
	sum := crc32.NewIEEE()
	if _, err := io.Copy(&content, io.TeeReader(f, sum)); err != nil || sum.Sum32() != want {
		return ""
	}
	_ = os.Chtimes(s.path, time.Time{}, time.Now()) // trim takes this for the last use.
	return content.String()
}

// Write stores the parts, joined, and makes room by dropping the slots that were least recently used.
func (s Slot) Write(parts ...string) {
	size := int64(crc32.Size)
	for _, part := range parts {
		size += int64(len(part))
	}
	dir := filepath.Dir(s.path)
	if size > s.limit || os.MkdirAll(dir, 0o755) != nil {
		return
	}
	f, err := os.CreateTemp(dir, "*"+unfinished)
	if err != nil {
		return
	}
	err = fill(f, parts)
	if f.Close() != nil || err != nil || os.Rename(f.Name(), s.path) != nil {
		_ = os.Remove(f.Name())
	}
	trim(dir, s.limit)
}

// fill writes the checksum of the parts, and then the parts.
func fill(f *os.File, parts []string) error {
	if _, err := f.Seek(crc32.Size, io.SeekStart); err != nil {
		return err
	}
	sum := crc32.NewIEEE()
	w := bufio.NewWriterSize(io.MultiWriter(f, sum), 256<<10)
	for _, part := range parts {
		_, _ = w.WriteString(part) // Flush reports it.
	}
	if err := w.Flush(); err != nil {
		return err
	}
	_, err := f.WriteAt(sum.Sum(nil), 0)
	return err
}

// trim keeps the newest of our files that fit in the limit.
func trim(dir string, limit int64) {
	entries, _ := os.ReadDir(dir)
	var files []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			files = append(files, info)
		}
	}
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	lifetimes := map[string]time.Duration{finished: unused, unfinished: abandoned}
	for _, f := range files {
		switch lifetime, ours := lifetimes[filepath.Ext(f.Name())]; {
		case !ours:
		case f.Size() > limit || time.Since(f.ModTime()) > lifetime:
			_ = os.Remove(filepath.Join(dir, f.Name()))
		default:
			limit -= f.Size()
		}
	}
}
