package loader

import (
	"encoding/binary"

	"testsearch/internal/codetree"
)

// A coder writes what is cached, or reads it back. One walk over the fields does
// both, so that the two cannot disagree. encoding/gob would copy every string,
// where these are all cut from the text that is read.
type coder struct {
	reading bool
	in      string // what is left to read
	out     []byte
}

func encodeOutline(o *codetree.Outline) string {
	c := coder{out: make([]byte, 0, 64*(len(o.Blocks)+len(o.Units)))} // a guess
	c.outline(o)
	return string(c.out)
}

func decodeOutline(encoded string) *codetree.Outline {
	c, o := coder{reading: true, in: encoded}, &codetree.Outline{}
	c.outline(o)
	return o
}

func encodePackages(all map[string]codetree.ListedPackage) string {
	var c coder
	for _, p := range all {
		c.listedPackage(&p)
	}
	return string(c.out)
}

func decodePackages(encoded string) map[string]codetree.ListedPackage {
	all := map[string]codetree.ListedPackage{}
	for c := (coder{reading: true, in: encoded}); c.in != ""; {
		var p codetree.ListedPackage
		c.listedPackage(&p)
		all[p.ImportPath] = p
	}
	return all
}

func (c *coder) listedPackage(p *codetree.ListedPackage) {
	c.strings(&p.ImportPath, &p.Name, &p.Dir, &p.Module, &p.ModuleDir, &p.Refusal)
	c.names(&p.Files)
}

func (c *coder) outline(o *codetree.Outline) {
	c.strings(&o.Hash, &o.PackageName, &o.Generator, &o.Problem)
	c.bools(&o.Generated, &o.LineDirectives)
	c.span(&o.Span)
	for i := range length(c, &o.Imports) {
		c.strings(&o.Imports[i].Name, &o.Imports[i].Path)
	}
	for i := range length(c, &o.Blocks) {
		b := &o.Blocks[i]
		c.strings(&b.Key, &b.Name, (*string)(&b.Kind))
		c.ints(&b.Parent, &b.FirstUnit, &b.EndUnit)
		c.span(&b.Span)
	}
	for i := range length(c, &o.Units) {
		u := &o.Units[i]
		c.ints(&u.Block, &u.Line, &u.Column, &u.EndLine, &u.Start)
		c.names(&u.Calls)
	}
	for i := range length(c, &o.Decls) {
		c.decl(&o.Decls[i])
	}
}

func (c *coder) decl(d *codetree.Decl) {
	sum := int(d.Sum)
	if c.ints(&d.Block, &sum); c.reading {
		d.Sum = uint32(sum)
	}
	c.strings((*string)(&d.Kind), &d.Receiver, &d.Doc, &d.Implied)
	c.bools(&d.IsTest, &d.Interface, &d.Generic)
	c.names(&d.Names)
	c.shape(&d.Shape)
	for _, refs := range []*[]codetree.Ref{&d.Uses, &d.Takes, &d.Gives, &d.Embeds} {
		for i := range length(c, refs) {
			c.strings(&(*refs)[i].Qualifier, &(*refs)[i].Name)
		}
	}
	for i := range length(c, &d.Methods) {
		c.strings(&d.Methods[i].Name)
		c.shape(&d.Methods[i].Shape)
	}
}

func (c *coder) span(s *codetree.Span) { c.ints(&s.Line, &s.EndLine, &s.Start, &s.End) }

func (c *coder) shape(s *codetree.Shape) {
	c.ints(&s.Params, &s.Results)
	c.strings(&s.Types)
}

func (c *coder) names(names *[]string) {
	for i := range length(c, names) {
		c.strings(&(*names)[i])
	}
}

// length codes how long a slice is, and returns that.
func length[T any](c *coder, s *[]T) int {
	n := c.number(len(*s))
	if c.reading && n > 0 {
		*s = make([]T, n)
	}
	return n
}

func (c *coder) ints(fields ...*int) {
	for _, field := range fields {
		if n := c.number(*field+1) - 1; c.reading { // -1 takes one byte.
			*field = n
		}
	}
}

func (c *coder) bools(fields ...*bool) {
	for _, field := range fields {
		switch {
		case c.reading:
			*field = c.number(0) == 1
		case *field:
			c.number(1)
		default:
			c.number(0)
		}
	}
}

func (c *coder) strings(fields ...*string) {
	for _, field := range fields {
		if n := c.number(len(*field)); c.reading {
			*field, c.in = c.in[:n], c.in[n:]
		} else {
			c.out = append(c.out, *field...)
		}
	}
}

// number writes n and returns it, or returns the number that it reads instead.
func (c *coder) number(n int) int {
	if !c.reading {
		c.out = binary.AppendUvarint(c.out, uint64(n))
		return n
	}
	var value uint64
	for i := 0; ; i++ {
		if value |= uint64(c.in[i]&0x7f) << (7 * i); c.in[i] < 0x80 {
			c.in = c.in[i+1:]
			return int(value)
		}
	}
}
