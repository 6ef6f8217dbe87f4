package modules

import (
	"path"
	"slices"
	"strings"

	"testsearch/internal/changes/patch"
)

const vendorList = "vendor/modules.txt"

// vendorOf returns the module that a vendored file belongs to, or "".
func (u *Update) vendorOf(f patch.FileDiff) string {
	name, ok := strings.CutPrefix(u.relative(f.Path), "vendor/")
	for dir := path.Dir(name); ok && dir != "."; dir = path.Dir(dir) {
		if u.old.versions[dir] != "" || u.now.versions[dir] != "" {
			return dir
		}
	}
	return ""
}

// isEditedInVendor reports whether a module has other text in a file that both versions vendor.
func (u *Update) isEditedInVendor(module string) bool {
	return slices.ContainsFunc(u.files, func(f patch.FileDiff) bool {
		return f.From.Exists() && f.To.Exists() && strings.Contains(f.Path, module) && u.vendorOf(f) == module
	})
}

// Vendored returns the changed files that the vendor folder has of a bump's module, by their paths in that module.
func (u *Update) Vendored(b *Bump) (dir string, files []patch.FileDiff) {
	dir = path.Join(u.dir, "vendor", b.Path)
	for _, f := range u.files {
		if u.vendorOf(f) == b.Path {
			f.Path = strings.TrimPrefix(f.Path, dir+"/")
			files = append(files, f)
		}
	}
	return dir, files
}

func (u *Update) goesBackInVendor(f patch.FileDiff, back reverted) bool {
	module := u.vendorOf(f)
	return module != "" && (back.paths[module] || !f.To.Exists() && u.regainsPackages(module, back))
}

// regainsPackages reports whether a module that kept its version may have lost packages that old versions import.
func (u *Update) regainsPackages(module string, back reverted) bool {
	return !u.isBumped(module) && back.needs.mayHave(module)
}

// A section is the lines of modules.txt that are about one module, from its "# path version" on.
type section struct {
	module string
	lines  []string
}

func parseSections(text string) (sections []section) {
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); len(words) > 1 && words[0] == "#" {
			sections = append(sections, section{module: words[1]})
		} else if sections == nil {
			sections = []section{{}}
		}
		last := &sections[len(sections)-1]
		last.lines = append(last.lines, line)
	}
	return sections
}

// isReplacement reports whether the section only records a replace line. Those come last.
func (s section) isReplacement() bool {
	return len(s.lines) == 1 && strings.Contains(s.lines[0], " => ")
}

func (s *section) addPackages(other section) {
	isPackage := func(line string) bool { return line[0] != '#' }
	packages := slices.DeleteFunc(slices.Concat(s.lines, other.lines), func(line string) bool { return !isPackage(line) })
	slices.Sort(packages)
	s.lines = append(slices.DeleteFunc(s.lines, isPackage), slices.Compact(packages)...)
}

func (u *Update) vendorList(old, now string, back reverted) string {
	sections := slices.DeleteFunc(parseSections(now), func(s section) bool { return back.paths[s.module] })
	for _, was := range parseSections(old) {
		i := slices.IndexFunc(sections, func(s section) bool { return s.lines[0] == was.lines[0] })
		switch {
		case back.paths[was.module]:
			sections = append(sections, was)
		case i >= 0 && u.regainsPackages(was.module, back):
			sections[i].addPackages(was)
		}
	}
	slices.SortStableFunc(sections, func(a, b section) int {
		switch {
		case a.isReplacement() && b.isReplacement():
			return 0
		case a.isReplacement():
			return 1
		case b.isReplacement():
			return -1
		}
		return strings.Compare(a.module, b.module)
	})
	var out strings.Builder
	for _, s := range sections {
		out.WriteString(strings.Join(s.lines, ""))
	}
	return out.String()
}
