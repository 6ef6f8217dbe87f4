// Package unpack yields the files in a folder or an archive, as streams. It
// tells gzip, zip and tar by their content, and never by a name.
package unpack

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"testsearch/internal/sys/scratch"
)

// A Member is the content of one file that is not itself an archive. It is valid until its visitor returns.
type Member struct {
	io.Reader
	Name     string    // for people: "logs.zip/unit/tests.json"
	Path     string    // of the file on disk that holds it; empty for standard input
	Modified time.Time // zero if unknown
	// Nested marks a file that the user did not name: it is in a folder or an archive.
	Nested bool
}

// Walk visits each file in the named file or folder; "-" is stdin. An error
// names the file in which it arose.
func Walk(ctx context.Context, name string, stdin io.Reader, visit func(Member) error) error {
	w := &walker{ctx: ctx, visit: visit}
	if name == "-" {
		return w.open(Member{Name: "standard input", Reader: w.meter.packed(stdin)}, nil, 0)
	}
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		return w.folder(name)
	}
	return w.file(name, false)
}

type walker struct {
	ctx   context.Context
	visit func(Member) error
	meter meter
}

func (w *walker) folder(dir string) error {
	var paths []string
	// The separator makes WalkDir follow a link to a folder.
	root := filepath.Clean(dir) + string(filepath.Separator)
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return fmt.Errorf("%w: name a folder that can be read", err)
		}
		if entry.IsDir() && path != root && (strings.HasPrefix(entry.Name(), ".") || entry.Name() == "node_modules") {
			return filepath.SkipDir
		}
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			paths = append(paths, path)
		}
		return w.ctx.Err()
	})
	slices.SortStableFunc(paths, reportsLast)
	for i := 0; i < len(paths) && err == nil; i++ {
		err = w.file(paths[i], true)
	}
	return err
}

// reportsLast puts XML after the rest: a JUnit report is made from a log, which has more detail.
func reportsLast(a, b string) int {
	rank := func(name string) int { return strings.Count(strings.ToLower(filepath.Base(name)), ".xml") }
	return rank(a) - rank(b)
}

func (w *walker) file(path string, nested bool) error {
	disk, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("%w: name a file that can be read, or - for standard input", err)
	}
	defer disk.Close()
	w.meter = meter{}
	f := Member{Name: path, Path: path, Nested: nested, Reader: w.meter.packed(disk)}
	info, err := disk.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return w.open(f, nil, 0)
	}
	f.Modified = info.ModTime()
	return w.open(f, io.NewSectionReader(disk, 0, info.Size()), 0)
}

// open looks into a stream. whole is the same bytes, if they can be read in any order.
func (w *walker) open(f Member, whole *io.SectionReader, depth int) error {
	buffered := bufio.NewReaderSize(stickyReader(w.ctx, f.Reader), 64<<10)
	head, _ := buffered.Peek(512) // The next read returns any error.
	f.Reader = buffered
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }

	var err error
	switch {
	case depth > MaxDepth:
		err = fmt.Errorf("archives are nested over %d deep; unpack the outer ones first", MaxDepth)
	case starts("\x1f\x8b"):
		err = w.gzip(f, depth)
	case starts("PK\x03\x04"), starts("PK\x05\x06"):
		err = w.zip(f, whole, depth)
	case len(head) == 512 && string(head[257:262]) == "ustar" && head[262] <= ' ' && bytes.Contains(head[:257], []byte{0}):
		err = w.tar(f, depth)
	case !f.Nested && slices.ContainsFunc([]string{"\x28\xb5\x2f\xfd", "\xfd7zXZ", "BZh9", "7z\xbc\xaf"}, starts):
		err = errors.New("it is packed with neither gzip nor zip; unpack it, and give it as - on standard input")
	default:
		err = w.visit(f)
	}
	if _, named := errors.AsType[*fileError](err); err != nil && !named {
		return &fileError{f.Name, err}
	}
	return err
}

type fileError struct {
	name string
	err  error
}

func (e *fileError) Error() string { return e.name + ": " + e.err.Error() }
func (e *fileError) Unwrap() error { return e.err }

func damaged(err error) error {
	return fmt.Errorf("the archive is damaged (%w); download or make it again", err)
}

func (w *walker) gzip(f Member, depth int) error {
	unpacked, err := gzip.NewReader(f.Reader)
	if err != nil {
		return damaged(err)
	}
	if !unpacked.ModTime.IsZero() {
		f.Modified = unpacked.ModTime
	}
	f.Reader = w.meter.unpacked(unpacked)
	return w.open(f, nil, depth+1)
}

func (f Member) member(name string, modified time.Time, content io.Reader) Member {
	if modified.Year() <= 1980 { // what archivers write for no time
		modified = f.Modified
	}
	return Member{Reader: content, Name: f.Name + "/" + name, Path: f.Path, Modified: modified, Nested: true}
}

func (w *walker) tar(f Member, depth int) error {
	for archive := tar.NewReader(f.Reader); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil
		} else if err != nil {
			return damaged(err)
		}
		if header.Typeflag == tar.TypeReg {
			if err := w.open(f.member(header.Name, header.ModTime, w.meter.unpacked(archive)), nil, depth+1); err != nil {
				return err
			}
		}
	}
}

func (w *walker) zip(f Member, whole *io.SectionReader, depth int) error {
	if whole == nil { // A zip's table of contents is at its end.
		spool, err := scratch.NewFile("zip")
		if err != nil {
			return err
		}
		defer spool.Close()
		size, err := io.Copy(spool, f.Reader)
		if err != nil {
			return err
		}
		whole = io.NewSectionReader(spool, 0, size)
	} else {
		w.meter.in = whole.Size()
	}
	archive, err := zip.NewReader(whole, whole.Size())
	if err != nil {
		return damaged(err)
	}
	declared := w.meter
	for _, entry := range archive.File {
		if err := declared.add(int64(min(entry.UncompressedSize64, MaxSize+1))); err != nil {
			return err
		}
	}
	slices.SortStableFunc(archive.File, func(a, b *zip.File) int { return reportsLast(a.Name, b.Name) })
	for _, entry := range archive.File {
		if !entry.Mode().IsRegular() {
			continue
		}
		content, err := entry.Open()
		if err != nil {
			return damaged(err)
		}
		err = w.open(f.member(entry.Name, entry.Modified, w.meter.unpacked(content)), nil, depth+1)
		if content.Close(); err != nil {
			return err
		}
	}
	return nil
}
