package gitrepo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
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
	blob string
}

// Diff returns the files whose version in the working tree (To) is not the one
// that git would check out of the commit (From), be they committed, staged,
// unstaged, untracked or in a submodule. It also says which it had to leave out.
func (r *Repo) Diff(ctx context.Context, commit string) (files []patch.FileDiff, leftOut []string, err error) {
	files, leftOut, err = r.diff(ctx, commit)
	for i, f := range files {
		files[i].Path = r.spelling.forUser(f.Path)
	}
	slices.SortFunc(files, func(a, b patch.FileDiff) int { return strings.Compare(a.Path, b.Path) })
	return files, leftOut, err
}

// diff is Diff in git's spelling, of only the given paths if there are any.
func (r *Repo) diff(ctx context.Context, commit string, only ...string) ([]patch.FileDiff, []string, error) {
	found, err := r.candidates(ctx, commit, only)
	if err != nil {
		return nil, nil, err
	}
	files, leftOut, err := r.read(ctx, found.files)
	if err != nil {
		return nil, nil, err
	}
	byPath := map[string]patch.FileDiff{}
	for _, f := range files {
		byPath[f.Path] = f
	}
	for _, path := range slices.Sorted(maps.Keys(found.submodules)) {
		inside, missed := r.diffSubmodule(ctx, path, found.submodules[path])
		for _, f := range inside {
			if former := byPath[f.Path]; former.From.Exists() { // The submodule has taken a folder's place.
				f.From = former.From
			}
			byPath[f.Path] = f
		}
		leftOut = append(leftOut, missed...)
	}
	files = nil
	for _, path := range slices.Sorted(maps.Keys(byPath)) {
		if f := byPath[path]; !f.From.Equal(f.To) {
			files = append(files, f)
		}
		if changesConversion(byPath[path]) {
			leftOut = append(leftOut, path+" (its rules for converting other files)")
		}
	}
	return files, leftOut, ctx.Err()
}

// cannotRead words an entry of what Diff leaves out.
func cannotRead(path string, err error) string { return path + " (" + oneLine(err) + ")" }

// candidates are the paths that may differ from the base.
type candidates struct {
	files      map[string]baseEntry
	submodules map[string]string // to the base's commit, or to "" if the base has none there
}

// candidates includes files that were only touched, as the index is not refreshed.
func (r *Repo) candidates(ctx context.Context, base string, only []string) (candidates, error) {
	var tracked, untracked, index []byte
	var group errgroup.Group
	list := func(into *[]byte, args ...string) {
		group.Go(func() (err error) {
			*into, err = r.git(ctx, "", slices.Concat(args, []string{"--"}, only)...)
			return err
		})
	}
	list(&tracked, "diff-index", "--raw", "-z", "--no-renames", "--no-abbrev", "--ignore-submodules=dirty", base)
	list(&index, "ls-files", "-z", "--stage", "-v")
	list(&untracked, "ls-files", "-z", "--others", "--exclude-standard")
	if err := group.Wait(); err != nil {
		return candidates{}, err
	}
	c := candidates{map[string]baseEntry{}, map[string]string{}}
	for path := range strings.SplitSeq(string(untracked), "\x00") {
		if path != "" && !strings.HasSuffix(path, "/") { // a slash marks another repository
			c.files[path] = baseEntry{}
		}
	}
	for records := strings.Split(string(tracked), "\x00"); len(records) >= 2; records = records[2:] {
		// ":oldmode newmode oldblob newblob status", then the path.
		fields, path := strings.Fields(strings.TrimPrefix(records[0], ":")), records[1]
		if fields[1] == submoduleMode {
			c.submodules[path] = ""
		}
		switch fields[0] {
		case submoduleMode:
			c.submodules[path] = fields[2]
		case "000000":
			c.files[path] = baseEntry{}
		default:
			c.files[path] = baseEntry{patch.Mode(fields[0]), fields[2]}
		}
	}
	r.correctByIndex(ctx, c, string(index))
	return c, nil
}

