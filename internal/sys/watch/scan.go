package watch

import (
	"crypto/sha256"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

const (
	// largestRead is the size above which a file's time stands for its content.
	largestRead = 4 << 20
	// settled is the age from which a file cannot be written again and keep its time.
	settled = 2 * time.Second
)

// A scan is the files at one moment. Its maps are by absolute name.
type scan struct {
	files            map[string]version
	folders, ignored map[string]bool
}

// A version is one state of a file.
type version struct {
	content content
	// The content is not read again while the size and this time stay. It is zero for a file that has not settled.
	modified time.Time
}

type content struct {
	size       int64
	executable bool
	digest     [sha256.Size]byte
}

// litter matches the names of the swap, lock and backup files of editors and tools, and of the folders of tools.
var litter = regexp.MustCompile(`^(\.git|node_modules|\.DS_Store|4913|#.*#|\.#.*|\..*\.sw[a-x]|\.goutputstream-.*)$|` +
	`(~|\.bak|\.orig|\.kate-swp|\.crswap|___jb_(tmp|old)___)$`)

func (s *scan) passesOver(name string) bool {
	return s.ignored[name] || litter.MatchString(filepath.Base(name))
}

// rescan returns how the files differ from the last scan, and moves the watches to the folders that there now are.
func (w *Watcher) rescan() ([]Save, error) {
	// The system follows a folder that is renamed, so its old name must go before the new one comes.
	w.unwatch(func(dir string) bool { _, err := os.Stat(dir); return err != nil })
	s := scanner{Watcher: w, before: w.last.Load()}
	s.scan = scan{files: map[string]version{}, folders: map[string]bool{}, ignored: map[string]bool{}}
	for _, root := range w.opts.Roots() {
		if err := s.root(root); err != nil {
			return nil, err
		}
	}
	w.unwatch(func(dir string) bool { _, wanted := s.folders[dir]; return !wanted })
	w.last.Store(&s.scan)
	return s.since(s.before), nil
}

func (w *Watcher) unwatch(isStale func(dir string) bool) {
	for _, dir := range w.events.WatchList() {
		if isStale(dir) {
			_ = w.events.Remove(dir) // The system may have dropped it already.
		}
	}
}

func (s *scan) since(before *scan) (changes []Save) {
	for name, now := range s.files {
		if then, existed := before.files[name]; !existed || then.content != now.content {
			changes = append(changes, Save{Name: name, Created: !existed})
		}
	}
	for name := range before.files {
		if _, exists := s.files[name]; !exists {
			changes = append(changes, Save{Name: name, Removed: true})
		}
	}
	slices.SortFunc(changes, byName)
	return changes
}

func byName(a, b Save) int { return strings.Compare(a.Name, b.Name) }

// A scanner makes a scan. In its folders, one that is watched but was not read is false.
type scanner struct {
	*Watcher
	scan
	before *scan
}

func (s *scanner) root(name string) error {
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		name = resolved
	}
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		return s.folder(name, true)
	}
	// Only its folder hears of a file that is replaced, or of a root that is yet to come.
	defer s.file(name)
	return s.watch(filepath.Dir(name))
}

func (s *scanner) watch(dir string) error {
	if _, watched := s.folders[dir]; watched {
		return nil
	}
	s.folders[dir] = false
	err := s.events.Add(dir)
	if err == nil || errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return nil
	}
	return explain(err)
}

// folder watches before it reads, so that no file can come between the two.
func (s *scanner) folder(dir string, isRoot bool) error {
	if err := s.watch(dir); err != nil || s.folders[dir] {
		return err
	}
	s.folders[dir] = true
	entries, _ := os.ReadDir(dir) // What cannot be read is as good as gone.
	isRepository := slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == ".git" })
	if s.opts.Ignored != nil && (isRoot || isRepository) {
		for _, name := range s.opts.Ignored(dir) {
			s.ignored[name] = true
		}
	}
	for _, entry := range entries {
		switch name := filepath.Join(dir, entry.Name()); {
		case s.passesOver(name):
		case !entry.IsDir():
			s.file(name)
		case entry.Name()[0] != '.':
			if err := s.folder(name, false); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *scanner) file(name string) {
	info, err := os.Stat(name)
	if err != nil || !info.Mode().IsRegular() {
		return
	}
	then := s.before.files[name]
	now := version{content: content{info.Size(), info.Mode()&0o100 != 0, then.content.digest}}
	if time.Since(info.ModTime()) > settled {
		now.modified = info.ModTime()
	}
	if now.content != then.content || !info.ModTime().Equal(then.modified) {
		data := []byte(info.ModTime().UTC().String())
		if info.Size() <= largestRead {
			data, _ = os.ReadFile(name) // If it has gone, an event follows.
		}
		now.content.digest = sha256.Sum256(data)
	}
	s.files[name] = now
}
