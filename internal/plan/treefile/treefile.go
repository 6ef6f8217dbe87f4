// Package treefile reads a weighted tree from JSON: the input of solve, which
// the output of plan also is. Each error names the node at fault.
package treefile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strconv"

	"testsearch/internal/solver"
	"testsearch/internal/sys/textenc"
)

// The largest input, which keeps the solver under 2 GB.
const (
	MaxBytes = 256 << 20
	MaxNodes = 1_500_000
)

var errTooLong = fmt.Errorf("the input is larger than %d MiB; solve a part of the tree, "+
	"or drop the fields other than id, parent, cost and weight", MaxBytes>>20)

// TreeFile is a tree as read. A node's index is its vertex in Tree.
type TreeFile struct {
	Nodes   []InputNode
	Tree    solver.WeightedTree
	Seconds bool // the file came from plan, so its costs are times
}

// InputNode holds what a file says about a node beside its place and cost.
type InputNode struct {
	ID         string
	Name       string // empty if none
	Location   string // file:line; empty if none
	MockSaving float64
}

// Read reads a tree in UTF-8 or UTF-16. The solver checks its shape and its
// amounts: pass the solver's errors through [TreeFile.Explain].
func Read(r io.Reader) (*TreeFile, error) {
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Size() > MaxBytes {
			return nil, errTooLong
		}
	}
	limited := &io.LimitedReader{R: r, N: MaxBytes + 1}
	data, err := io.ReadAll(textenc.NewReader(limited))
	if err != nil {
		return nil, fmt.Errorf("%w; give a JSON file that can be read", err)
	}
	if limited.N == 0 {
		return nil, errTooLong
	}
	p := &parser{data: data, decoder: json.NewDecoder(bytes.NewReader(data))}
	if err := p.document(); err != nil {
		return nil, err
	}
	return &p.file, p.file.link(p.parents)
}

// link turns the ids of parents, with "" for none, into vertices.
func (f *TreeFile) link(parents []string) error {
	vertex := make(map[string]int, len(f.Nodes))
	for v, n := range f.Nodes {
		if _, taken := vertex[n.ID]; taken {
			return fmt.Errorf("node %s appears twice; give each node its own id", quote(n.ID))
		}
		vertex[n.ID] = v
	}
	vertex[""] = -1
	f.Tree.Parent = make([]int, len(parents))
	for v, id := range parents {
		p, ok := vertex[id]
		if !ok {
			return fmt.Errorf("node %s has the unknown parent %s; add that node, or correct the id",
				quote(f.Nodes[v].ID), quote(id))
		}
		f.Tree.Parent[v] = p
	}
	return nil
}

// Explain puts the node's id into an error of the solver about a vertex.
func (f *TreeFile) Explain(err error) error {
	if fault, ok := errors.AsType[*solver.VertexError](err); ok {
		return fmt.Errorf("node %s %s", quote(f.Nodes[fault.Vertex].ID), fault.Problem)
	}
	return err
}

// quote makes an id safe to print, and cuts a long one short.
func quote(id string) string {
	const most = 200
	if runes := []rune(id); len(runes) > most {
		id = string(runes[:most]) + "…"
	}
	return strconv.Quote(id)
}
