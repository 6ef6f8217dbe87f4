package gocmd

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
)

// All is the pattern for all packages below the user's folder. At the top of a
// workspace, List takes it for every module, which the go command does not.
const All = "./..."

// workspacePatterns returns a pattern for each module that All stands for in
// dir, or nil where it means what it does to the go command.
func (g *Go) workspacePatterns(dir string) []string {
	text, err := os.ReadFile(g.GOWORK)
	if err != nil {
		return nil
	}
	work, err := modfile.ParseWork(g.GOWORK, text, nil)
	top, _ := resolve(filepath.Dir(g.GOWORK))
	if err != nil || g.GOMOD != "" && dir != top {
		return nil
	}
	var patterns, below []string
	for _, use := range work.Use {
		module := filepath.FromSlash(use.Path)
		if !filepath.IsAbs(module) {
			module = filepath.Join(top, module)
		}
		switch rel, err := filepath.Rel(dir, module); {
		case err == nil && rel == ".":
			below = append(below, All)
		case err == nil && filepath.IsLocal(rel):
			below = append(below, "./"+filepath.ToSlash(rel)+"/...")
		default:
			patterns = append(patterns, filepath.Join(module, "..."))
		}
	}
	switch {
	case g.GOMOD != "" && !slices.Contains(below, All):
		return nil // The go command will say that go.work leaves this module out.
	case dir != top && len(below) > 0:
		return below
	}
	return append(below, patterns...)
}

// standardModule returns "std" or "cmd" if the user works on that module of Go's own, and otherwise "".
func (g *Go) standardModule() string {
	goroot, _ := resolve(g.GOROOT)
	switch g.Root {
	case filepath.Join(goroot, "src"):
		return "std"
	case filepath.Join(goroot, "src", "cmd"):
		return "cmd"
	}
	return ""
}

// InGOROOT reports whether the user works on the standard library, or on the go command and its tools.
func (g *Go) InGOROOT() bool { return g.standardModule() != "" }

// addStandardModule gives the packages of std or cmd their Module, which go list leaves out.
func (g *Go) addStandardModule(all []*Listed) {
	module := g.standardModule()
	for _, l := range all {
		inCmd := strings.HasPrefix(l.ImportPath, "cmd/")
		isVendored := strings.HasPrefix(strings.TrimPrefix(l.ImportPath, "cmd/"), "vendor/")
		if module != "" && l.Standard && inCmd == (module == "cmd") && !isVendored {
			l.Module = &ListedModule{Path: module, Dir: g.Root, Main: true}
		}
	}
}

// ModulePattern returns the pattern for all packages of a module.
func ModulePattern(modulePath string) string {
	if modulePath == "std" { // Its name is no part of its packages' paths.
		return modulePath
	}
	return modulePath + "/..."
}
