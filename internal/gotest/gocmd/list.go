package gocmd

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// A Listed is a package as go list describes it.
type Listed struct {
	ImportPath, Name, Dir string
	Match                 []string // the patterns that name it
	Module                *ListedModule
	Standard              bool

	GoFiles, CgoFiles, InvalidGoFiles []string // base names
	TestGoFiles, XTestGoFiles         []string
	Error                             *struct{ Err string }

	// Set by WithDeps.
	ForTest                                     string
	Deps, Imports, TestImports, XTestImports    []string
	SFiles, HFiles, CFiles, CXXFiles, SysoFiles []string
	Incomplete                                  bool
	EmbedFiles                                  []string // paths from Dir

	// Set by WithExports: the file that holds its compiled API.
	Export string
}

// A ListedModule is a module as go list describes it.
type ListedModule struct {
	Path, Version string
	Dir           string // empty if it is vendored
	Main          bool
	Replace       *ListedModule
}

// InModule reports whether the package is the user's own, and not a dependency.
func (l *Listed) InModule() bool { return l.Dir != "" && l.Module != nil && l.Module.Main }

// IsEditable reports whether the package is in a folder of the user's, and not in
// GOROOT or the module cache. One that is vendored, or replaced by a folder, is.
func (l *Listed) IsEditable() bool {
	m := l.Module
	return l.Dir != "" && m != nil && (m.Main || m.Dir == "" || m.Replace != nil && m.Replace.Version == "")
}

// Inputs returns the absolute names of the files that go into the package, as WithDeps finds them.
func (l *Listed) Inputs() []string {
	names := slices.Concat(l.GoFiles, l.CgoFiles, l.SFiles, l.HFiles, l.CFiles, l.CXXFiles, l.SysoFiles, l.EmbedFiles)
	for i, name := range names {
		names[i] = filepath.Join(l.Dir, name)
	}
	return names
}

// A Detail says how much List finds out. Each takes longer than the one before.
type Detail []string

const listedFields = "-json=ImportPath,Name,Dir,Match,Module,Standard,Error," +
	"GoFiles,CgoFiles,InvalidGoFiles,TestGoFiles,XTestGoFiles"

const dependencyFields = ",ForTest,Deps,Imports,TestImports,XTestImports,Incomplete," +
	"SFiles,HFiles,CFiles,CXXFiles,SysoFiles,EmbedFiles"

// The details.
var (
	FilesOnly   = Detail{"-find", listedFields}
	WithDeps    = Detail{"-deps", "-test", listedFields + dependencyFields}
	WithExports = Detail{"-export", "-json=ImportPath,Export"}
)

// List returns the packages that the patterns match in dir. One that cannot be
// loaded is listed with its Error.
func (g *Go) List(ctx context.Context, dir string, detail Detail, patterns ...string) ([]*Listed, error) {
	there := *g
	there.Root = dir
	var modules []string
	if i := slices.Index(patterns, All); i >= 0 {
		modules = g.workspacePatterns(dir)
		if modules != nil {
			patterns = slices.Concat(patterns[:i], modules, patterns[i+1:])
		}
	}
	// With a profile, go list names each dependency of a main package again, as "path [main]".
	args := slices.Concat([]string{"list", "-e"}, detail, g.Flags.Build, []string{"-pgo=off", "--"}, patterns)
	out, err := there.Output(ctx, args...)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), errors.New("the go command cannot load the module; fix this first:\n"+err.Error()))
	}
	var all []*Listed
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		all = append(all, new(Listed))
		if err := decoder.Decode(all[len(all)-1]); err != nil {
			return nil, fmt.Errorf("go list printed no JSON (%w): check that %s is the go command", err, g.Path)
		}
	}
	for _, l := range all {
		if slices.ContainsFunc(l.Match, func(pattern string) bool { return slices.Contains(modules, pattern) }) {
			l.Match = append(l.Match, All)
		}
	}
	g.addStandardModule(all)
	return all, nil
}

// NoMatch returns the error for a pattern that matches none of the user's
// packages. problem is the go command's own complaint, if it had one.
func (g *Go) NoMatch(pattern, problem string) error {
	switch {
	case g.GOWORK != "" && strings.Contains(problem, "cannot load module"):
		return fmt.Errorf("%s: fix %s, or set GOWORK=off", strings.TrimSpace(problem), g.GOWORK)
	case g.GOWORK != "" && strings.Contains(problem, "go.work"):
		return fmt.Errorf(`%s leaves this module out: add it with "go work use", or set GOWORK=off`, g.GOWORK)
	case problem != "":
		problem, _, _ = strings.Cut(problem, "\n")
		problem = " (" + problem + ")"
	}
	return fmt.Errorf(`%s matches no package of this module%s: check it with "go list", or pass build tags after --`,
		pattern, problem)
}
