package states

import (
	"context"
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/sys/cache"
)

// The bounds of what is kept.
const (
	largestFile  = 4 << 20
	largestState = 128 << 20
	mostStates   = 20 // of one folder
	mostFolders  = 16

	// Content that no state has is removed once in sweepEvery new states. Another run may be under way,
	// so the newest files stay, for up to spareFor.
	sweepEvery, mostSpare, spareFor = 50, 100, time.Hour
)

// An Archive has the states of one folder. Each content is a file, named by its hash.
// Any number of processes may share it, and none of its methods fails.
type Archive struct {
	root, dir string
	foreign   []string // paths from root, each with a slash at its end
}

// In returns the archive, below dir, for the folder root.
// Any of the foreign folders and files that lie in root are no part of it.
func In(dir, root string, foreign ...string) *Archive {
	a := &Archive{root: root, dir: filepath.Join(dir, codetree.Hash([]byte(root)))}
	for _, folder := range append(foreign, dir) {
		if resolved, err := filepath.EvalSymlinks(folder); err == nil {
			folder = resolved
		}
		if rel, err := filepath.Rel(root, folder); err == nil && filepath.IsLocal(rel) && rel != "." {
			a.foreign = append(a.foreign, filepath.ToSlash(rel)+"/")
		}
	}
	return a
}

func (a *Archive) place(hash string) string { return filepath.Join(a.dir, "content", hash) }

// put keeps some data, and returns its hash.
func (a *Archive) put(data []byte) string {
	hash := codetree.Hash(data)
	if info, err := os.Stat(a.place(hash)); err == nil && info.Size() == int64(len(data)) {
		return hash
	}
	if os.WriteFile(a.place(hash), data, 0o600) != nil && os.MkdirAll(filepath.Dir(a.place(hash)), 0o700) == nil {
		_ = os.WriteFile(a.place(hash), data, 0o600)
	}
	return hash
}

func (a *Archive) get(hash string) (data []byte, ok bool) {
	data, err := os.ReadFile(a.place(hash))
	return data, err == nil && codetree.Hash(data) == hash
}

func load[T any](a *Archive, key string) (value T) {
	_ = json.Unmarshal([]byte(cache.In(a.dir, key).Read()), &value)
	return value
}

func (a *Archive) save(key string, value any) {
	data, _ := json.Marshal(value)
	cache.In(a.dir, key).Write(string(data))
}

func (a *Archive) stamps() map[string]stamp           { return load[map[string]stamp](a, "stamps") }
func (a *Archive) saveStamps(stamps map[string]stamp) { a.save("stamps", stamps) }

// A Pass is a state, with the tests for which it is the last that passed.
type Pass struct {
	State  string
	At     time.Time
	Commit string              // that was checked out, if any
	Tests  map[string][]string // by package
}

// Has reports whether the top-level test is among them.
func (p Pass) Has(test testid.ID) bool { return slices.Contains(p.Tests[test.Package], test.Name) }

// Passes returns the states that some test last passed in, newest first.
func (a *Archive) Passes() []Pass { return load[[]Pass](a, "passes") }

// Passed notes that some tests pass in a state.
func (a *Archive) Passed(ctx context.Context, state *State, tests []testid.ID) {
	passes, isNew := a.Passes(), map[testid.ID]bool{}
	for _, test := range tests {
		isNew[test] = true
	}
	latest := Pass{State: state.ID, At: time.Now(), Tests: map[string][]string{}}
	if len(passes) > 0 && passes[0].State == state.ID {
		latest, passes = passes[0], passes[1:]
	}
	for pkg, names := range latest.Tests {
		for _, name := range names {
			delete(isNew, testid.Of(pkg, name))
		}
	}
	if len(isNew) == 0 {
		return
	}
	for test := range isNew {
		latest.Tests[test.Package] = append(latest.Tests[test.Package], test.Name)
	}
	latest.Commit = gitrepo.HeadOf(ctx, a.root)
	passes = slices.DeleteFunc(passes, func(p Pass) bool { return p.release(isNew) })
	passes = append([]Pass{latest}, passes[:min(len(passes), mostStates-1)]...)
	a.put(state.manifest())
	a.save("passes", passes)
}

func (a *Archive) sweepIfDue(now *State) {
	unswept := load[int](a, "unswept")
	if a.save("unswept", (unswept+1)%sweepEvery); unswept == 0 {
		a.sweep(now)
	}
}

// release drops some tests, and reports whether none is left.
func (p Pass) release(tests map[testid.ID]bool) bool {
	for pkg, names := range p.Tests {
		p.Tests[pkg] = slices.DeleteFunc(names, func(name string) bool { return tests[testid.Of(pkg, name)] })
		if len(p.Tests[pkg]) == 0 {
			delete(p.Tests, pkg)
		}
	}
	return len(p.Tests) == 0
}

// sweep removes the content that neither a pass nor the present needs, and the archives that were least recently used.
func (a *Archive) sweep(now *State) {
	needed, spare := map[string]bool{}, 0
	for _, f := range now.Files {
		needed[f.Hash] = true
	}
	for _, pass := range a.Passes() {
		var files map[string]StateFile
		manifest, _ := a.get(pass.State)
		_ = json.Unmarshal(manifest, &files)
		for _, f := range files {
			needed[f.Hash] = true
		}
		needed[pass.State] = true
	}
	for _, content := range newestFirst(a.place("")) {
		if needed[content.Name()] {
			continue
		}
		if spare++; spare > mostSpare || time.Since(content.ModTime()) > spareFor {
			_ = os.Remove(a.place(content.Name()))
		}
	}
	archives := newestFirst(filepath.Dir(a.dir))
	for _, archive := range archives[min(len(archives), mostFolders):] {
		_ = os.RemoveAll(filepath.Join(filepath.Dir(a.dir), archive.Name()))
	}
}

// newestFirst returns the entries of a folder that have names like ours.
func newestFirst(dir string) (infos []fs.FileInfo) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && ourName.MatchString(info.Name()) {
			infos = append(infos, info)
		}
	}
	slices.SortFunc(infos, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	return infos
}

var ourName = regexp.MustCompile(`^[0-9a-f]{32}$`)
