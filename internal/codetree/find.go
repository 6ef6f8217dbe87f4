package codetree

import (
	"fmt"
	"path"
	"path/filepath"
	"strconv"
	"strings"
)

// Find returns the node that a person means by an id, a path, "file:line" or
// a name such as Total, Cart.Add, cart.Total or price.go. A path may be
// relative to the root or to dir, which itself is relative to the root.
func (t *Tree) Find(query, dir string) (*Node, error) {
	if n := t.ByID(query); n != nil && !strings.HasPrefix(query, ".") {
		return n, nil
	}
	name, rest, hasColon := strings.Cut(filepath.ToSlash(query), ":")
	for _, base := range []string{dir, "."} {
		id := path.Join(base, name)
		if (id == "..." || id == "." && !hasColon && t.ByID(id) == nil) && t.Root.Kind == KindModule {
			return t.Root, nil
		}
		if hasColon {
			id += ":" + rest
		}
		if n := t.ByID(id); n != nil {
			return n, nil
		}
		if f := t.File(path.Join(base, name)); f != nil {
			return f.findLine(rest)
		}
	}
	if hasColon {
		if n, err := t.findName(name); err == nil && n.Kind == KindFile {
			return t.Find(n.ID+":"+rest, ".")
		}
	}
	return t.findName(query)
}

// ByID returns the node with the id, or nil.
func (t *Tree) ByID(id string) *Node {
	candidates := t.Nodes
	if name, _, ok := strings.Cut(id, ":"); ok && t.File(name) != nil && t.File(name).Node != nil {
		candidates = t.Subtree(t.File(name).Node)
	}
	for _, n := range candidates {
		if n.ID == id {
			return n
		}
	}
	return nil
}

// NodeAt returns the innermost node of the file that holds the line, or nil
// in a test file.
func (f *File) NodeAt(line int) *Node {
	n := f.Node
	for descended := n != nil; descended; {
		descended = false
		for _, child := range n.Children {
			if child.Line <= line && line <= child.EndLine {
				n, descended = child, true // "} else {" belongs to the later block.
			}
		}
	}
	return n
}

// findLine takes "line" or "line:column", as compilers print them.
func (f *File) findLine(position string) (*Node, error) {
	if f.Node == nil {
		return nil, fmt.Errorf("%s is a test file: name the code that it tests", f.Path)
	}
	digits, _, _ := strings.Cut(position, ":")
	line, err := strconv.Atoi(digits)
	if err != nil {
		return nil, fmt.Errorf("%s has no block %q: give a line instead, as in %[1]s:12", f.Path, position)
	}
	if line < 1 || line > f.Span.EndLine {
		return nil, fmt.Errorf("%s has no line %d: give one from 1 to %d", f.Path, line, f.Span.EndLine)
	}
	return f.NodeAt(line), nil
}

func (t *Tree) findName(name string) (*Node, error) {
	var exact, loose []*Node
	for _, n := range t.Nodes {
		switch {
		case n.Name == name && !n.Kind.IsNested(),
			n.Kind == KindPackage && (n.Package.ImportPath == name || n.Package.Name == name),
			n.Kind.IsDeclaration() && n.Package.Name+"."+n.Name == name:
			exact = append(exact, n)
		case n.Kind == KindMethod && strings.HasSuffix(n.Name, "."+name):
			loose = append(loose, n)
		}
	}
	if len(exact) == 0 {
		exact = loose
	}
	switch {
	case len(exact) == 0:
		return nil, fmt.Errorf("no block is called %q: give a name such as Cart.Add, a path, or file:line", name)
	case len(exact) == 1, len(exact) == 2 && exact[0] == t.Root: // A module and its root package share a name.
		return exact[0], nil
	}
	const most = 8
	var list strings.Builder
	for _, n := range exact[:min(most, len(exact))] {
		list.WriteString("\n  " + n.ID)
	}
	if len(exact) > most {
		fmt.Fprintf(&list, "\n  and %d more", len(exact)-most)
	}
	return nil, fmt.Errorf("%d blocks are called %q; give one of their ids:%s", len(exact), name, &list)
}
