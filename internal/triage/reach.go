package triage

import (
	"cmp"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/changes"
	"testsearch/internal/gotest/gocmd"
)

// reachedBy returns the packages that the change can reach: the nearest to it first, and among
// those the smallest. It leaves one out only if the go command's list explains the whole change.
func (x *packageIndex) reachedBy(change comparison) []string {
	isExplained := change.noBase == nil && len(change.leftOut) == 0 && x.explains(change)
	uncompared := x.uncompared(change)
	answers := map[*gocmd.Listed]bool{} // Many tests share a helper.
	looksBeyond := func(code *gocmd.Listed) bool {
		if _, known := answers[code]; !known {
			answers[code] = looksBeyondLinks(code)
		}
		return answers[code]
	}
	nearest := map[string]changes.Distance{}
	var reached []string
	for _, l := range x.selected {
		linked, d := x.linked[l.ImportPath], changes.Unrelated
		for _, f := range change.set.Files {
			d = min(d, f.DistanceTo(change.relative(l.Dir), map[string]bool{f.Dir(): linked[change.absolute(f.Dir())]}))
		}
		if d == changes.Unrelated && (!isExplained || x.broken[l.ImportPath] || firstIn(uncompared, linked) != "" ||
			len(change.set.Files) > 0 && slices.ContainsFunc(x.testCode[l.ImportPath], looksBeyond)) {
			d = changes.Anywhere
		}
		if nearest[l.ImportPath] = d; d != changes.Unrelated {
			reached = append(reached, l.ImportPath)
		}
	}
	slices.SortStableFunc(reached, func(a, b string) int {
		return cmp.Or(cmp.Compare(nearest[a], nearest[b]), len(x.linked[a])-len(x.linked[b]))
	})
	return reached
}

// explains reports whether each changed file is in the folder of a listed package,
// and no other package takes a file from there, by a link or by embedding it.
func (x *packageIndex) explains(change comparison) bool {
	borrowed := map[string]bool{}
	for dir, files := range x.inputs {
		for _, name := range files {
			if source, _ := change.follow(name); path.Dir(source) != change.relative(dir) {
				borrowed[path.Dir(source)] = true
			}
		}
	}
	return !slices.ContainsFunc(change.set.Files, func(f *changes.ChangedFile) bool {
		return x.inputs[change.absolute(f.Dir())] == nil || borrowed[f.Dir()]
	})
}

// uncompared returns, for each package's folder that has one, a file that goes into
// the build but that git does not know. It may have changed in any way.
func (x *packageIndex) uncompared(change comparison) map[string]string {
	byDir := map[string]string{}
	for dir, files := range x.inputs {
		for _, name := range files {
			if _, isCompared := change.follow(name); !isCompared {
				byDir[dir] = name
				break
			}
		}
	}
	return byDir
}

// firstIn returns the least of the files of some folders, or "".
func firstIn(files map[string]string, dirs map[string]bool) (first string) {
	for dir, name := range files {
		if dirs[dir] && (first == "" || name < first) {
			first = name
		}
	}
	return first
}

// namesGoFile finds a string such as "../gen/types.go" or "*.go".
var namesGoFile = regexp.MustCompile("\\.go[\"`]")

// looksBeyondLinks reports whether some code may run programs or read Go source.
// If tests or their helpers do, any package may bear on them.
func looksBeyondLinks(code *gocmd.Listed) bool {
	return slices.ContainsFunc(code.Imports, func(imported string) bool {
		return slices.Contains([]string{"exec", "gexec", "icmd", "testscript"}, path.Base(imported)) ||
			strings.HasPrefix(imported, "go/") || strings.HasPrefix(imported, "golang.org/x/tools/")
	}) || slices.ContainsFunc(code.GoFiles, func(name string) bool {
		text, _ := os.ReadFile(filepath.Join(code.Dir, name)) // The build will report one that cannot be read.
		return namesGoFile.Match(text)
	})
}
