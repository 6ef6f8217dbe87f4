package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"time"
)

// An entry is a file of an archive. It has no owner or time of its own, so the
// same source gives the same archive.
type entry struct {
	name    string
	mode    fs.FileMode
	content []byte
}

// entryTime is the earliest that a zip file can hold.
var entryTime = time.Date(1980, time.January, 1, 0, 0, 0, 0, time.UTC)

// executables are told by name, since Windows has no such bit to copy.
var executables = []string{"testsearch", "testsearch-lsp", "pre-push"}

// saveArchive packs all that is in a folder.
func saveArchive(name, folder string, pack func(io.Writer, []entry) error) error {
	var entries []entry
	files := os.DirFS(folder)
	err := fs.WalkDir(files, ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		e := entry{name: name, mode: 0o644}
		if slices.Contains(executables, strings.TrimSuffix(path.Base(name), ".exe")) {
			e.mode = 0o755
		}
		e.content, err = fs.ReadFile(files, name)
		entries = append(entries, e)
		return err
	})
	if err != nil {
		return err
	}
	var archive bytes.Buffer
	if err := pack(&archive, entries); err != nil {
		return err
	}
	return os.WriteFile(name, archive.Bytes(), 0o644)
}

func packTarGz(w io.Writer, entries []entry) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	for _, e := range entries {
		header := &tar.Header{Name: e.name, Mode: int64(e.mode), Size: int64(len(e.content)), ModTime: entryTime}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		if _, err := archive.Write(e.content); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), compressed.Close())
}

func packZip(w io.Writer, entries []entry) error {
	archive := zip.NewWriter(w)
	for _, e := range entries {
		header := &zip.FileHeader{Name: e.name, Method: zip.Deflate, Modified: entryTime}
		header.SetMode(e.mode)
		file, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := file.Write(e.content); err != nil {
			return err
		}
	}
	return archive.Close()
}
