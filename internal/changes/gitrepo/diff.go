package gitrepo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/changes/patch"
)

// maxFileSize keeps a stray dump or archive out of memory.
const maxFileSize = 64 << 20

// A baseEntry is a path that may differ, and what the base has there.
type baseEntry struct {
	mode patch.Mode // empty if the base has no such file
	blob string     // for a submodule, its commit
}

// Diff returns the files whose version in the working tree (To) is not the
// commit's (From), be they committed, staged, unstaged, untracked or in a
// submodule. It also says which it had to leave out.
func (r *Repo) Diff(ctx context.Context, commit string) (files []patch.FileDiff, leftOut []string, err error) {
	entries, leftOut, err := r.candidates(ctx, commit)
	if err != nil {
		return nil, nil, err
	}
	blobs, err := r.readBlobs(ctx, entries)
	if err != nil {
		return nil, nil, err
	}
	for _, path := range slices.Sorted(maps.Keys(entries)) {
		e := entries[path]
		if e.mode == submoduleMode {
			inside, missed := r.diffSubmodule(ctx, path, e.blob)
			files, leftOut = append(files, inside...), append(leftOut, missed...)
			continue
		}
		f := patch.FileDiff{Path: path, From: patch.Content{Data: blobs[e.blob], Mode: e.mode}}
		if f.To, err = r.readWorking(path, e.mode); err != nil {
			leftOut = append(leftOut, fmt.Sprintf("%s (%v)", path, err))
			continue
		}
		if isFiltered(f) {
			if data, err := r.git(ctx, "", "cat-file", "--filters", "--path="+path, e.blob); err == nil {
				f.From.Data = data
			}
		}
		if !f.From.Equal(f.To) {
			files = append(files, f)
		}
	}
	return files, leftOut, ctx.Err()
}

// candidates includes files that were only touched, as the index is not refreshed.
func (r *Repo) candidates(ctx context.Context, base string) (entries map[string]baseEntry, leftOut []string, _ error) {
	var tracked, untracked, index []byte
	var group errgroup.Group
	group.Go(func() (err error) {
		tracked, err = r.git(ctx, "",
			"diff-index", "--raw", "-z", "--no-renames", "--no-abbrev", "--ignore-submodules=none", base, "--")
		return err
	})
	group.Go(func() (err error) {
		index, err = r.git(ctx, "", "ls-files", "-z", "--stage", "-v")
		return err
	})
	group.Go(func() (err error) {
		untracked, err = r.git(ctx, "", "ls-files", "-z", "--others", "--exclude-standard")
		return err
	})
	if err := group.Wait(); err != nil {
		return nil, nil, err
	}
	entries = map[string]baseEntry{}
	for path := range strings.SplitSeq(string(untracked), "\x00") {
		if path != "" && !strings.HasSuffix(path, "/") { // a slash marks another repository
			entries[path] = baseEntry{}
		}
	}
	for records := strings.Split(string(tracked), "\x00"); len(records) >= 2; records = records[2:] {
		// ":oldmode newmode oldblob newblob status", then the path.
		fields, path := strings.Fields(strings.TrimPrefix(records[0], ":")), records[1]
		switch {
		case (fields[0] == submoduleMode) != (fields[1] == submoduleMode):
			leftOut = append(leftOut, path+" (a submodule that was added or removed)")
		case fields[0] == "000000":
			entries[path] = baseEntry{}
		default:
			entries[path] = baseEntry{patch.Mode(fields[0]), fields[2]}
		}
	}
	r.correctByIndex(ctx, entries, string(index))
	return entries, leftOut, nil
}

// correctByIndex adds the files whose edits git is told to overlook, as the go command is
// not. It drops those outside a sparse checkout, which the base would not have on disk either.
func (r *Repo) correctByIndex(ctx context.Context, entries map[string]baseEntry, index string) {
	isSparse := sync.OnceValue(func() bool { return r.line(ctx, "config", "--bool", "core.sparseCheckout") == "true" })
	for record := range strings.SplitSeq(index, "\x00") {
		// "tag mode blob stage", a tab, and the path.
		head, path, ok := strings.Cut(record, "\t")
		if !ok {
			continue
		}
		fields := strings.Fields(head)
		tag, staged := fields[0], baseEntry{patch.Mode(fields[1]), fields[2]}
		skipsWorktree, assumedUnchanged := strings.EqualFold(tag, "S"), tag == "h"
		if !skipsWorktree && !assumedUnchanged && staged.mode != patch.Executable {
			continue
		}
		info, err := os.Lstat(filepath.Join(r.Root, filepath.FromSlash(path)))
		// Without core.fileMode, a bit that was gained may be the file system's invention.
		lostBit := err == nil && info.Mode()&0o100 == 0 && filepath.Separator == '/'
		if _, differs := entries[path]; skipsWorktree && err != nil && isSparse() {
			delete(entries, path)
		} else if !differs && (skipsWorktree || assumedUnchanged || lostBit) {
			entries[path] = staged
		}
	}
}

func (r *Repo) readBlobs(ctx context.Context, entries map[string]baseEntry) (map[string][]byte, error) {
	var request strings.Builder
	for _, e := range entries {
		if e.blob != "" && e.mode != submoduleMode {
			request.WriteString(e.blob + "\n")
		}
	}
	out, err := r.git(ctx, request.String(), "cat-file", "--batch=%(objectname) %(objectsize)")
	if err != nil {
		return nil, err
	}
	blobs := map[string][]byte{}
	for len(out) > 0 {
		header, rest, _ := bytes.Cut(out, []byte("\n"))
		blob, digits, _ := strings.Cut(string(header), " ")
		size, err := strconv.Atoi(digits)
		if err != nil || size >= len(rest) {
			return nil, fmt.Errorf("the base's object %s is missing from this clone: run git fetch, or git fsck", blob)
		}
		blobs[blob], out = rest[:size:size], rest[size+1:]
	}
	return blobs, nil
}

func (r *Repo) readWorking(path string, baseMode patch.Mode) (patch.Content, error) {
	name := filepath.Join(r.Root, filepath.FromSlash(path))
	info, err := os.Lstat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR), err == nil && info.IsDir():
		return patch.Content{}, nil
	case err != nil:
		return patch.Content{}, err
	case info.Mode()&fs.ModeSymlink != 0:
		target, err := os.Readlink(name)
		return patch.Content{Data: []byte(filepath.ToSlash(target)), Mode: patch.Symlink}, err
	case !info.Mode().IsRegular():
		return patch.Content{}, errors.New("not a regular file")
	case info.Size() > maxFileSize:
		return patch.Content{}, fmt.Errorf("over %d MB", maxFileSize>>20)
	}
	mode := patch.Regular
	if filepath.Separator == '\\' && baseMode != "" {
		mode = baseMode // Windows keeps no such bits
	} else if info.Mode()&0o100 != 0 {
		mode = patch.Executable
	}
	data, err := os.ReadFile(name)
	return patch.Content{Data: data, Mode: mode}, err
}

// isFiltered reports whether a checkout may have converted the blob.
func isFiltered(f patch.FileDiff) bool {
	crlf := []byte("\r\n")
	return f.From.Exists() && !f.From.Equal(f.To) && (bytes.HasPrefix(f.From.Data, []byte("version https://git-lfs")) ||
		bytes.Contains(f.To.Data, crlf) && !bytes.Contains(f.From.Data, crlf))
}
