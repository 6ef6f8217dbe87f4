package variant

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/gocmd"
)

// A mirror is a scratch copy of the module. Of what lies around the module, the changed
// folders and the repository's other modules in use are copied. The rest is linked, so
// that go.work, "replace ../x" and "../testdata" still find it.
type mirror struct {
	goCmd    *gocmd.Go // set up for the copy
	from, to string
	root     string // the builder's, in the copy
	written  []patch.FileDiff

	module  string   // the user's, which is copied whole
	copied  []string // what else must not be reached through a link
	scratch string   // is left out, should it lie in the tree
}

func (b *Builder) newMirror() (*mirror, error) {
	m := &mirror{from: b.root, to: filepath.Join(b.scratch, "tree")}
	m.module, m.scratch = b.goCmd.Root, filepath.Dir(b.scratch)
	for _, path := range b.changed {
		m.copied = append(m.copied, filepath.Join(b.root, path))
	}
	for _, dir := range neighbours(b.goCmd) {
		for !within(dir, m.from) && filepath.Dir(m.from) != m.from {
			m.from = filepath.Dir(m.from)
		}
		if within(dir, b.root) && !within(b.goCmd.Root, dir) { // From behind a link, ".." is the user's own tree.
			m.copied = append(m.copied, dir)
		}
	}
	m.to = filepath.Join(m.to, filepath.Base(m.from)) // a test may know its folder's name
	m.root = m.place(b.root)

	g := *b.goCmd
	g.Dir, g.Root = m.place(g.Dir), m.place(g.Root)
	if g.GOWORK != "" {
		g.Env = append(slices.Clip(g.Env), "GOWORK="+m.place(g.GOWORK))
		m.copied = append(m.copied, g.GOWORK)
	}
	if b.goCmd.InGOROOT() { // Or else the go command would build the user's own.
		g.Env = append(slices.Clip(g.Env), "GOROOT="+m.place(goroot(b.goCmd)))
	}
	m.goCmd = &g
	return m, m.copyTree(m.from, m.to, false)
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

// redirect returns where an absolute path into the user's repository leads in the copy. It leaves any other as it is.
func (m *mirror) redirect(name string) string {
	if !filepath.IsAbs(name) {
		return name
	}
	target, err := filepath.EvalSymlinks(name)
	if err != nil {
		target = name
	}
	if placed := m.place(target); within(placed, m.root) {
		return placed
	}
	return name
}

func (m *mirror) copyTree(from, to string, whole bool) error {
	entries, err := os.ReadDir(from)
	if errors.Is(err, fs.ErrPermission) {
		return nil // the tests cannot read it either
	}
	if err = errors.Join(err, os.MkdirAll(to, 0o755)); err != nil {
		return err
	}
	whole = whole || from == m.module
	for _, entry := range entries {
		source, target := filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name())
		aboveModule := within(m.module, source)
		copied := func() bool { return whole && entry.Name() != "node_modules" || m.needsCopy(source) }
		switch {
		case entry.Name() == ".git" || source == m.scratch:
		case !aboveModule && !copied() && os.Symlink(source, target) == nil:
		case entry.IsDir():
			err = m.copyTree(source, target, !aboveModule)
		case entry.Type() == fs.ModeSymlink:
			err = m.copyLink(source, target)
		case entry.Type().IsRegular():
			err = m.copyFile(source, target)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
			return err
		}
	}
	return nil
}

func (m *mirror) needsCopy(name string) bool {
	return slices.ContainsFunc(m.copied, func(copied string) bool { return within(copied, name) })
}

func (m *mirror) copyLink(from, to string) error {
	target, err := os.Readlink(from)
	if err != nil {
		return err
	}
	return os.Symlink(m.redirect(target), to)
}

func (m *mirror) copyFile(from, to string) error {
	if base := filepath.Base(from); base == "go.mod" || base == "go.work" {
		data, err := os.ReadFile(from)
		if err != nil {
			return err
		}
		return os.WriteFile(to, m.redirectModules(from, data), 0o644)
	}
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
	return errors.Join(m.write(root, undo), m.write(root, files))
}

// write removes before it creates, since a file may take a folder's place.
func (m *mirror) write(root *os.Root, files []patch.FileDiff) error {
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
			err = root.Symlink(m.redirect(string(f.To.Data)), name)
		case f.To.Mode == patch.Executable:
			err = root.WriteFile(name, f.To.Data, 0o755)
		default:
			err = root.WriteFile(name, m.redirectModules(name, f.To.Data), 0o644)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
