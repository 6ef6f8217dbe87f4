package codetree

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/token"
	"hash/crc32"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testsearch/internal/gotest/testid"
)

// A Decl is what syntax tells of a declaration, for following references and
// for matching types to interfaces.
type Decl struct {
	Block    int // index in Outline.Blocks
	Kind     Kind
	Names    []string // one, but for "var a, b"; a method's has no receiver
	Receiver string   // a method's type
	Sum      uint32   // of its text, however its lines end
	IsTest   bool     // go test runs it
	// Implied is what a constant takes from its group, which its text does not show: iota, and an earlier line's values.
	Implied string

	Uses  []Ref // every name that it mentions, local ones too
	Takes []Ref // in the types of its parameters or fields, or in its declared type
	Gives []Ref // in the types of its results

	Shape     Shape    // of a function or method
	Interface bool     // it declares an interface
	Generic   bool     // it has type parameters
	Methods   []Method // that an interface lists
	Embeds    []Ref    // in a struct or an interface
	Doc       string   // of a generated type only, where it may say what is mocked
}

// A Method is an entry of a method set.
type Method struct {
	Name  string
	Shape Shape
}

func (o *outliner) declaration(decl ast.Decl) {
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		o.function(decl)
	case *ast.GenDecl:
		var valued *ast.ValueSpec // the latest that has values
		for i, spec := range decl.Specs {
			var whole ast.Node = spec
			if !decl.Lparen.IsValid() {
				whole = decl
			}
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				o.typeSpec(spec, whole, decl.Doc)
			case *ast.ValueSpec:
				if o.valueSpec(spec, whole, decl.Tok); len(spec.Values) > 0 {
					valued = spec
				}
				if decl.Tok == token.CONST && valued != nil {
					o.imply(&o.out.Decls[len(o.out.Decls)-1], i, spec, valued)
				}
			}
		}
	}
}

// imply adds what the constant at a place in its group takes from the line that has its values.
func (o *outliner) imply(d *Decl, place int, own, valued *ast.ValueSpec) {
	if own != valued {
		d.Implied = fmt.Sprintf("%08x ", checksum(o.Between(valued.Pos(), valued.End())))
		for _, value := range valued.Values {
			d.Uses = append(d.Uses, o.refs(value)...)
		}
		if valued.Type != nil {
			d.Uses = append(d.Uses, o.refs(valued.Type)...)
		}
	}
	if slices.Contains(d.Uses, Ref{Name: "iota"}) {
		d.Implied += strconv.Itoa(place)
	}
}

// declare adds d, its block, and whatever fill adds inside.
func (o *outliner) declare(d Decl, syntax ast.Node, fill func(index int)) {
	name := d.Names[0]
	if d.Receiver != "" {
		name = d.Receiver + "." + name
	}
	o.current = -1
	d.Block, d.Uses = len(o.out.Blocks), o.refs(syntax)
	d.Sum = checksum(o.Between(syntax.Pos(), syntax.End()))
	o.out.Decls = append(o.out.Decls, d)
	o.block(Block{Key: name, Name: name, Kind: d.Kind, Parent: -1, Span: o.span(syntax.Pos(), syntax.End())}, fill)
}

func checksum(text []byte) (sum uint32) {
	for part := range bytes.SplitSeq(text, []byte("\r")) {
		sum = crc32.Update(sum, crc32.IEEETable, part)
	}
	return sum
}

func (o *outliner) function(fn *ast.FuncDecl) {
	d := Decl{
		Kind: KindFunction, Names: []string{fn.Name.Name}, Shape: shapeOf(fn.Type), Generic: fn.Type.TypeParams != nil,
		Takes: o.fieldRefs(fn.Type.Params), Gives: o.fieldRefs(fn.Type.Results),
	}
	if fn.Recv.NumFields() > 0 {
		d.Kind, d.Receiver = KindMethod, ReceiverOf(fn)
	} else if strings.HasSuffix(o.Name, "_test.go") {
		d.IsTest = o.runsAsTest(fn)
	}
	o.declare(d, fn, func(b int) {
		if fn.Body != nil {
			o.body(b, fn.Body)
		}
	})
}

func (o *outliner) typeSpec(spec *ast.TypeSpec, whole ast.Node, groupDoc *ast.CommentGroup) {
	d := Decl{Kind: KindType, Names: []string{spec.Name.Name}, Generic: spec.TypeParams != nil}
	if o.out.Generated {
		d.Doc = groupDoc.Text() + spec.Doc.Text()
	}
	var members []*ast.Field
	switch t := spec.Type.(type) {
	case *ast.StructType:
		members, d.Takes = t.Fields.List, o.fieldRefs(t.Fields)
	case *ast.InterfaceType:
		members, d.Interface = t.Methods.List, true
	default:
		d.Takes = o.refs(t)
	}
	for _, member := range members {
		if len(member.Names) == 0 {
			d.Embeds = append(d.Embeds, typeName(member.Type))
		} else if signature, ok := member.Type.(*ast.FuncType); ok && d.Interface {
			d.Methods = append(d.Methods, Method{member.Names[0].Name, shapeOf(signature)})
		}
	}
	o.declare(d, whole, func(int) {})
}

func (o *outliner) valueSpec(spec *ast.ValueSpec, whole ast.Node, keyword token.Token) {
	d := Decl{Kind: KindVar, Names: Declared(spec)}
	if keyword == token.CONST {
		d.Kind = KindConst
	}
	if spec.Type != nil {
		d.Takes = o.refs(spec.Type)
	}
	o.declare(d, whole, func(b int) { o.expressions(b, spec) })
}

var outputComment = regexp.MustCompile(`(?i)^\s*(unordered )?output:`)

func (o *outliner) runsAsTest(fn *ast.FuncDecl) bool {
	d := testid.Declaration{Name: fn.Name.Name}
	for _, param := range fn.Type.Params.List {
		d.Params = append(d.Params, typeName(param.Type).Name)
	}
	d.HasOutput = len(d.Params) == 0 && fn.Body != nil && o.endsInOutput(fn)
	return d.IsTest()
}

func (o *outliner) endsInOutput(fn *ast.FuncDecl) bool {
	var last *ast.CommentGroup
	for _, group := range o.Syntax.Comments {
		if fn.Body.Lbrace < group.Pos() && group.End() <= fn.Body.Rbrace {
			last = group
		}
	}
	return outputComment.MatchString(last.Text())
}
