package impact

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"testsearch/internal/codetree"
)

// A touch is what a block of a test file does with state through which one part of a test may reach
// another: a variable that closures share, a field of a suite, or a package variable of the tests.
type touch struct {
	state string
	kind  touchKind
}

type touchKind int

const (
	reads touchKind = iota
	changes
	// renews gives it a value of the part's own, before the part proper starts.
	renews
)

// setUps are the nodes of Ginkgo and the methods of a testify suite that run before each part.
var setUps = []string{"BeforeEach", "JustBeforeEach", "SetupTest", "BeforeTest"}

// touchesOf returns the touches of each block of a test file.
func (a *Analysis) touchesOf(src *source) map[int][]touch {
	if src.touches != nil {
		return src.touches
	}
	src.touches = map[int][]touch{}
	add := func(at ast.Node, state string, kind touchKind) {
		block := src.blockThatRuns(src.Offset(at.Pos()))
		if block >= 0 && !slices.Contains(src.touches[block], touch{state, kind}) {
			src.touches[block] = append(src.touches[block], touch{state, kind})
		}
	}
	ast.PreorderStack(src.Syntax, nil, func(n ast.Node, stack []ast.Node) bool {
		state, holds, isDeclaration := a.sharedBy(src, n, stack)
		if state == "" {
			return true
		}
		switch assigns, mayChange := useOf(n, stack, holds); {
		case isDeclaration:
			add(cmp.Or(bodyOfParameter(stack), n), state, renews)
		case isRenewal(n, stack):
			add(n, state, renews)
		case assigns || mayChange:
			add(n, state, changes)
		default:
			add(n, state, reads)
		}
		return false
	})
	return src.touches
}

// bodyOfParameter returns the first statement of the function whose signature is being visited, or nil.
func bodyOfParameter(stack []ast.Node) ast.Node {
	if _, ok := stack[len(stack)-1].(*ast.Field); !ok {
		return nil
	}
	for _, n := range slices.Backward(stack) {
		var body *ast.BlockStmt
		switch n := n.(type) {
		case *ast.FuncLit:
			body = n.Body
		case *ast.FuncDecl:
			body = n.Body
		}
		if body != nil && len(body.List) > 0 {
			return body.List[0]
		}
	}
	return nil
}

// sharedBy returns the state that an expression names, or "" if no other part can see it.
func (a *Analysis) sharedBy(src *source, n ast.Node, stack []ast.Node) (state string, _ holding, isDeclaration bool) {
	if field, ok := n.(*ast.SelectorExpr); ok {
		if suite := src.suiteOf(field.X, stack); suite != "" {
			if call, ok := stack[len(stack)-1].(*ast.CallExpr); ok && call.Fun == n {
				return "(its method)", inertValue, true // The method's own blocks tell.
			}
			return suite + "." + field.Sel.Name, reference, false
		}
	}
	name, ok := n.(*ast.Ident)
	if !ok {
		return "", 0, false
	}
	if _, isParameter := stack[len(stack)-1].(*ast.Field); isParameter {
		return src.stateOfLocal(name), inertValue, true
	} else if suite := src.suiteOf(name, stack); suite != "" {
		return anything, reference, false // Whoever gets it may change any field.
	} else if state := src.stateOfLocal(name); state != "" {
		return state, src.holdingOfLocal(name), name.Obj.Pos() == name.Pos()
	} else if symbol := src.resolve(name); symbol != nil && symbol.Kind == codetree.KindVar && symbol.File.IsTest() {
		return stateOf(symbol), a.scopeOf(symbol.File).variables[symbol].holds, false
	}
	return "", 0, false
}

func (src *source) stateOfLocal(name *ast.Ident) string {
	if name.Obj == nil || name.Obj.Kind != ast.Var || src.Syntax.Scope.Lookup(name.Name) == name.Obj {
		return ""
	}
	return fmt.Sprint(src.file.Path, ":", src.Offset(name.Obj.Pos()))
}

// holdingOfLocal goes by the variable's first value, or else its type.
func (src *source) holdingOfLocal(name *ast.Ident) holding {
	var shape ast.Expr
	switch decl := name.Obj.Decl.(type) {
	case *ast.Field:
		if shape = decl.Type; isTestingT(shape) {
			return inertValue
		}
	case *ast.ValueSpec:
		if shape = decl.Type; len(decl.Values) == 1 {
			shape = decl.Values[0]
		}
	case *ast.AssignStmt:
		if each, ok := decl.Rhs[0].(*ast.UnaryExpr); ok && each.Op == token.RANGE || nameOf(decl.Rhs[0]) == name.Name {
			return inertValue // a row of a table, which is the part's own
		} else if len(decl.Rhs) == 1 {
			shape = decl.Rhs[0]
		}
	}
	return src.holdingOf(shape)
}

func isTestingT(typ ast.Expr) bool {
	pointer, ok := typ.(*ast.StarExpr)
	return ok && nameOf(pointer.X) == "testing.T"
}

// suiteOf returns the name of the suite whose method an expression is the receiver of, or "".
func (src *source) suiteOf(e ast.Expr, stack []ast.Node) string {
	name, isName := e.(*ast.Ident)
	method, inFunction := stack[min(1, len(stack)-1)].(*ast.FuncDecl)
	if !isName || !inFunction || name.Obj == nil || method.Recv == nil || name.Obj.Decl != method.Recv.List[0] {
		return ""
	}
	owner := src.symbolFrom(src.Offset(method.Pos())).Owner
	isTest := func(m *codetree.Symbol) bool {
		return strings.HasPrefix(m.Names[0], "Test") || slices.Contains(setUps, m.Names[0])
	}
	if owner == nil || !slices.ContainsFunc(owner.Members, isTest) {
		return ""
	}
	return "(suite)" // Suites embed each other, so fields go by their names alone.
}

// isRenewal reports whether set-up code assigns the whole of a variable, from something other than itself.
func isRenewal(mention ast.Node, stack []ast.Node) bool {
	assignment, ok := stack[len(stack)-1].(*ast.AssignStmt)
	if !ok || assignment.Tok != token.ASSIGN || !slices.Contains(assignment.Lhs, mention.(ast.Expr)) {
		return false
	}
	for _, value := range assignment.Rhs {
		for n := range ast.Preorder(value) {
			if e, ok := n.(ast.Expr); ok && nameOf(e) == nameOf(mention.(ast.Expr)) {
				return false
			}
		}
	}
	for i, n := range slices.Backward(stack) {
		switch n := n.(type) {
		case *ast.FuncDecl:
			return slices.Contains(setUps, n.Name.Name)
		case *ast.FuncLit:
			call, ok := stack[i-1].(*ast.CallExpr)
			return ok && slices.Contains(setUps, unqualified(nameOf(call.Fun)))
		}
	}
	return false
}

func unqualified(name string) string { return name[strings.IndexByte(name, '.')+1:] }
