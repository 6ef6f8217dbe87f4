// Package world reads the inputs of tests that are not Go source: files, the environment, dependencies and settings.
package world

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"testsearch/internal/changes/states"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/history"
	"testsearch/internal/project"
	"testsearch/internal/suite/impact"
	"testsearch/internal/variant"
)

const absent = "absent"

// A Disk is the real [impact.World], from the moment of its making.
type Disk struct {
	goCmd *gocmd.Go
	tree  *codetree.Tree
	start time.Time
	// state has all of the module's files, and stateAfter has them again once the tests have run.
	state, stateAfter func() *states.State
	imports           func() map[string]string
	isSourceTouched   func() bool
	pinned            map[*codetree.File][]byte
}

// New starts to read the world. stateAfter is called only once the tests have run.
func New(
	ctx context.Context, p *project.Project, tree *codetree.Tree, stateBefore, stateAfter func() *states.State,
) *Disk {
	d := &Disk{
		goCmd: p.Go, tree: tree, start: time.Now(), state: stateBefore, stateAfter: sync.OnceValue(stateAfter),
		imports: sync.OnceValue(func() map[string]string { return versionsBehindImports(ctx, p, tree) }),
	}
	d.isSourceTouched = sync.OnceValue(d.hasTouchedSource)
	return d
}

// unlogged are the variables that the toolchain, the runtime or C read without package os.
const unlogged = "GODEBUG GOGC GOMAXPROCS GOMEMLIMIT GORACE TZ ZONEINFO LD_LIBRARY_PATH LD_PRELOAD " +
	"CC CXX CGO_CFLAGS CGO_CPPFLAGS CGO_CXXFLAGS CGO_LDFLAGS"

// Settings returns a digest of the toolchain and the flags. Results under other settings do not count.
func Settings(g *gocmd.Go) string {
	flags := g.Flags
	run := slices.DeleteFunc(slices.Clone(flags.Run), func(flag string) bool {
		return strings.HasPrefix(flag, "-test.skip=") && !strings.Contains(flag, "/") // It leaves each test whole.
	})
	var values []string
	for name := range strings.FieldsSeq(unlogged) {
		values = append(values, os.Getenv(name))
	}
	return impact.Digest(g.Toolchain(), run, flags.Exec, flags.Vet, flags.Timeout.String(), values)
}

// Source implements impact.World.
func (d *Disk) Source(f *codetree.File) []byte {
	if text, ok := d.pinned[f]; ok {
		return text
	}
	text, _ := variant.ReadSource(d.goCmd, f)
	return text
}

// Pin gives Source the text that the tests are built from, which then outlasts edits.
func (d *Disk) Pin(source map[*codetree.File][]byte) { d.pinned = source }

// Follows implements impact.World. Outside the module only files count, and only those that outlast the test.
func (d *Disk) Follows(name string) string {
	if rel := d.goCmd.Rel(name); filepath.IsLocal(rel) {
		return rel
	}
	for _, dir := range []string{d.goCmd.GOROOT, "/proc", "/sys", "/dev"} {
		if strings.HasPrefix(name, dir+string(filepath.Separator)) {
			return ""
		}
	}
	// What is newer than the run is the test's own, as its binary is.
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() || d.isNew(info) {
		return ""
	}
	return filepath.ToSlash(name)
}

func (d *Disk) isNew(info fs.FileInfo) bool { return !info.ModTime().Before(d.start) }

func (d *Disk) abs(name string) string {
	if filepath.IsAbs(filepath.FromSlash(name)) {
		return filepath.FromSlash(name)
	}
	return d.goCmd.Abs(name)
}

// Digest implements impact.World.
func (d *Disk) Digest(kind history.InputKind, name string) string {
	switch kind {
	case history.InputEnv:
		if value, set := os.LookupEnv(name); set && !isVolatile(name) {
			return impact.Digest(value)
		}
		return absent
	case history.InputEnvironment:
		return impact.Digest(slices.Sorted(slices.Values(slices.DeleteFunc(os.Environ(), isVolatile))))
	case history.InputTree, history.InputServed:
		return d.reachable(kind, d.state())
	case history.InputImport:
		return d.imports()[name]
	case history.InputStat:
		return statOf(d.abs(name))
	case history.InputFile: // Its path from the module would tie a file outside to where that is checked out.
		return impact.Digest(contentOf(d.abs(name)))
	}
	files, known := d.filesOf(kind, name)
	if !known {
		return ""
	}
	var parts []string
	for _, file := range files {
		content := contentOf
		if kind == history.InputDependencies && filepath.Ext(file) == ".mod" {
			content = withoutRequirements
		}
		parts = append(parts, d.goCmd.Rel(file), content(file))
	}
	return impact.Digest(parts)
}

