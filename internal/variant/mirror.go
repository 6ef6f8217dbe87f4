package variant

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/mod/modfile"

	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/gocmd"
)

// A mirror is a scratch copy of the module. Of what lies around the module, the
// changed folders are copied and the rest is linked, so that go.work, "replace
// ../x" and "../testdata" still find it.
type mirror struct {
	goCmd    *gocmd.Go // set up for the copy
	from, to string
	root     string // the builder's, in the copy
	written  []patch.FileDiff
}

func (b *Builder) newMirror() (*mirror, error) {
	m := &mirror{from: b.root, to: filepath.Join(b.scratch, "tree")}
	for _, dir := range neighbours(b.goCmd) {
		for !within(dir, m.from) && filepath.Dir(m.from) != m.from {
			m.from = filepath.Dir(m.from)
		}
	}
	m.to = filepath.Join(m.to, filepath.Base(m.from)) // a test may know its folder's name
	m.root = m.place(b.root)

	g := *b.goCmd
	g.Dir, g.Root = m.place(g.Dir), m.place(g.Root)
	if g.GOWORK != "" {
		g.Env = append(slices.Clip(g.Env), "GOWORK="+m.place(g.GOWORK))
	}
	m.goCmd = &g
	return m, b.copyTree(m.from, m.to, false)
}

// neighbours returns the module's root, and the folders that its go.mod and go.work name.
func neighbours(g *gocmd.Go) []string {
	dirs := []string{g.Root}
	for _, name := range []string{g.GOMOD, g.GOWORK} {
		data, err := os.ReadFile(name)
		if err != nil {
			continue
		}
		dirs = append(dirs, filepath.Dir(name))
		var paths []string
		var replacements []*modfile.Replace
		if work, err := modfile.ParseWork(name, data, nil); err == nil {
			replacements = work.Replace
			for _, use := range work.Use {
				paths = append(paths, use.Path)
			}
		} else if mod, err := modfile.Parse(name, data, nil); err == nil {
			replacements = mod.Replace
		}
		for _, r := range replacements {
			paths = append(paths, r.New.Path)
		}
		for _, p := range paths {
			if !filepath.IsAbs(p) {
				dirs = append(dirs, filepath.Join(filepath.Dir(name), p))
			}
		}
	}
	return dirs
}

func within(name, dir string) bool {
	short, err := filepath.Rel(dir, name)
	return err == nil && filepath.IsLocal(short)
}

// place returns where a path of the user's is in the copy.
func (m *mirror) place(name string) string {
	short, err := filepath.Rel(m.from, name)
	if err != nil {
		return name
	}
	return filepath.Join(m.to, short)
}

func (b *Builder) copyTree(from, to string, whole bool) error {
	entries, err := os.ReadDir(from)
	if errors.Is(err, fs.ErrPermission) {
		return nil // the tests cannot read it either
	}
	if err = errors.Join(err, os.MkdirAll(to, 0o755)); err != nil {
		return err
	}
	whole = whole || from == b.goCmd.Root
	for _, entry := range entries {
		source, target := filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name())
		aboveModule := within(b.goCmd.Root, source)
		copied := func() bool { return whole && entry.Name() != "node_modules" || b.holdsChange(source) }
		switch {
		case entry.Name() == ".git" || source == filepath.Dir(b.scratch):
		case !aboveModule && !copied() && os.Symlink(source, target) == nil:
		case entry.IsDir():
			err = b.copyTree(source, target, !aboveModule)
		case entry.Type() == fs.ModeSymlink:
			err = copyLink(source, target)
		case entry.Type().IsRegular():
			err = copyFile(source, target)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
			return err
		}
	}
	return nil
}

func (b *Builder) holdsChange(name string) bool {
	return slices.ContainsFunc(b.changed, func(path string) bool { return within(filepath.Join(b.root, path), name) })
}

func copyLink(from, to string) error {
	target, err := os.Readlink(from)
	if err != nil {
		return err
	}
	return os.Symlink(target, to)
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	info, err := source.Stat()
	if err != nil {
		return err
	}
	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, info.Mode().Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close())
}

// checkOut restores the files that it wrote last, and writes these.
func (m *mirror) checkOut(files []patch.FileDiff) error {
	if len(files) == len(m.written) && (len(files) == 0 || &files[0] == &m.written[0]) {
		return nil
	}
	// A Root follows no link out of the copy, and so none into the user's tree.
	root, err := os.OpenRoot(m.root)
	if err != nil {
		return err
	}
	defer root.Close()
	var undo []patch.FileDiff
	for _, f := range m.written {
		undo = append(undo, patch.FileDiff{Path: f.Path, To: f.From})
	}
	m.written = files
	return errors.Join(write(root, undo), write(root, files))
}

// write removes before it creates, since a file may take a folder's place.
func write(root *os.Root, files []patch.FileDiff) error {
	for _, f := range files {
		name := filepath.FromSlash(f.Path)
		for name != "." && root.Remove(name) == nil {
			name = filepath.Dir(name) // as git does, leave no empty folder
		}
	}
	for _, f := range files {
		if !f.To.Exists() {
			continue
		}
		name := filepath.FromSlash(f.Path)
		err := root.MkdirAll(filepath.Dir(name), 0o755)
		switch {
		case err != nil:
		case f.To.Mode == patch.Symlink:
			err = root.Symlink(string(f.To.Data), name)
		case f.To.Mode == patch.Executable:
			err = root.WriteFile(name, f.To.Data, 0o755)
		default:
			err = root.WriteFile(name, f.To.Data, 0o644)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
