// Package activity reads the log of an observed test binary: what each test ran, and what it read.
package activity

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/history"
	"testsearch/internal/variant/protocol"
)

// An Activity is what one test did, or what the process did outside all tests.
type Activity struct {
	// Units flags the units of each file that ran. Test files are among them.
	Units    map[*codetree.File][]bool
	Accesses []Access
	// Counters has where each stood as the test started and, if elsewhere, as it ended.
	Counters map[string][]int64
	// Calls are those of doubles and of what they stand for, by each function's full name.
	Calls map[string]history.Calls

	// Parallel means that it did not keep its place in the order.
	Parallel bool
	// Overlapped means that another test ran meanwhile, whose doings count for both.
	Overlapped bool
	Ended      bool

	// Parts has what some of a top-level test's subtests and specs did, and Frame what it did outside those.
	Parts map[string]*Activity
	Frame *Activity
	// Ordered marks a spec that rests on those before it.
	Ordered bool

	name string
	open *Activity // the part that is running, or else the frame
}

// An Access is a request to the operating system.
type Access struct {
	Kind byte   // protocol.Env, Stat, Open or Exec
	Name string // of the variable, or the file's absolute path
}

// A BinaryLog is what a test binary did.
type BinaryLog struct {
	Linked  []*codetree.File
	Startup *Activity            // init, TestMain, and whatever ran between tests
	Tests   map[string]*Activity // by top-level name
	Order   []string             // in which the tests started
}

// Read reads the log of a process that started in dir, and was built from the tree. It stops at a
// record that makes no sense, so that no test from there on has Ended.
func Read(log []byte, tree *codetree.Tree, dir string) *BinaryLog {
	p := &BinaryLog{Startup: newActivity(), Tests: map[string]*Activity{}}
	var running []*Activity
	doers := func() []*Activity {
		if len(running) == 0 {
			return []*Activity{p.Startup}
		}
		all := slices.Clone(running)
		for _, a := range running {
			a.Overlapped, all = a.Overlapped || len(running) > 1, append(all, a.open)
		}
		return all
	}
	for {
		record, rest, whole := bytes.Cut(log, []byte{0})
		if log = rest; !whole || len(record) == 0 {
			return p
		}
		switch kind, text := record[0], record[1:]; kind {
		case protocol.Linked:
			f := tree.File(string(text))
			if f == nil {
				return p
			}
			p.Linked = append(p.Linked, f)
		case protocol.Ran:
			end := bytes.LastIndexByte(text, '\n')
			f, flags := tree.File(string(text[:max(end, 0)])), text[end+1:]
			if f == nil || len(flags) != len(f.Units) {
				return p
			}
			for _, a := range doers() {
				a.ran(f, flags)
			}
		case protocol.Called:
			for _, a := range doers() {
				a.called(string(text))
			}
		case protocol.Chdir:
			dir = absolute(dir, string(text))
		case protocol.Env, protocol.Stat, protocol.Open, protocol.Exec:
			access := Access{kind, string(text)}
			if kind != protocol.Env {
				access.Name = absolute(dir, access.Name)
			}
			for _, a := range doers() {
				a.Accesses = append(a.Accesses, access)
			}
		case protocol.Count:
			name, digits, _ := strings.Cut(string(text), "=")
			value, _ := strconv.ParseInt(digits, 10, 64)
			for _, a := range running {
				a.Counters[name] = append(a.Counters[name], value)
			}
		case protocol.Start:
			for _, a := range running {
				a.Parallel = true
			}
			running = append(running, p.test(string(text)))
		case protocol.Enter, protocol.Spec, protocol.OrderedSpec, protocol.Leave:
			if len(running) == 1 {
				running[0].turnTo(kind, string(text))
			}
		case protocol.Pause, protocol.End:
			a := p.test(string(text))
			a.Parallel, a.Ended = a.Parallel || kind == protocol.Pause, kind == protocol.End
			if i := slices.Index(running, a); i >= 0 {
				running = slices.Delete(running, i, i+1)
			}
		}
	}
}

func newActivity() *Activity {
	return &Activity{
		Units: map[*codetree.File][]bool{}, Calls: map[string]history.Calls{}, Counters: map[string][]int64{},
	}
}

func (p *BinaryLog) test(name string) *Activity {
	if p.Tests[name] == nil {
		a := newActivity()
		a.name, a.Parts, a.Frame = name, map[string]*Activity{}, newActivity()
		a.open, p.Tests[name], p.Order = a.Frame, a, append(p.Order, name)
	}
	return p.Tests[name]
}

// TellsApart reports whether a test's doings are known for each part, and kept out of its Frame. a may be nil.
func (a *Activity) TellsApart(parts []string) bool {
	return a != nil && a.Ended && !a.Overlapped &&
		!slices.ContainsFunc(parts, func(name string) bool { return a.Parts[name] == nil || !a.Parts[name].Ended })
}

// turnTo takes in a record that starts or ends a part.
func (a *Activity) turnTo(kind byte, name string) {
	switch kind {
	case protocol.Leave:
		a.open.Ended, a.open = true, a.Frame
		return
	case protocol.Spec, protocol.OrderedSpec:
		name = testid.Spec(a.name, "[It] "+strings.TrimLeft(name, " \t\n\f\r"))
	}
	if a.Parts[name] == nil {
		a.Parts[name] = newActivity()
	}
	a.open = a.Parts[name]
	a.open.Ended, a.open.Ordered = false, a.open.Ordered || kind == protocol.OrderedSpec
}

func (a *Activity) ran(f *codetree.File, flags []byte) {
	if a.Units[f] == nil {
		a.Units[f] = make([]bool, len(flags))
	}
	units := a.Units[f]
	for i, flag := range flags {
		units[i] = units[i] || flag == protocol.UnitRan
	}
}

func (a *Activity) called(record string) {
	var (
		name         string
		count, timed int
		busy         time.Duration
	)
	if _, err := fmt.Sscan(record, &name, &count, &timed, &busy); err == nil && timed > 0 {
		calls := a.Calls[name]
		calls.Count += count
		calls.Seconds += busy.Seconds() * float64(count) / float64(timed)
		a.Calls[name] = calls
	}
}

func absolute(dir, name string) string {
	if filepath.IsAbs(name) {
		return filepath.Clean(name)
	}
	return filepath.Join(dir, name)
}

// Covered returns the units of the tree that any of the activities ran.
func Covered(tree *codetree.Tree, activities ...*Activity) coverage.UnitSet {
	covered := coverage.NewWindow(0, len(tree.Owners))
	for _, a := range activities {
		for f, units := range a.Units {
			for i, ran := range units {
				if ran && !f.IsTest() {
					covered.PutWithElseIfs(tree, f.Node.FirstUnit+i)
				}
			}
		}
	}
	return covered.Set()
}
