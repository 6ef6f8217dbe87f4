package modules

import (
	"go/version"
	"maps"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"
	"golang.org/x/mod/semver"
)

// A graph reads what the versions of modules require, each once.
type graph struct {
	read  Reader
	files map[module.Version]*modfile.File // nil for one that cannot be had
}

func newGraph(read Reader) *graph {
	return &graph{read: read, files: map[module.Version]*modfile.File{}}
}

func (g *graph) file(source module.Version) *modfile.File {
	if _, known := g.files[source]; !known && g.read != nil {
		if g.files[source] = nil; source.Path != "" {
			if data := g.read(source); data != nil {
				g.files[source], _ = modfile.ParseLax("go.mod", data, nil)
			}
		}
	}
	return g.files[source]
}

// The requirements of a module are the versions that it brings into a build.
type requirements struct {
	versions   map[module.Version]bool
	incomplete bool // some go.mod could not be read
}

// reach returns the requirements of a source, under the replacements of the user's go.mod.
// As for the go command, a module of Go 1.17 or later lists all its own, unless an older one leads to it.
func (g *graph) reach(user *goMod, source module.Version) requirements {
	r := requirements{versions: map[module.Version]bool{}}
	if source.Path == "" {
		return r
	}
	for queue := []module.Version{source}; len(queue) > 0; queue = queue[1:] {
		file := g.file(queue[0])
		if file == nil {
			r.incomplete = true
			continue
		}
		isFrom := func(release string) bool {
			return file.Go != nil && version.Compare("go"+file.Go.Version, release) >= 0
		}
		if isFrom("go1.21") { // Until then the go line was only advice.
			r.versions[module.Version{Path: goLine, Version: file.Go.Version}] = true
		}
		for _, required := range file.Require {
			if !r.versions[required.Mod] && (queue[0] != source || !isFrom("go1.17")) {
				queue = append(queue, user.source(required.Mod.Path, required.Mod.Version))
			}
			r.versions[required.Mod] = true
		}
	}
	return r
}

func (r *requirements) add(more requirements) {
	maps.Copy(r.versions, more.versions)
	r.incomplete = r.incomplete || more.incomplete
}

// exceeds reports whether a later version of a module is required than the given one, which may be empty.
func (r requirements) exceeds(path, than string) bool {
	for v := range r.versions {
		if v.Path == path && isLater(v, than) {
			return true
		}
	}
	return false
}

func isLater(v module.Version, than string) bool {
	if v.Path == goLine {
		return version.Compare("go"+v.Version, "go"+than) > 0
	}
	return semver.Compare(v.Version, than) > 0
}

// mayHave reports whether any version of a module may be required.
func (r requirements) mayHave(path string) bool { return r.incomplete || r.exceeds(path, "") }
