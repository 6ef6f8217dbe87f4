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
	"syscall"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/changes/patch"
)

// maxFileSize keeps a stray dump or archive out of memory.
const maxFileSize = 64 << 20

const submoduleMode = "160000"

// A baseEntry is a path that may differ, and what the base has there.
type baseEntry struct {
	mode patch.Mode // empty if the base has no such file
	blob string
}

// Diff returns the files whose version in the working tree (To) is not the
// commit's (From), be they committed, staged, unstaged or untracked. It also
// says which it had to leave out.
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
	var tracked, untracked []byte
	var group errgroup.Group
	group.Go(func() (err error) {
		tracked, err = r.git(ctx, "", "diff-index", "--raw", "-z", "--no-renames", "--no-abbrev", base, "--")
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
		case fields[0] == submoduleMode || fields[1] == submoduleMode:
			leftOut = append(leftOut, path+" (a submodule)")
		case fields[0] == "000000":
			entries[path] = baseEntry{}
		default:
			entries[path] = baseEntry{patch.Mode(fields[0]), fields[2]}
		}
	}
	return entries, leftOut, nil
}

func (r *Repo) readBlobs(ctx context.Context, entries map[string]baseEntry) (map[string][]byte, error) {
	var request strings.Builder
	for _, e := range entries {
		if e.blob != "" {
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
