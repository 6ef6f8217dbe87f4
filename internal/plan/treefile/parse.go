package treefile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"unicode/utf8"
)

const shape = `{"nodes": [{"id": "a", "parent": null, "cost": 1}, ...]}`

// A parser takes one node at a time, so that an error can name its node.
type parser struct {
	data    []byte
	decoder *json.Decoder
	file    TreeFile
	parents []string
}

func (p *parser) document() error {
	if len(bytes.TrimSpace(p.data)) == 0 {
		return errors.New("the input is empty; it should be " + shape)
	}
	if !utf8.Valid(p.data) {
		return errors.New("the input is neither UTF-8 nor UTF-16; save it as UTF-8")
	}
	if err := p.open('{', "the input is not a JSON object"); err != nil {
		return err
	}
	for p.decoder.More() {
		if err := p.field(); err != nil {
			return err
		}
	}
	if _, err := p.decoder.Token(); err != nil {
		return p.syntaxError()
	}
	if _, err := p.decoder.Token(); !errors.Is(err, io.EOF) {
		return p.syntaxError()
	}
	if len(p.file.Nodes) == 0 {
		return errors.New("the input has no nodes; it should be " + shape)
	}
	return nil
}

func (p *parser) open(want json.Delim, otherwise string) error {
	token, err := p.decoder.Token()
	if err != nil {
		return fmt.Errorf("%w; it should be %s", p.syntaxError(), shape)
	}
	if token != want {
		return fmt.Errorf("%s; it should be %s", otherwise, shape)
	}
	return nil
}

func (p *parser) field() error {
	key, err := p.decoder.Token()
	if err != nil {
		return p.syntaxError()
	}
	if key == "nodes" {
		return p.nodes()
	}
	p.file.Seconds = p.file.Seconds || key == "forecast"
	if p.decoder.Decode(new(json.RawMessage)) != nil {
		return p.syntaxError()
	}
	return nil
}

func (p *parser) nodes() error {
	if p.file.Nodes != nil {
		return errors.New(`the input has two lists of "nodes"; join them`)
	}
	if err := p.open('[', `"nodes" is not a list`); err != nil {
		return err
	}
	for p.decoder.More() {
		if len(p.file.Nodes) == MaxNodes {
			return fmt.Errorf("the tree has more than %d nodes; solve a part of it", MaxNodes)
		}
		if err := p.node(); err != nil {
			return err
		}
	}
	if _, err := p.decoder.Token(); err != nil {
		return p.syntaxError()
	}
	return nil
}

// A rawNode is a node with fields of any type. Those that only decorate a
// picture are ignored unless they have the type that plan gives them.
type rawNode struct {
	ID, Parent, Cost, Weight     json.RawMessage
	Name, File, Line, MockSaving any
}

func (p *parser) node() error {
	var r rawNode
	start, place := p.decoder.InputOffset(), len(p.file.Nodes)+1
	if err := p.decoder.Decode(&r); err != nil {
		if _, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return fmt.Errorf("entry %d of the nodes is not a node; the input should be %s", place, shape)
		}
		return fmt.Errorf("%s: %w", nameIn(p.data[start:], place), p.syntaxError())
	}
	id, ok := identifier(r.ID)
	if !ok || id == "" {
		return fmt.Errorf("entry %d of the nodes has no id; give it a string that no other node has", place)
	}
	if err := p.add(id, r); err != nil {
		return fmt.Errorf("node %s %w", quote(id), err)
	}
	return nil
}

func (p *parser) add(id string, r rawNode) error {
	parent, ok := identifier(r.Parent)
	if !ok {
		return fmt.Errorf("has the parent %s; give another node's id, or null for the root", excerpt(r.Parent))
	}
	cost, err := amount("cost", r.Cost)
	if err != nil {
		return err
	}
	weight := 1.0
	if !absent(r.Weight) {
		if weight, err = amount("weight", r.Weight); err != nil {
			return err
		}
	}
	n := InputNode{ID: id}
	n.Name, _ = r.Name.(string)
	n.MockSaving, _ = r.MockSaving.(float64)
	n.Location, _ = r.File.(string)
	if line, _ := r.Line.(float64); line > 0 && n.Location != "" {
		n.Location += ":" + strconv.Itoa(int(line))
	}
	tree := &p.file.Tree
	p.file.Nodes, p.parents = append(p.file.Nodes, n), append(p.parents, parent)
	tree.Cost, tree.Weight = append(tree.Cost, cost), append(tree.Weight, weight)
	return nil
}

func absent(value json.RawMessage) bool { return value == nil || string(value) == "null" }

// identifier reads a string, or a number as it is spelled. No value is "".
func identifier(value json.RawMessage) (id string, ok bool) {
	switch {
	case absent(value):
		return "", true
	case value[0] == '"':
		err := json.Unmarshal(value, &id)
		return id, err == nil
	}
	return string(value), value[0] == '-' || '0' <= value[0] && value[0] <= '9'
}

func amount(field string, value json.RawMessage) (float64, error) {
	if absent(value) {
		return 0, fmt.Errorf("has no %s; give it a number, zero or more", field)
	}
	x, err := strconv.ParseFloat(string(value), 64)
	if err != nil {
		return 0, fmt.Errorf("has %s %s; a %[1]s is a finite number, zero or more, without quotes", field, excerpt(value))
	}
	if x == 0 {
		return 0, nil // and not -0
	}
	return x, nil
}

// excerpt makes a JSON value safe to print.
func excerpt(value json.RawMessage) string {
	if text, ok := identifier(value); ok && value[0] == '"' {
		return quote(text)
	}
	quoted := quote(string(value))
	return quoted[1 : len(quoted)-1]
}

var firstID = regexp.MustCompile(`^[^}]*?"id"\s*:\s*("(?:[^"\\]|\\.)*"|-?\d+)`)

// nameIn names the node that text starts with, though it is not valid JSON.
// Python, for one, writes NaN and Infinity bare.
func nameIn(text []byte, place int) string {
	if match := firstID.FindSubmatch(text[:min(len(text), 4096)]); match != nil {
		if id, ok := identifier(match[1]); ok {
			return "node " + quote(id)
		}
	}
	return fmt.Sprintf("entry %d of the nodes", place)
}

// syntaxError scans the input again, since a Decoder's offsets leave out its tokens.
func (p *parser) syntaxError() error {
	fault, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(p.data, new(struct{})))
	if !ok {
		return errors.New("the input is not valid JSON")
	}
	at := max(0, fault.Offset-1)
	line := 1 + bytes.Count(p.data[:at], []byte("\n"))
	for _, word := range []string{"NaN", "Infinity"} {
		if bytes.HasPrefix(p.data[at:], []byte(word)) {
			return fmt.Errorf("line %d has %s, which is not a number; give a finite one", line, word)
		}
	}
	return fmt.Errorf("line %d is not valid JSON (%w)", line, fault)
}
