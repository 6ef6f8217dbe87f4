package gocmd

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A Listed is a package as go list describes it.
type Listed struct {
	ImportPath, Name, Dir string
	Match                 []string // the patterns that name it
	Module                *struct {
		Path, Dir string
		Main      bool
	}
	GoFiles, CgoFiles, InvalidGoFiles []string // base names
	TestGoFiles, XTestGoFiles         []string
	Error                             *struct{ Err string }

	// Set by WithDeps.
	ForTest                         string
	Deps, TestImports, XTestImports []string
	Incomplete                      bool

	// Set by WithEmbeds: paths from Dir.
	EmbedFiles, TestEmbedFiles, XTestEmbedFiles []string

	// Set by WithExports: the file that holds its compiled API.
	Export string
}

// InModule reports whether the package is the user's own, and not a dependency.
func (l *Listed) InModule() bool { return l.Dir != "" && l.Module != nil && l.Module.Main }

// A Detail says how much List finds out. Each takes longer than the one before.
type Detail []string

const listedFields = "-json=ImportPath,Name,Dir,Match,Module,Error," +
	"GoFiles,CgoFiles,InvalidGoFiles,TestGoFiles,XTestGoFiles"

// The details.
var (
	FilesOnly   = Detail{"-find", listedFields}
	WithEmbeds  = Detail{"-test", "-json=ImportPath,Dir,Error,EmbedFiles,TestEmbedFiles,XTestEmbedFiles"}
	WithDeps    = Detail{"-deps", "-test", listedFields + ",ForTest,Deps,TestImports,XTestImports,Incomplete"}
	WithExports = Detail{"-export", "-json=ImportPath,Export"}
)

// Everything returns the pattern for all packages below the user's folder.
func (g *Go) Everything() string {
	if g.GOMOD == "" {
		return "work" // "./..." fails at the top of a workspace that is no module.
	}
	return "./..."
}

// List returns the packages that the patterns match in dir. One that cannot be
// loaded is listed with its Error.
func (g *Go) List(ctx context.Context, dir string, detail Detail, patterns ...string) ([]*Listed, error) {
	there := *g
	there.Root = dir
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
