// Package observer is compiled into the user's test binaries, never into ours.
// It logs which units ran, how often some functions were called, and what package os
// was asked for, between one mark and the next.
//
// It is built in the user's module, and so keeps to the oldest Go. It starts
// before all of their packages, and so imports next to nothing.
package observer

import (
	"runtime"
	"sync"
	"syscall"
	_ "unsafe" // for go:linkname

	"testsearch/internal/variant/protocol"
)

type file struct {
	path string
	hits []byte
}

var (
	mu      sync.Mutex
	logName string
	pending []byte
	logged  = map[record]bool{} // since the last mark
	files   []file

	// OrderFile is the value of protocol.OrderVariable.
	OrderFile string
)

type record struct {
	kind byte
	text string
}

func init() {
	logName, OrderFile = take(protocol.LogVariable), take(protocol.OrderVariable)
	if logName != "" {
		setLogger(logger{})
		atExit(func() { Mark(protocol.Exit, "") })
	}
}

func take(variable string) string {
	value, _ := syscall.Getenv(variable)
	_ = syscall.Unsetenv(variable)
	return value
}

// Link is called for each source file, with the flags that its units set.
func Link(path string, hits []byte) bool {
	mu.Lock()
	defer mu.Unlock()
	files = append(files, file{path, hits})
	add(protocol.Linked, path)
	return true
}

// Mark logs the units that ran since the last mark, and then the event.
func Mark(event byte, test string) {
	if logName == "" {
		return
	}
	mu.Lock()
	defer mu.Unlock()
	for _, f := range files {
		drain(f)
	}
	for _, m := range meters {
		m.drain()
	}
	add(event, test)
	for r := range logged {
		delete(logged, r)
	}
	// The file does not stay open, since tests count and close descriptors.
	if fd, err := syscall.Open(logName, syscall.O_WRONLY|syscall.O_APPEND|syscall.O_CLOEXEC, 0); err == nil {
		if n, _ := syscall.Write(fd, pending); n > 0 {
			pending = pending[:copy(pending, pending[n:])]
		}
		_ = syscall.Close(fd)
	}
}

//go:norace
func drain(f file) {
	var ran byte
	for _, hit := range f.hits {
		ran |= hit
	}
	if ran == 0 {
		return
	}
	pending = append(append(append(pending, protocol.Ran), f.path...), '\n')
	for i, hit := range f.hits {
		if pending = append(pending, protocol.UnitRan-1+hit); hit != 0 {
			f.hits[i] = 0
		}
	}
	pending = append(pending, 0)
}

func add(kind byte, text string) { pending = append(append(append(pending, kind), text...), 0) }

// A ParallelTest is a *testing.T. Importing that package would keep this one from starting first.
type ParallelTest interface {
	Name() string
	Parallel()
}

// Parallel stands for t.Parallel(), in which a test waits while others run.
func Parallel(t ParallelTest) {
	for _, c := range t.Name() {
		if c == '/' {
			t.Parallel()
			return
		}
	}
	Mark(protocol.Pause, t.Name())
	t.Parallel()
	Mark(protocol.Start, t.Name())
}

// setLogger is the hook on which the go command's test cache rests. Package testing
// would set it only in m.Run, and so miss what init and TestMain read.
//
//go:linkname setLogger internal/testlog.SetLogger
func setLogger(interface {
	Getenv(key string)
	Stat(file string)
	Open(file string)
	Chdir(dir string)
})

type logger struct{}

func (logger) Getenv(key string) { note(protocol.Env, key) }
func (logger) Stat(name string)  { note(protocol.Stat, name) }
func (logger) Chdir(dir string)  { note(protocol.Chdir, dir) }

func (logger) Open(name string) {
	const aboveTestlog = 2
	if pc, _, _, _ := runtime.Caller(aboveTestlog); runtime.FuncForPC(pc).Name() == "os.StartProcess" {
		note(protocol.Exec, name)
	} else {
		note(protocol.Open, name)
	}
}

func note(kind byte, text string) {
	for _, c := range text {
		if c == 0 {
			return // It names nothing.
		}
	}
	mu.Lock()
	defer mu.Unlock()
	if kind == protocol.Chdir {
		logged = map[record]bool{}
	}
	if r := (record{kind, text}); !logged[r] {
		logged[r] = true
		add(kind, text)
	}
}
