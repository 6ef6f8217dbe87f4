package impact

import (
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/tools/txtar"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/history/store"
	"testsearch/internal/variant/activity"
	"testsearch/internal/variant/protocol"
)

// A fake is a module m, whose root package has the tests. Nothing is built: a test does
// what a comment above it says, as in "// does: Total, Total: if n > 9, open:x, env:X".
type fake struct {
	*testing.T
	archive string
	outside map[string]string // digests, by kind and name
	failing []string
	stored  []*history.Footprints // newest first

	countedFrom map[string]int64 // where each test last found the counter n, to which it may "add:2"

	tree *codetree.Tree
	text map[string][]byte
}

func newFake(t *testing.T, archive string) *fake {
	f := &fake{T: t, archive: archive, outside: map[string]string{}, countedFrom: map[string]int64{}}
	f.test()
	return f
}

func (f *fake) Digest(kind history.InputKind, name string) string {
	return "=" + f.outside[string(kind)+":"+name]
}
func (f *fake) Follows(name string) string        { return name }
func (f *fake) Source(file *codetree.File) []byte { return f.text[file.Path] }

func (f *fake) edit(old, replacement string) {
	require.Equal(f, 1, strings.Count(f.archive, old), old)
	f.archive = strings.Replace(f.archive, old, replacement, 1)
}

func (f *fake) choose() *Choice {
	listing := codetree.Listing{Outlines: map[string]*codetree.Outline{}}
	f.text = map[string][]byte{}
	for _, file := range txtar.Parse([]byte(f.archive)).Files {
		outline, dir := codetree.ParseFile(file.Name, file.Data), path.Dir(file.Name)
		require.Empty(f, outline.Problem)
		listing.Outlines[file.Name], f.text[file.Name] = outline, file.Data
		if n := len(listing.Packages); n == 0 || listing.Packages[n-1].Dir != dir {
			listing.Packages = append(listing.Packages, codetree.ListedPackage{
				ImportPath: path.Join("m", dir), Name: outline.PackageName, Dir: dir, Module: "m", ModuleDir: ".", Selected: true,
			})
		}
		p := &listing.Packages[len(listing.Packages)-1]
		p.Files = append(p.Files, file.Name)
	}
	f.tree = codetree.Build(listing)
	return New(f.tree, f).Choose(f.tree.Package("m"), slices.Values(f.stored))
}

// test runs what is due until nothing is, stores the footprints, and returns the names of each round.
func (f *fake) test() string {
	c := f.choose()
	var rounds []string
	for due := c.Due(); len(due) > 0; due = c.Due() {
		require.Less(f, len(rounds), 3)
		rounds = append(rounds, f.run(c, due))
	}
	c.Built()
	if footprints := c.Footprints(func(*history.Input) bool { return false }); footprints != nil {
		unpacked, err := store.Pack(footprints).Unpack()
		require.NoError(f, err)
		f.stored = slices.Insert(f.stored, 0, unpacked)
	}
	return strings.Join(rounds, "; ")
}

func (f *fake) run(c *Choice, tests []*Standing) string {
	process := &activity.BinaryLog{Startup: f.does("init"), Tests: map[string]*activity.Activity{}}
	process.Linked = f.tree.Package("m").Files
	outcomes := map[string]testlog.Outcome{testid.Startup: testlog.Pass}
	shifts, n := map[*Standing]int64{}, int64(0)
	c.Shifts(tests, func(e *Standing, _ string, by int64) { shifts[e] = by })
	for _, e := range tests {
		did := f.does(e.Name)
		process.Tests[e.Name], process.Order = did, append(process.Order, e.Name)
		if n += shifts[e]; did.Counters != nil {
			f.countedFrom[e.Name], n = n, n+did.Counters["n"][0]
			did.Counters["n"] = []int64{f.countedFrom[e.Name], n}
		}
		if outcomes[e.Name] = testlog.Pass; slices.Contains(f.failing, e.Name) {
			outcomes[e.Name] = testlog.Fail
		}
	}
	c.Observe(outcomes, process, nil)
	return namesOf(tests)
}

func namesOf(tests []*Standing) string {
	var names []string
	for _, e := range tests {
		names = append(names, testid.Subject(e.Name))
	}
	return strings.Join(names, " ")
}

func (f *fake) does(function string) *activity.Activity {
	did := &activity.Activity{Units: map[*codetree.File][]bool{}, Ended: true}
	deeds := []string{function}
	if before, _, found := strings.Cut(f.archive, "\nfunc "+function+"("); found {
		if listed, ok := strings.CutPrefix(before[strings.LastIndex(before, "\n")+1:], "// does: "); ok {
			deeds = append(deeds, strings.Split(listed, ", ")...)
		}
	}
	for _, deed := range deeds {
		verb, name, _ := strings.Cut(deed, ":")
		if kind := map[string]byte{"open": protocol.Open, "env": protocol.Env, "exec": protocol.Exec}[verb]; kind != 0 {
			did.Accesses = append(did.Accesses, activity.Access{Kind: kind, Name: name})
		} else if step, _ := strconv.ParseInt(name, 10, 64); verb == "add" {
			did.Counters = map[string][]int64{"n": {step}}
		}
	}
	for name := range f.text {
		file := f.tree.File(name)
		ran := make([]bool, len(file.Units))
		for i, u := range file.Units {
			ran[i] = slices.Contains(deeds, file.Blocks[u.Block].Name)
		}
		if slices.Contains(ran, true) {
			did.Units[file] = ran
		}
	}
	return did
}
