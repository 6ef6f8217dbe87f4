package world

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/project"
	"testsearch/internal/suite/impact"
)

// dependencies returns go.mod and its like, and all the
// files of those that are neither in the tree nor in the module cache.
func dependencies(g *gocmd.Go, tree *codetree.Tree) []string {
	own, files := map[string]bool{}, manifestsOf(g)
	for _, p := range tree.Listing.Packages {
		own[g.Abs(p.ModuleDir)] = true
	}
	vendor := g.Abs("vendor")
	if g.GOWORK != "" {
		vendor = filepath.Join(filepath.Dir(g.GOWORK), "vendor")
	}
	for _, dir := range append(LocalModules(g), vendor) {
		if own[dir] {
			files = append(files, filepath.Join(dir, "go.mod"))
		} else if resolved, err := filepath.EvalSymlinks(dir); err == nil {
			files = append(files, filesBelow(resolved, isOutsideModule)...)
		}
	}
	return slices.DeleteFunc(files, func(name string) bool { return strings.HasSuffix(name, "_test.go") })
}

// withoutRequirements returns the directives of a go.mod that bear on all of its packages.
func withoutRequirements(name string) string {
	text, _ := os.ReadFile(name)
	mod, err := modfile.Parse(name, text, nil)
	if err != nil {
		return string(text)
	}
	var parts []any
	if mod.Go != nil {
		parts = append(parts, mod.Go.Version)
	}
	for _, setting := range mod.Godebug {
		parts = append(parts, setting.Key, setting.Value)
	}
	return fmt.Sprintln(parts...)
}

// versionsBehindImports returns, for each package of another module, a digest of the modules that it links. So
// a new version of one counts only for its importers. The go command is asked only once anything may differ.
func versionsBehindImports(ctx context.Context, p *project.Project, tree *codetree.Tree) (versions map[string]string) {
	imports := map[string]bool{}
	for _, outline := range tree.Listing.Outlines {
		if outline != nil {
			for _, imp := range outline.Imports {
				imports[imp.Path] = true
			}
		}
	}
	question := []any{p.Go.Toolchain(), slices.Sorted(maps.Keys(imports))}
	for _, name := range append(manifestsOf(p.Go), dependencies(p.Go, tree)...) {
		if filepath.Ext(name) != ".go" {
			question = append(question, contentOf(name), contentOf(strings.TrimSuffix(name, ".mod")+".sum"))
		}
	}
	slot, asked := p.Cache("versions"), impact.Digest(question...)
	if answer, ok := strings.CutPrefix(slot.Read(), asked); ok && json.Unmarshal([]byte(answer), &versions) == nil {
		return versions
	}

	listed, _ := p.Go.List(ctx, p.Go.Root, gocmd.WithDeps, gocmd.All) // Without it no version is known.
	modules, versions := map[string]string{}, map[string]string{}
	for _, l := range listed {
		if m := l.Module; m != nil && !m.Main {
			if modules[l.ImportPath] = m.Path + "@" + m.Version; m.Replace != nil {
				modules[l.ImportPath] += " => " + m.Replace.Path + "@" + m.Replace.Version
			}
		}
	}
	whole := len(listed) > 0
	for _, l := range listed {
		if !imports[l.ImportPath] || tree.Package(l.ImportPath) != nil {
			continue
		}
		linked := map[string]bool{modules[l.ImportPath]: true}
		for _, dep := range l.Deps {
			linked[modules[dep]] = true
		}
		if whole = whole && !l.Incomplete; !l.Incomplete {
			versions[l.ImportPath] = impact.Digest(slices.Sorted(maps.Keys(linked)))
		}
	}
	if answer, _ := json.Marshal(versions); whole {
		slot.Write(asked, string(answer))
	}
	return versions
}

func isOutsideModule(dir string) bool {
	name := filepath.Base(dir)
	_, err := os.Stat(filepath.Join(dir, "go.mod"))
	return err == nil || name[0] == '.' || name == "node_modules"
}

// manifestsOf returns go.work and go.mod, or the file that stands for it.
func manifestsOf(g *gocmd.Go) []string {
	manifests := []string{g.GOWORK, g.GOMOD}
	for _, flag := range g.Flags.Build {
		if name, ok := strings.CutPrefix(flag, "-modfile="); ok {
			manifests = append(manifests, from(g.Root, name))
		}
	}
	return slices.DeleteFunc(manifests, func(name string) bool { return name == "" })
}

// LocalModules returns the folders that go.work uses, and those that stand for a module by a replace directive.
func LocalModules(g *gocmd.Go) (dirs []string) {
	for manifests := manifestsOf(g); len(manifests) > 0; manifests = manifests[1:] {
		name := manifests[0]
		text, _ := os.ReadFile(name) // The go command reports what is wrong with it.
		var replaced []*modfile.Replace
		if work, err := modfile.ParseWork(name, text, nil); err == nil && name == g.GOWORK {
			replaced = work.Replace
			for _, use := range work.Use {
				dirs = append(dirs, from(filepath.Dir(name), use.Path))
				manifests = append(manifests, filepath.Join(dirs[len(dirs)-1], "go.mod"))
			}
		} else if mod, err := modfile.Parse(name, text, nil); err == nil {
			replaced = mod.Replace
		}
		for _, r := range replaced {
			if r.New.Version == "" {
				dirs = append(dirs, from(filepath.Dir(name), r.New.Path))
			}
		}
	}
	slices.Sort(dirs)
	return slices.Compact(dirs)
}

func from(dir, name string) string {
	if filepath.IsAbs(name) {
		return filepath.Clean(name)
	}
	return filepath.Join(dir, name)
}
