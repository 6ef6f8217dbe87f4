package workspace

import (
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/mod/modfile"
)

// An editorFolder is one of the editor's, in its spelling and with links resolved.
type editorFolder struct{ path, real string }

// resolve follows the links in as much of a path as exists.
func resolve(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(resolve(parent), filepath.Base(path))
	}
	return path
}

// realPath resolves a path as the go command sees it: a source file that is a
// link belongs where the link is.
func realPath(path string) string {
	if filepath.Ext(path) == ".go" {
		return filepath.Join(resolve(filepath.Dir(path)), filepath.Base(path))
	}
	return resolve(path)
}

// below returns path relative to dir, and whether it is dir or lies in it.
func below(dir, path string) (string, bool) {
	rel, err := filepath.Rel(dir, path)
	return rel, err == nil && filepath.IsLocal(rel)
}

func within(dir, path string) bool {
	_, ok := below(dir, path)
	return ok
}

func isFile(elem ...string) bool {
	info, err := os.Stat(filepath.Join(elem...))
	return err == nil && !info.IsDir()
}

// editorPath returns a resolved path as the editor spells it.
func (w *Workspace) editorPath(resolved string) string {
	w.mu.Lock()
	defer w.mu.Unlock()
	var open []string
	for _, d := range w.documents {
		if d.real == resolved {
			open = append(open, d.Path)
		}
	}
	if len(open) > 0 {
		return slices.Min(open)
	}
	for _, f := range w.folders {
		if rel, ok := below(f.real, resolved); ok {
			return filepath.Join(f.path, rel)
		}
	}
	return resolved
}

func (w *Workspace) overlapsFolder(root string) bool {
	overlaps := func(f editorFolder) bool { return within(f.real, root) || within(root, f.real) }
	return slices.ContainsFunc(w.folders, overlaps)
}

// rootOf returns the directory from which a path is planned, or "". That is
// its module's root, unless the user has opened a go.work around the module:
// then the tests of the other modules count too, as in a terminal there.
func (w *Workspace) rootOf(path string) string {
	module := ""
	for dir := path; ; dir = filepath.Dir(dir) {
		isModule := isFile(dir, "go.mod")
		if isModule && module == "" {
			module = dir
		}
		if isFile(dir, "go.work") && os.Getenv("GOWORK") != "off" {
			isOpen := slices.ContainsFunc(w.folders, func(f editorFolder) bool { return within(f.real, dir) })
			if isOpen && !isModule && (module == "" || slices.Contains(usedModules(dir), module)) {
				return dir
			}
			return module
		}
		if dir == filepath.Dir(dir) {
			return module
		}
	}
}

// usedModules returns the roots that the go.work in dir names.
func usedModules(dir string) []string {
	src, _ := os.ReadFile(filepath.Join(dir, "go.work"))
	work, err := modfile.ParseWork("go.work", src, nil)
	if err != nil {
		return nil // Loading the module reports it.
	}
	var roots []string
	for _, use := range work.Use {
		if filepath.IsAbs(use.Path) {
			roots = append(roots, resolve(use.Path))
		} else {
			roots = append(roots, resolve(filepath.Join(dir, use.Path)))
		}
	}
	return roots
}
