package store

import (
	"cmp"
	"compress/gzip"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"

	"testsearch/internal/sys/scratch"
)

// ExportTo exports to a writer that may be slow, such as a pipe, without making
// other programs wait for it.
func (s Store) ExportTo(ctx context.Context, packages []string, w io.Writer) (Exported, error) {
	spool, err := scratch.NewFile("export")
	if err != nil {
		return Exported{}, err
	}
	defer spool.Close()
	exported, err := s.export(ctx, packages, spool)
	if err != nil {
		return exported, err
	}
	if _, err := io.Copy(w, io.NewSectionReader(spool, 0, math.MaxInt64)); err != nil {
		return exported, cannotSave("the export", err)
	}
	return exported, nil
}

// ExportFile exports to the named file, which it replaces whole or not at all.
// A name that ends in .gz gets gzip.
func (s Store) ExportFile(ctx context.Context, packages []string, name string) (Exported, error) {
	target := name
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		target = resolved
	}
	draft := target + "." + rand.Text()[:8] + ".tmp"
	if info, err := os.Stat(name); err == nil {
		if own, err := os.Stat(s.Path); err == nil && os.SameFile(info, own) {
			return Exported{}, fmt.Errorf("%s is the history itself: name another file", name)
		} else if !info.Mode().IsRegular() {
			draft, target = name, name // A device or a pipe is not ours to replace.
		}
	}
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return Exported{}, cannotSave(name, err)
	}
	defer file.Close()
	if draft == target {
		return s.ExportTo(ctx, packages, file)
	}
	defer os.Remove(draft)

	var w io.WriteCloser = file
	finish := file.Close
	if strings.HasSuffix(name, ".gz") {
		w = gzip.NewWriter(file)
		finish = func() error { return cmp.Or(w.Close(), file.Close()) }
	}
	exported, err := s.export(ctx, packages, w)
	if err == nil {
		err = finish()
	}
	if err == nil {
		if err := os.Rename(draft, target); err != nil {
			return exported, cannotSave(name, err)
		}
	} else if failed, ok := errors.AsType[*fs.PathError](err); ok && failed.Path == draft {
		err = cannotSave(name, err)
	}
	return exported, err
}

func cannotSave(what string, err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	}
	return fmt.Errorf("cannot save %s (%w): name a file in a folder that exists, can be written and has room", what, err)
}
