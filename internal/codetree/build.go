package codetree

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
)

// A Listing is everything that a tree is built from.
type Listing struct {
	RootName string // names a workspace
	Packages []ListedPackage
	Outlines map[string]*Outline // by path; an unreadable file has none
	Warnings []string
	// Refused are the selected packages that go test fails without compiling them.
	Refused []ListedPackage
}

// A ListedPackage is a package before its files are read. Paths start at the root.
type ListedPackage struct {
	ImportPath, Name, Dir string
	Module, ModuleDir     string
	Files                 []string // sorted, test files too
	Selected              bool
	Refusal               string // why it cannot be loaded, if it cannot
}

// With returns the tree in which some files have other content, as an editor
// has. Paths that are not in the tree are ignored.
func (t *Tree) With(outlines map[string]*Outline) *Tree {
	changed := t.Listing
	changed.Outlines = maps.Clone(changed.Outlines)
	maps.Copy(changed.Outlines, outlines)
	return Build(changed)
}

// Build makes the tree of a listing.
func Build(l Listing) *Tree {
	t := &Tree{
		Packages: make([]*Package, len(l.Packages)), Warnings: slices.Clone(l.Warnings),
		Listing: l, packages: map[string]*Package{}, files: make(map[string]*File, len(l.Outlines)),
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, listed := range l.Packages {
		group.Go(func() error {
			t.Packages[i] = newPackage(listed, l.Outlines)
			return nil
		})
	}
	_ = group.Wait()

	folders := newFolders(l)
	nodes, units := 0, 0
	for i, p := range t.Packages {
		t.addPackage(p, folders.packageNode(l.Packages[i]))
		for _, f := range p.Files {
			nodes, units = nodes+1+len(f.Blocks), units+len(f.Units)
		}
	}
	for _, f := range t.files {
		f.linkImports(t)
	}
	nodes += 1 + 2*len(folders.modules) + len(folders.dirs)
	t.Root, t.Nodes, t.Owners = folders.root, make([]*Node, 0, nodes), make([]*Node, 0, units)
	t.number(t.Root)
	return t
}

// newPackage returns a package that lacks only its own node and its imports.
func newPackage(l ListedPackage, outlines map[string]*Outline) *Package {
	p := &Package{ImportPath: l.ImportPath, Name: l.Name, Module: l.Module, Dir: l.Dir, Selected: l.Selected}
	for _, name := range l.Files {
		if outline := outlines[name]; outline != nil {
			p.addFile(name, outline)
		}
	}
	p.link()
	return p
}

func (t *Tree) addPackage(p *Package, n *Node) {
	t.packages[p.ImportPath], p.Node, n.Package = p, n, p
	for _, f := range slices.Concat(p.Files, p.TestFiles) {
		if t.files[f.Path] = f; f.Node != nil {
			n.addChild(f.Node)
		}
		if f.Problem != "" && p.Selected {
			const warning = "%s:%s; what follows in this file may be missing until that is fixed"
			t.Warnings = append(t.Warnings, fmt.Sprintf(warning, f.Path, f.Problem))
		}
	}
}

func (p *Package) addFile(name string, outline *Outline) {
	f := &File{Outline: outline, Path: name, Package: p, Symbols: make([]Symbol, len(outline.Decls))}
	var nodes []Node
	if strings.HasSuffix(name, "_test.go") {
		f.scope = testScope
		if outline.PackageName == p.Name+"_test" {
			f.scope = externalTestScope
		}
		p.TestFiles = append(p.TestFiles, f)
	} else {
		nodes = f.makeNodes()
		p.Files = append(p.Files, f)
	}
	for i := range outline.Decls {
		f.Symbols[i] = Symbol{Decl: &outline.Decls[i], File: f}
		if nodes != nil {
			f.Symbols[i].Node = &nodes[outline.Decls[i].Block]
		}
	}
}

// makeNodes gives the file its node, and returns one for each block.
func (f *File) makeNodes() []Node {
	f.Node = &Node{ID: f.Path, Name: path.Base(f.Path), Kind: KindFile, Span: f.Span, Package: f.Package, File: f}
	nodes := make([]Node, len(f.Blocks))
	for i, b := range f.Blocks {
		nodes[i] = Node{ID: f.Path + ":" + b.Key, Name: b.Name, Kind: b.Kind, Span: b.Span, Package: f.Package, File: f}
		if b.Parent < 0 {
			f.Node.addChild(&nodes[i])
		} else {
			nodes[b.Parent].addChild(&nodes[i])
		}
	}
	return nodes
}

func (n *Node) addChild(child *Node) {
	child.Parent = n
	n.Children = append(n.Children, child)
}

// number gives the nodes and units of a subtree their places in preorder.
func (t *Tree) number(n *Node) {
	n.Index, n.FirstUnit = len(t.Nodes), len(t.Owners)
	t.Nodes = append(t.Nodes, n)
	for _, child := range n.Children {
		t.number(child)
	}
	if n.Kind == KindFile {
		blocks := t.Nodes[n.Index+1:]
		for i, b := range n.File.Blocks {
			blocks[i].FirstUnit, blocks[i].EndUnit = n.FirstUnit+b.FirstUnit, n.FirstUnit+b.EndUnit
		}
		for _, u := range n.File.Units {
			t.Owners = append(t.Owners, blocks[u.Block])
		}
	}
	n.endIndex, n.EndUnit = len(t.Nodes), len(t.Owners)
}

// folders makes the nodes above files.
type folders struct {
	root    *Node
	modules map[string]*Node // by directory
	dirs    map[string]*Node
}

func newFolders(l Listing) *folders {
	f := &folders{modules: map[string]*Node{}, dirs: map[string]*Node{}}
	f.root = &Node{ID: "...", Name: l.RootName, Kind: KindWorkspace}
	for _, p := range l.Packages {
		if f.modules[p.ModuleDir] == nil {
			f.modules[p.ModuleDir] = &Node{ID: p.ModuleDir + "/...", Name: p.Module, Kind: KindModule}
			f.root.addChild(f.modules[p.ModuleDir])
		}
	}
	if len(f.modules) == 1 {
		f.root = f.root.Children[0]
		f.root.Parent = nil
	}
	return f
}

// packageNode returns the node of a package. The one at a module's root
// stands beside the directories there, so that it can be told from the whole module.
func (f *folders) packageNode(p ListedPackage) *Node {
	if p.Dir != p.ModuleDir {
		n := f.dir(p.Dir, p.ModuleDir)
		n.Kind = KindPackage
		return n
	}
	n := &Node{ID: p.Dir, Name: cmp.Or(p.Name, path.Base(p.Module)), Kind: KindPackage}
	f.modules[p.ModuleDir].addChild(n)
	return n
}

func (f *folders) dir(dir, moduleDir string) *Node {
	if dir == moduleDir || dir == "." {
		return f.modules[moduleDir]
	}
	if f.dirs[dir] == nil {
		f.dirs[dir] = &Node{ID: dir, Name: dir, Kind: KindDirectory}
		f.dir(path.Dir(dir), moduleDir).addChild(f.dirs[dir])
	}
	return f.dirs[dir]
}
