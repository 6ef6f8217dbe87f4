package world

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/gocmd"
)

// dependencies returns the files that say which modules are linked, and all the
// files of those that are neither in the tree nor in the module cache.
func dependencies(g *gocmd.Go, tree *codetree.Tree) (files []string) {
	own, manifests := map[string]bool{}, manifestsOf(g)
	for _, p := range tree.Listing.Packages {
		own[g.Abs(p.ModuleDir)] = true
	}
	for _, manifest := range manifests {
		files = append(files, manifest, strings.TrimSuffix(manifest, ".mod")+".sum")
	}
	vendor := g.Abs("vendor")
	if g.GOWORK != "" {
		vendor = filepath.Join(filepath.Dir(g.GOWORK), "vendor")
	}
	for _, dir := range append(LocalModules(g), vendor) {
		if own[dir] {
			files = append(files, filepath.Join(dir, "go.mod"), filepath.Join(dir, "go.sum"))
		} else if resolved, err := filepath.EvalSymlinks(dir); err == nil {
			files = append(files, filesBelow(resolved, isOutsideModule)...)
		}
	}
	return slices.DeleteFunc(files, func(name string) bool { return strings.HasSuffix(name, "_test.go") })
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