// correctByIndex adds the files whose edits git is told to overlook, as the go command is not, and every
// submodule that is checked out. It drops what a sparse checkout lacks, as it would in the base too.
func (r *Repo) correctByIndex(ctx context.Context, c candidates, index string) {
	isSparse := sync.OnceValue(func() bool { return r.line(ctx, "config", "--bool", "core.sparseCheckout") == "true" })
	for record := range strings.SplitSeq(index, "\x00") {
		// "tag mode blob stage", a tab, and the path.
		head, path, ok := strings.Cut(record, "\t")
		if !ok {
			continue
		}
		fields := strings.Fields(head)
		tag, staged := fields[0], baseEntry{patch.Mode(fields[1]), fields[2]}
		if _, differs := c.submodules[path]; staged.mode == submoduleMode && !differs {
			if _, err := os.Lstat(r.abs(path + "/.git")); err == nil {
				c.submodules[path] = staged.blob
			}
			continue
		}
		skipsWorktree, assumedUnchanged := strings.EqualFold(tag, "S"), tag == "h"
		if !skipsWorktree && !assumedUnchanged && staged.mode != patch.Executable {
			continue
		}
		info, err := os.Lstat(r.abs(path))
		// Without core.fileMode, a bit that was gained may be the file system's invention.
		lostBit := err == nil && info.Mode()&0o100 == 0 && filepath.Separator == '/'
		if _, differs := c.files[path]; skipsWorktree && err != nil && isSparse() {
			delete(c.files, path)
			delete(c.submodules, path)
		} else if !differs && staged.mode != submoduleMode && (skipsWorktree || assumedUnchanged || lostBit) {
			c.files[path] = staged
		}
	}
}

// read returns both versions of each file, which may be equal.
func (r *Repo) read(ctx context.Context, entries map[string]baseEntry) ([]patch.FileDiff, []string, error) {
	blobs, err := r.readBlobs(ctx, entries)
	if err != nil {
		return nil, nil, err
	}
	lacksLinks := sync.OnceValue(func() bool { return r.line(ctx, "config", "--bool", "core.symlinks") == "false" })
	var files []patch.FileDiff
	var unread []string
	for _, path := range slices.Sorted(maps.Keys(entries)) {
		e := entries[path]
		f := patch.FileDiff{Path: path, From: patch.Content{Data: blobs[e.blob], Mode: e.mode}}
		if f.To, err = r.readWorking(path, e.mode); err != nil {
			unread = append(unread, cannotRead(path, err))
		} else {
			files = append(files, f)
		}
	}
	files, unconverted := r.asCheckedOut(ctx, files, entries)
	for i, f := range files {
		if f.From.Mode == patch.Symlink && f.To.Mode != patch.Symlink && lacksLinks() {
			files[i].From.Mode = patch.Regular // a file that holds the link's target
		}
	}
	return files, append(unread, unconverted...), nil
}

func (r *Repo) readBlobs(ctx context.Context, entries map[string]baseEntry) (map[string][]byte, error) {
	var request strings.Builder
	for _, e := range entries {
		if e.blob != "" {
			request.WriteString(e.blob + "\n")
		}
	}
	out, err := r.git(ctx, request.String(), "cat-file", "--batch=%(objectname) %(objectsize)")
	if err != nil && strings.Contains(err.Error(), "promisor") {
		return nil, fmt.Errorf("this partial clone cannot fetch the base's files; let it reach its remote, "+
			"or clone without --filter:\n%w", err)
	} else if err != nil {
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
	name := r.abs(path)
	info, err := os.Lstat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR), err == nil && info.IsDir(), r.isBeyondLink(path):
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
	if filepath.Separator == '\\' && baseMode == patch.Executable {
		mode = baseMode // Windows keeps no such bits
	} else if info.Mode()&0o100 != 0 {
		mode = patch.Executable
	}
	data, err := os.ReadFile(name)
	return patch.Content{Data: data, Mode: mode}, err
}

// isBeyondLink reports whether a link has taken the place of one of a path's folders.
func (r *Repo) isBeyondLink(name string) bool {
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
		if info, err := os.Lstat(r.abs(dir)); err == nil && info.Mode()&fs.ModeSymlink != 0 {
			return true
		}
	}
	return false
}

// Tracked returns the mode of each file in the index, and in those of the submodules that are checked out.
func (r *Repo) Tracked(ctx context.Context) (map[string]patch.Mode, error) {
	out, err := r.git(ctx, "", "ls-files", "-z", "--stage")
	tracked := map[string]patch.Mode{}
	for record := range strings.SplitSeq(string(out), "\x00") {
		head, path, _ := strings.Cut(record, "\t")
		if mode, _, _ := strings.Cut(head, " "); mode != submoduleMode {
			tracked[r.spelling.forUser(path)] = patch.Mode(mode)
		} else if sub := r.submodule(ctx, path); sub != nil {
			inside, _ := sub.Tracked(ctx) // Diff reports a submodule that cannot be read.
			for name, mode := range inside {
				tracked[r.spelling.forUser(path+"/"+name)] = mode
			}
		}
	}
	return tracked, err
}
