package diagnosis_test

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/cure"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/witness"
)

const (
	pkg       = "m"
	functions = 30
	buildTime = 2 * time.Second
)

// suite is the package's tests, in their order.
var suite = []string{"TestA", "TestB", "TestC", "TestWitness", "TestD"}

// edits changes the body of each function, which the switches can put back, and a few constants, which they cannot.
var edits = sync.OnceValue(func() *changes.Set {
	var files []patch.FileDiff
	for file := range 3 {
		text := func(value int) patch.Content {
			src := fmt.Sprintf("package m\n\nconst C%d = %d\n", file, value)
			for i := range functions / 3 {
				src += fmt.Sprintf("\nfunc F%d_%d() int {\n\treturn %d\n}\n", file, i, value)
			}
			return patch.Content{Data: []byte(src), Mode: patch.Regular}
		}
		files = append(files, patch.FileDiff{Path: fmt.Sprintf("f%d.go", file), From: text(1), To: text(2)})
	}
	return changes.Diff(files, func(string, []byte) bool { return true })
})

func isSwitchable(_ int, c *changes.Change) bool { return c.Site != nil }

// A fakeLab acts out one fault. It must run in a synctest bubble, where its sleeps take no time.
type fakeLab struct {
	random *rand.Rand
	takes  time.Duration // for the witness to run

	culprits []int
	together bool    // the fault needs all culprits; otherwise any will do
	shows    float64 // how often the fault fails the witness
	noise    float64 // how often the witness fails whatever the code
	hangs    bool
	after    string             // a test that must run first for the fault to show
	needs    string             // a test that must run first for the witness to pass
	hidden   bool               // the fault does not show in switched code
	skips    float64            // how often the witness skips itself
	under    testlog.Conditions // that the fault needs to show, and that the log gives
	upset    bool               // switched code fails whatever is put back

	past lab.Record // of the witness
	only []int      // if set, the witness reaches no other harmless change
	down string     // what it says, whatever the code, if it lacks a server

	runs   int // of the witness
	mu     sync.Mutex
	builds map[string]bool
}

func (l *fakeLab) Build(_ context.Context, code lab.Code, _ ...string) (map[string]*lab.Rejection, error) {
	key := fmt.Sprint(l.putBack(code), code.OnDisk)
	l.mu.Lock()
	isNew := !code.Switched && !l.builds[key]
	if isNew {
		l.builds[key] = true
	}
	l.mu.Unlock()
	if isNew {
		time.Sleep(buildTime + time.Nanosecond) // It never ends at the same instant as a run.
	}
	return nil, nil
}

// putBack returns the edits that the code lacks, however its changes are split.
func (l *fakeLab) putBack(code lab.Code) []int {
	if code.Changes == nil || code.Changes == edits() {
		return code.PutBack
	}
	return edits().Where(func(_ int, c *changes.Change) bool {
		return slices.ContainsFunc(code.PutBack, func(id int) bool {
			return code.Changes.Changes[id].File.Path == c.File.Path
		})
	})
}

func (l *fakeLab) isFaulty(putBack []int) bool {
	left := len(sift.Without(l.culprits, putBack))
	return left > 0 && (!l.together || left == len(l.culprits))
}

