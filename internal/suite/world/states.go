package world

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/changes/states"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/history"
	"testsearch/internal/project"
	"testsearch/internal/suite/impact"
)

// States returns the archive of the states in which the project's tests passed. The outputs are no part of them.
func States(p *project.Project, outputs ...string) *states.Archive {
	// CI jobs often keep their caches in the checkout.
	ours := filepath.Dir(p.History.Path)
	foreign := []string{
		ours, os.TempDir(),
		os.Getenv("GOTMPDIR"), os.Getenv("GOCACHE"), os.Getenv("GOMODCACHE"), filepath.Join(os.Getenv("GOPATH"), "pkg"),
	}
	for _, name := range outputs {
		if abs, err := filepath.Abs(name); err == nil {
			foreign = append(foreign, abs)
		}
	}
	return states.In(filepath.Join(ours, "states"), Top(p.Go), foreign...)
}

// Top returns the folder whose files make up a state: the module's or, if it is built with other
// modules of its repository or workspace, the one that holds them all.
func Top(g *gocmd.Go) string {
	project := g.Root
	for dir := g.Root; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if dir == filepath.Dir(g.GOWORK) {
			project = dir
		}
		if _, err := os.Lstat(filepath.Join(dir, ".git")); err == nil {
			project = dir
			break
		}
	}
	top := g.Root
	for _, dir := range LocalModules(g) {
		for isWithin(dir, project) && !isWithin(dir, top) {
			top = filepath.Dir(top)
		}
	}
	return top
}

func isWithin(name, dir string) bool {
	rel, err := filepath.Rel(dir, name)
	return err == nil && filepath.IsLocal(rel)
}

// Sources returns the paths from Top of the tree's files, which git may ignore.
func Sources(p *project.Project, tree *codetree.Tree) (paths []string) {
	top := Top(p.Go)
	for _, pkg := range tree.Listing.Packages {
		for _, name := range pkg.Files {
			if rel, err := filepath.Rel(top, p.Go.Abs(name)); err == nil && filepath.IsLocal(rel) {
				paths = append(paths, filepath.ToSlash(rel))
			}
		}
	}
	return paths
}

// forPeople matches the paths of documents, and of the settings of CI systems and linters.
var forPeople = regexp.MustCompile(`(^|/)(\.github/.*\.ya?ml|\.circleci/config\.yml|` +
	`\.(gitlab-ci|travis|golangci|goreleaser)\.ya?ml|LICENSE|CODEOWNERS|[^/]*\.md)$`)

// reachable returns a digest of the files that a test's child processes, or its services, are taken to depend on.
// No service is built from test files, nor from any Go file where there is no program.
func (d *Disk) reachable(kind history.InputKind, state *states.State) string {
	isService := kind == history.InputServed
	isLibrary := isService && d.isLibrary(state)
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(state.Files)) {
		isIdle := forPeople.MatchString(name) ||
			isService && strings.HasSuffix(name, "_test.go") || isLibrary && strings.HasSuffix(name, ".go")
		if f := state.Files[name]; !isIdle || strings.Contains(name, "testdata/") {
			parts = append(parts, name, string(f.Mode), f.Hash)
		}
	}
	return impact.Digest(parts)
}

// isLibrary reports whether every Go file of the state lies in the folder of a package that is no program.
func (d *Disk) isLibrary(state *states.State) bool {
	top, libraries := Top(d.goCmd), map[string]bool{}
	for _, p := range d.tree.Listing.Packages {
		libraries[d.goCmd.Abs(p.Dir)] = p.Name != "main"
	}
	for name := range state.Files {
		if strings.HasSuffix(name, ".go") && !libraries[filepath.Dir(filepath.Join(top, name))] {
			return false
		}
	}
	return true
}
