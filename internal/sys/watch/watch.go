// Package watch tells which files have changed in content, as soon as they are saved.
//
// The system's events say only when to look. What has changed comes from comparing two
// scans, so it makes no difference how an editor saves, or whether events were lost.
package watch

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/fsnotify/fsnotify"
)

const (
	// quiet is the pause that ends a burst of writes.
	quiet = 75 * time.Millisecond
	// longestBurst keeps a file that is written all the time from hiding the others.
	longestBurst = 2 * time.Second
)

// Options say what to watch.
type Options struct {
	// Roots returns the absolute names of files and folders, which may overlap. It is asked before each scan.
	Roots func() []string
	// Ignored, if set, returns the absolute names of files and folders below dir that do not count.
	// Each scan asks it of each root, and of each folder that holds a .git.
	Ignored func(dir string) []string
}

// A Save is a file whose content differs between two scans.
type Save struct {
	Name             string // absolute
	Created, Removed bool
}

// A Watcher watches files. It is for one goroutine at a time.
type Watcher struct {
	opts    Options
	events  *fsnotify.Watcher
	stirred chan struct{}        // holds a token if there was an event
	last    atomic.Pointer[scan] // atomic for listen
}

// New reads the files, and starts to watch them.
func New(opts Options) (*Watcher, error) {
	events, err := fsnotify.NewWatcher()
	if err != nil {
		return nil, explain(err)
	}
	w := &Watcher{opts: opts, events: events, stirred: make(chan struct{}, 1)}
	w.last.Store(new(scan))
	go w.listen()
	if _, err := w.rescan(); err != nil {
		return nil, errors.Join(err, w.Close())
	}
	return w, nil
}

// Close ends the watch.
func (w *Watcher) Close() error { return w.events.Close() }

func (w *Watcher) listen() {
	for {
		select {
		case event, open := <-w.events.Events:
			if !open {
				return
			} else if w.last.Load().passesOver(event.Name) {
				continue
			}
		case _, open := <-w.events.Errors: // Events were lost, which a scan makes up for.
			if !open {
				return
			}
		}
		select {
		case w.stirred <- struct{}{}:
		default:
		}
	}
}

// Next waits until some content has changed, and returns all changes since it last returned any, by name.
func (w *Watcher) Next(ctx context.Context) (changes []Save, err error) {
	for len(changes) == 0 && err == nil {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-w.stirred:
			changes, err = w.look()
		}
	}
	return changes, err
}

// look returns what has changed once any burst is over, whether or not its events have come.
func (w *Watcher) look() ([]Save, error) {
	limit := time.After(longestBurst)
	for {
		select {
		case <-w.stirred:
		case <-time.After(quiet):
			return w.rescan()
		case <-limit:
			return w.rescan()
		}
	}
}

// explain adds the remedy for a limit of the system.
func explain(err error) error {
	const tooMany = "there are too many folders to watch (%w): have git ignore those that no test needs, or %s"
	switch {
	case errors.Is(err, syscall.ENOSPC):
		return fmt.Errorf(tooMany, err, "raise the limit with sudo sysctl fs.inotify.max_user_watches=524288")
	case errors.Is(err, syscall.EMFILE) && runtime.GOOS == "linux":
		return fmt.Errorf("too many programs watch files (%w): close one, or raise the limit with "+
			"sudo sysctl fs.inotify.max_user_instances=1024", err)
	case errors.Is(err, syscall.EMFILE), errors.Is(err, syscall.ENFILE):
		return fmt.Errorf(tooMany, err, "raise the limit on open files with ulimit -n")
	}
	return fmt.Errorf("cannot watch files: %w", err)
}
