// Package states remembers the user's files as they were when each test last
// passed, committed or not. Such a state is the best base that a triage can have.
//
// All that it stores can be lost without harm: the base is then git's.
package states

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/changes/patch"
	"testsearch/internal/codetree"
)

// A State is the files below a folder, at one moment.
type State struct {
	ID    string // the same for the same files
	Root  string
	Files map[string]StateFile // by path from Root, with slashes

	stamps map[string]stamp // of every file
}

// A StateFile is one version of a file.
type StateFile struct {
	Mode patch.Mode
	Hash string // of its content or, if it is too large to keep, of its size and time
}

// A stamp spares us reading a file again.
type stamp struct {
	Size, Modified int64
	Hash           string
}

// settled is the age from which a file cannot be written again and keep its time.
const settled = 2 * time.Second

// Take reads the files that git does not ignore, and those that are named besides. It keeps their content.
func (a *Archive) Take(ctx context.Context, besides []string) *State {
	state := &State{Root: a.root, Files: map[string]StateFile{}, stamps: map[string]stamp{}}
	known, trusted, room := a.stamps(), map[string]stamp{}, int64(largestState)
	for _, name := range slices.Concat(besides, list(ctx, a.root)) {
		if slices.ContainsFunc(a.foreign, func(folder string) bool { return strings.HasPrefix(name+"/", folder) }) {
			continue
		}
		info, err := os.Lstat(state.abs(name))
		if _, done := state.Files[name]; done || err != nil || modeOf(info) == "" || ctx.Err() != nil {
			continue
		}
		now := stamp{info.Size(), info.ModTime().UnixNano(), known[name].Hash}
		isKept := now.Size <= min(largestFile, room)
		if isKept {
			room -= now.Size
		}
		if now != known[name] {
			now.Hash = a.hash(state.abs(name), info, isKept)
		}
		state.Files[name], state.stamps[name] = StateFile{modeOf(info), now.Hash}, now
		if time.Since(info.ModTime()) > settled {
			trusted[name] = now
		}
	}
	state.ID = codetree.Hash(state.manifest())
	if ctx.Err() == nil && !maps.Equal(known, state.stamps) {
		a.saveStamps(trusted)
		a.sweepIfDue(state)
	}
	return state
}

// IsOutdated reports whether one of the state's files has been written, replaced or removed since.
func (state *State) IsOutdated(absolute string) bool {
	name, _ := filepath.Rel(state.Root, absolute) // What is on another drive is not in it.
	then, has := state.stamps[filepath.ToSlash(name)]
	info, err := os.Lstat(absolute)
	return has && (err != nil || info.Size() != then.Size || info.ModTime().UnixNano() != then.Modified)
}

func (a *Archive) hash(name string, info fs.FileInfo, keep bool) string {
	if keep {
		if data, err := read(name, modeOf(info)); err == nil {
			return a.put(data)
		}
	}
	return codetree.Hash(fmt.Append(nil, info.Size(), info.ModTime().UnixNano()))
}

func (state *State) abs(name string) string {
	return filepath.Join(state.Root, filepath.FromSlash(name))
}

func (state *State) manifest() []byte {
	data, _ := json.Marshal(state.Files) // Strings always encode, and a map does so in order.
	return data
}

// list returns paths from dir. Outside a repository it passes over what tools keep for themselves.
func list(ctx context.Context, dir string) (names []string) {
	unignored, err := gitrepo.Unignored(ctx, dir)
	if err == nil && len(unignored) > 0 {
		for _, name := range unignored {
			if !isRepository(filepath.Join(dir, name)) {
				names = append(names, name)
				continue
			}
			for _, inside := range list(ctx, filepath.Join(dir, name)) {
				names = append(names, path.Join(name, inside))
			}
		}
		return names
	}
	_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
		case !entry.IsDir():
			names = append(names, name)
		case entry.Name()[0] == '.' || entry.Name() == "node_modules":
			return fs.SkipDir
		}
		return ctx.Err()
	})
	return names
}

func isRepository(name string) bool {
	if path.Ext(name) == ".go" { // Most files are, and it saves a system call.
		return false
	}
	_, err := os.Lstat(filepath.Join(name, ".git"))
	return err == nil
}

// modeOf returns "" for what is neither a file nor a link.
func modeOf(info fs.FileInfo) patch.Mode {
	switch {
	case info.Mode()&fs.ModeSymlink != 0:
		return patch.Symlink
	case !info.Mode().IsRegular():
		return ""
	case info.Mode()&0o100 != 0:
		return patch.Executable
	}
	return patch.Regular
}

func read(name string, mode patch.Mode) ([]byte, error) {
	if mode == patch.Symlink {
		target, err := os.Readlink(name)
		return []byte(filepath.ToSlash(target)), err
	}
	return os.ReadFile(name)
}

// A Difference is how the files differ from an earlier state.
type Difference struct {
	Root    string           // that the paths start from
	Files   []patch.FileDiff // from then to now
	LeftOut []string         // files that differ too, but whose content was not kept
	// Compared has the files that there are now.
	Compared map[string]patch.Mode

	At     time.Time // when the earlier state last passed
	Commit string    // that was checked out then, if any
}

// Since returns how a state differs from the one in which a test passed, or nil if that is lost.
func (a *Archive) Since(pass Pass, now *State) *Difference {
	var then map[string]StateFile
	if manifest, ok := a.get(pass.State); !ok || json.Unmarshal(manifest, &then) != nil {
		return nil
	}
	d := &Difference{Root: a.root, Compared: map[string]patch.Mode{}, At: pass.At, Commit: pass.Commit}
	names := maps.Clone(then)
	maps.Copy(names, now.Files)
	for _, name := range slices.Sorted(maps.Keys(names)) {
		if d.Compared[name] = now.Files[name].Mode; then[name] == now.Files[name] {
			continue
		}
		from, hasFrom := a.content(then[name])
		if to, hasTo := a.content(now.Files[name]); hasFrom && hasTo {
			d.Files = append(d.Files, patch.FileDiff{Path: name, From: from, To: to})
		} else {
			d.LeftOut = append(d.LeftOut, name+" (too large to keep)")
		}
	}
	return d
}

func (a *Archive) content(f StateFile) (_ patch.Content, ok bool) {
	if f.Mode == "" {
		return patch.Content{}, true
	}
	data, ok := a.get(f.Hash)
	return patch.Content{Data: data, Mode: f.Mode}, ok
}