func (l *fakeLab) Run(_ context.Context, code lab.Code, request lab.Request) (lab.Trial, error) {
	run := &testlog.PackageRun{Package: pkg, Outcome: testlog.Pass, Completed: true, Elapsed: time.Millisecond}
	selected := func(name string) bool {
		return name != "" && !strings.Contains(request.Tests.Skip(), "^"+name+"$") &&
			(request.Tests.Run() == "" || strings.Contains(request.Tests.Run(), "^"+name+"$"))
	}
	for _, name := range suite {
		if !selected(name) || !run.Completed {
			continue
		}
		test := testlog.TestRun{Name: name, Outcome: testlog.Pass}
		if name == "TestWitness" {
			run.Elapsed, l.runs = run.Elapsed+l.takes, l.runs+1
			shows := l.isFaulty(l.putBack(code)) && l.random.Float64() < l.shows &&
				(l.after == "" || selected(l.after)) && (!l.hidden || !code.Switched) && request.Conditions == l.under
			unprepared := l.needs != "" && !selected(l.needs)
			limit := cmp.Or(request.Timeout, request.Stall, 10*time.Minute)
			switch {
			case l.skips > 0 && l.random.Float64() < l.skips:
				test.Outcome = testlog.Skip
			case shows && l.hangs, run.Elapsed > limit:
				test.Outcome, run.Outcome = testlog.Unfinished, testlog.Fail
				run.TimedOut, run.Completed, run.Elapsed = true, false, limit
			case l.down != "" && !shows:
				test.Outcome, test.Output, run.Outcome = testlog.Fail, l.down, testlog.Fail
			case unprepared:
				test.Outcome, test.Output, run.Outcome = testlog.Fail, "unprepared", testlog.Fail
			case shows, l.upset && code.Switched, l.random.Float64() < l.noise:
				test.Outcome, test.Output, run.Outcome = testlog.Fail, "wrong", testlog.Fail
			}
		}
		run.Tests = append(run.Tests, test)
	}
	time.Sleep(run.Elapsed)
	result := lab.Trial{PackageRun: run}
	if code.Switched {
		result.Reached = map[int]bool{}
		for _, id := range edits().Where(isSwitchable) {
			result.Reached[id] = id%3 > 0 && l.only == nil || slices.Contains(l.only, id) || slices.Contains(l.culprits, id)
		}
	}
	return result, nil
}

func (l *fakeLab) Switch(ids []int) ([]int, bool) {
	return ids, len(sift.Without(ids, edits().Where(isSwitchable))) == 0
}

func (l *fakeLab) Inspect(string) lab.Facts { return lab.Facts{Dir: "."} }

func (l *fakeLab) Linked(context.Context, string) (map[string]bool, error) {
	return map[string]bool{".": true}, nil
}

func (l *fakeLab) Narrowing(*witness.Witness, int) {}
func (l *fakeLab) Proving(cure.Cure)               {}

// newFault returns a lab with a steady fault in one of the wanted changes.
func newFault(seed uint64, wanted func(int, *changes.Change) bool) *fakeLab {
	l := &fakeLab{random: rand.New(rand.NewPCG(seed, 0)), shows: 1, builds: map[string]bool{}}
	l.takes = time.Duration(math.Pow(10, 3*l.random.Float64())) * time.Millisecond
	ids := edits().Where(wanted)
	l.culprits = []int{ids[l.random.IntN(len(ids))]}
	return l
}

// diagnose takes the witness through all the stages that decide.
func (l *fakeLab) diagnose(t *testing.T, logged bool) diagnosis.Diagnosis {
	f := failures.Failure{ID: testid.Of(pkg, "TestWitness"), Logged: logged, Conditions: l.under}
	return l.diagnoseIn(t, l.harness(), f)
}

func (l *fakeLab) harness() *lab.Harness {
	return &lab.Harness{
		Lab: l, Changes: edits(), Switched: map[string]bool{pkg: true},
		History: func(context.Context, string) lab.Records { return lab.Records{"TestWitness": l.past} },
	}
}

// sweep runs the package until the witness fails, and counts only that run.
func (l *fakeLab) sweep(t *testing.T) (*lab.Harness, failures.Failure) {
	for {
		h := l.harness()
		l.runs = 0
		swept, err := h.Sweep(t.Context(), h.Current(pkg), pkg, testid.Selection{}, true)
		if require.NoError(t, err); len(swept.Failures) > 0 {
			return h, *swept.Failures[0]
		}
	}
}

func (l *fakeLab) diagnoseIn(t *testing.T, h *lab.Harness, f failures.Failure) diagnosis.Diagnosis {
	w, err := witness.Confirm(t.Context(), h, f)
	require.NoError(t, err)
	if w.Failed == 0 {
		return diagnosis.OfPassing(w)
	}
	d, err := diagnosis.Of(t.Context(), w, nil, l)
	require.NoError(t, err)
	return d
}
