package variant

import (
	"os"
	"path/filepath"

	"golang.org/x/mod/modfile"

	"testsearch/internal/gotest/gocmd"
)

// neighbours returns the module's root, and the folders that its go.mod and go.work name.
func neighbours(g *gocmd.Go) []string {
	dirs := []string{g.Root}
	if g.InGOROOT() {
		return append(dirs, goroot(g))
	}
	for _, name := range []string{g.GOMOD, g.GOWORK} {
		data, err := os.ReadFile(name)
		if err != nil {
			continue
		}
		dirs = append(dirs, filepath.Dir(name))
		_, directives := moduleFolders(name, data)
		for _, d := range directives {
			if !filepath.IsAbs(d.path) {
				dirs = append(dirs, filepath.Join(filepath.Dir(name), d.path))
			}
		}
	}
	return dirs
}

// A folderDirective is a use or a replace whose last word is a folder.
type folderDirective struct {
	line *modfile.Line
	path string
}

// moduleFolders parses a go.mod or a go.work. Any other file names no folder.
func moduleFolders(name string, data []byte) (syntax *modfile.FileSyntax, directives []folderDirective) {
	var replacements []*modfile.Replace
	switch filepath.Ext(name) {
	case ".mod":
		if mod, err := modfile.Parse(name, data, nil); err == nil {
			syntax, replacements = mod.Syntax, mod.Replace
		}
	case ".work":
		if work, err := modfile.ParseWork(name, data, nil); err == nil {
			syntax, replacements = work.Syntax, work.Replace
			for _, use := range work.Use {
				directives = append(directives, folderDirective{use.Syntax, use.Path})
			}
		}
	}
	for _, r := range replacements {
		if r.New.Version == "" {
			directives = append(directives, folderDirective{r.Syntax, r.New.Path})
		}
	}
	return syntax, directives
}

// goroot is spelled as the module's root is, with no link in it.
func goroot(g *gocmd.Go) string {
	dir, _ := filepath.EvalSymlinks(g.GOROOT) // InGOROOT has done this too.
	return dir
}

// redirectModules redirects the folders that a go.mod or a go.work names. It leaves any other file as it is.
func (m *mirror) redirectModules(name string, data []byte) []byte {
	syntax, directives := moduleFolders(name, data)
	redirected := false
	for _, d := range directives {
		if to := m.redirect(d.path); to != d.path {
			d.line.Token[len(d.line.Token)-1], redirected = modfile.AutoQuote(to), true
		}
	}
	if redirected {
		return modfile.Format(syntax)
	}
	return data
}