// Disturbed reports whether an input was written since the world was first read, so
// that a test may not have seen what its digest stands for.
func (d *Disk) Disturbed(in *history.Input) bool {
	if in.Kind == history.InputTree || in.Kind == history.InputServed {
		return d.reachable(in.Kind, d.stateAfter()) != in.Digest || d.isSourceTouched()
	}
	files, _ := d.filesOf(in.Kind, in.Name)
	return slices.ContainsFunc(files, func(file string) bool {
		info, err := os.Stat(file)
		// A time in the future says nothing of this run.
		return d.state().IsOutdated(file) || err == nil && d.isNew(info) && info.ModTime().Before(time.Now()) &&
			(!info.IsDir() || in.Kind != history.InputStat)
	})
}

// hasTouchedSource also tells of an edit that was undone. Plain code, which is not pinned, may have had it.
func (d *Disk) hasTouchedSource() bool {
	for f := range d.pinned {
		if d.state().IsOutdated(d.goCmd.Abs(f.Path)) {
			return true
		}
	}
	return false
}

// isVolatile takes a variable's name, or NAME=value. Shells change these by themselves.
func isVolatile(variable string) bool {
	name, _, _ := strings.Cut(variable, "=")
	return slices.Contains([]string{"_", "PWD", "OLDPWD", "SHLVL"}, name) || runtime.GOOS == "windows" && name == ""
}

var foreignSources = strings.Fields(".c .cc .cpp .cxx .h .hh .hpp .hxx .m .f .F .for .f90 " +
	".s .S .sx .swig .swigcxx .syso .pgo")

// filesOf returns the absolute names of the files that an input stands for.
func (d *Disk) filesOf(kind history.InputKind, name string) (files []string, known bool) {
	switch kind {
	case history.InputFile, history.InputStat:
		return []string{d.abs(name)}, true
	case history.InputImport:
		return manifestsOf(d.goCmd), true
	case history.InputDependencies:
		return dependencies(d.goCmd, d.tree), true
	case history.InputEmbed:
		matches, err := fs.Glob(os.DirFS(d.goCmd.Root), name)
		for _, match := range matches {
			files = append(files, filesBelow(d.abs(match), func(string) bool { return false })...)
		}
		return files, err == nil && fs.ValidPath(name)
	case history.InputForeign:
		entries, err := os.ReadDir(d.abs(name))
		for _, entry := range entries {
			if slices.Contains(foreignSources, filepath.Ext(entry.Name())) {
				files = append(files, filepath.Join(d.abs(name), entry.Name()))
			}
		}
		return files, err == nil
	}
	return nil, false
}

// filesBelow returns root if it is a file, and else the files in it, but for the folders that are passed over.
func filesBelow(root string, passOver func(dir string) bool) (files []string) {
	_ = filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && name != root && passOver(name) {
			return fs.SkipDir
		} else if err != nil || !entry.IsDir() {
			files = append(files, name)
		}
		return nil
	})
	return files
}

func statOf(name string) string {
	link, _ := os.Readlink(name)
	switch info, err := os.Stat(name); {
	case err != nil:
		return absent + link
	case info.IsDir():
		return impact.Digest("folder", link)
	default:
		return impact.Digest(info.Mode().String(), strconv.FormatInt(info.Size(), 10), link)
	}
}

// largestRead is the size above which a file's time stands for its content.
const largestRead = 32 << 20

// contentOf describes a file, or a folder's entries.
func contentOf(name string) string {
	info, err := os.Stat(name)
	switch {
	case err != nil:
		return absent
	case info.IsDir():
		entries, _ := os.ReadDir(name)
		return fmt.Sprint(entries)
	case !info.Mode().IsRegular() || info.Size() > largestRead:
		return fmt.Sprint(info.Mode(), info.Size(), info.ModTime().UnixNano())
	}
	sum := sha256.New()
	f, err := os.Open(name)
	if err == nil {
		defer f.Close()
		_, err = io.Copy(sum, f)
	}
	return fmt.Sprintf("%x %o %t", sum.Sum(nil), uint32(info.Mode()&0o100), err == nil)
}
