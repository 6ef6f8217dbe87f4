package changes

import (
	"go/ast"
	"go/token"
	"regexp"
	"slices"

	"testsearch/internal/codetree"
)

// A definedName is something that a declaration names.
type definedName struct {
	namespace
	name string
}

// A namespace is what a symbol keeps when it is renamed. That of a local is the zero value.
type namespace struct {
	pkg   string
	owner string      // the type of a field or method
	kind  token.Token // FUNC, TYPE, CONST or VAR, which a field is too
}

// calledByName matches what does something because of its name.
var calledByName = regexp.MustCompile(`^(_|init|main|(Test|Example|Fuzz|Benchmark)([^a-z].*)?)$`)

// symbolsOf returns the symbols of the declarations that changed. It notes the
// sorted words of each one's definition, unless it is a field or in an interface.
func symbolsOf(decls []*decl, definitions map[definedName][]string) []definedName {
	var all []definedName
	for _, d := range decls {
		if d.partner != nil && d.meaning == d.partner.meaning {
			continue
		}
		add := func(owner string, kind token.Token, definition ast.Node, names ...string) {
			for _, name := range names {
				symbol := definedName{namespace{d.pkg, owner, kind}, name}
				if definition != nil {
					definitions[symbol] = slices.DeleteFunc(d.source.bag(definition), func(w string) bool { return w == name })
				}
				if name != "_" && (owner != "" || kind != token.FUNC || !calledByName.MatchString(name)) {
					all = append(all, symbol)
				}
			}
		}
		if fn, ok := d.syntax.(*ast.FuncDecl); ok {
			add(codetree.ReceiverOf(fn), token.FUNC, fn, fn.Name.Name)
			continue
		}
		group := d.syntax.(*ast.GenDecl)
		for _, spec := range group.Specs {
			add("", group.Tok, spec, codetree.Declared(spec)...)
			if spec, ok := spec.(*ast.TypeSpec); ok {
				switch t := spec.Type.(type) {
				case *ast.StructType:
					add(spec.Name.Name, token.VAR, nil, fieldNames(t.Fields)...)
				case *ast.InterfaceType:
					add(spec.Name.Name, token.FUNC, nil, fieldNames(t.Methods)...)
				}
			}
		}
	}
	return all
}

// locals returns the parameters, variables and labels of a function.
func (d *decl) locals() []definedName {
	fn, ok := d.syntax.(*ast.FuncDecl)
	if !ok {
		return nil
	}
	var all []definedName
	for n := range ast.Preorder(fn) {
		name, ok := n.(*ast.Ident)
		if ok && name != fn.Name && name.Name != "_" && name.Obj != nil && name.Obj.Pos() == name.Pos() {
			all = append(all, definedName{name: name.Name})
		}
	}
	return all
}

func without(symbols, others []definedName) []definedName {
	known := map[definedName]bool{}
	for _, s := range others {
		known[s] = true
	}
	return slices.DeleteFunc(slices.Clone(symbols), func(s definedName) bool { return known[s] })
}

func fieldNames(lists ...*ast.FieldList) []string {
	var names []string
	for _, fields := range lists {
		if fields != nil {
			for _, field := range fields.List {
				names = append(names, codetree.Declared(&ast.ValueSpec{Names: field.Names})...)
			}
		}
	}
	return names
}
