package impact

import (
	"bytes"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"testsearch/internal/codetree"
)

// A variable is what syntax tells of a package variable.
type variable struct {
	// hasEffects means that setting it runs code, or may panic.
	hasEffects bool
	holds      holding
	isInteger  bool
}

// A holding says by what uses, besides assignment, a variable's state can change.
type holding int

const (
	plainValue holding = iota // by its methods
	inertValue                // by none
	reference                 // by its methods, and by whatever it is handed to
	once                      // by its first use in a process
	settable                  // by its Set and Seed methods: a logger, or a random generator
)

func (s *scope) readVariables(src *source) {
	for _, decl := range src.Syntax.Decls {
		group, ok := decl.(*ast.GenDecl)
		if !ok || group.Tok != token.VAR {
			continue
		}
		for _, spec := range group.Specs {
			spec := spec.(*ast.ValueSpec)
			v, shape := variable{hasEffects: slices.ContainsFunc(spec.Values, src.hasEffects)}, spec.Type
			if len(spec.Values) > 0 {
				shape = spec.Values[0]
			}
			v.holds, v.isInteger = src.holdingOf(shape), isInteger(spec)
			if name := spec.Names[0].Name; strings.HasPrefix(name, "Err") || strings.HasPrefix(name, "err") {
				v.holds = inertValue
			}
			s.variables[src.symbolFrom(src.Offset(spec.Pos()))] = v
		}
	}
}

func (src *source) hasEffects(value ast.Expr) (found bool) {
	var visit func(ast.Node) bool
	visit = func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncLit:
			return false
		case *ast.CompositeLit: // Its type is no expression.
			for _, element := range n.Elts {
				ast.Inspect(element, visit)
			}
			return false
		case *ast.CallExpr:
			found = found || !src.isConversion(n) && !pureCalls[nameOf(n.Fun)]
			for _, arg := range n.Args {
				ast.Inspect(arg, visit)
			}
			return false
		case *ast.SelectorExpr:
			found = found || src.imports[nameOf(n.X)] == ""
		case *ast.IndexExpr, *ast.SliceExpr, *ast.TypeAssertExpr, *ast.StarExpr:
			found = true
		case *ast.UnaryExpr:
			found = found || n.Op == token.ARROW
		case *ast.BinaryExpr:
			found = found || n.Op == token.QUO || n.Op == token.REM
		}
		return !found
	}
	ast.Inspect(value, visit)
	return found
}

func (src *source) isConversion(call *ast.CallExpr) bool {
	switch fun := ast.Unparen(call.Fun).(type) {
	case *ast.ArrayType, *ast.MapType, *ast.InterfaceType:
		return true
	case *ast.StarExpr:
		return len(call.Args) == 1 && nameOf(call.Args[0]) == "nil"
	default:
		if symbol := src.resolve(fun); symbol != nil {
			return symbol.Kind == codetree.KindType
		}
		_, isType := types.Universe.Lookup(nameOf(fun)).(*types.TypeName)
		return isType
	}
}

// holdingOf takes a variable's value or, if it has none, its type.
func (src *source) holdingOf(shape ast.Expr) holding {
	switch name := nameOf(shape); {
	case inertValues[name]:
		return inertValue
	case onceValues[name]:
		return once
	}
	switch shape := ast.Unparen(shape).(type) {
	case *ast.FuncLit, *ast.FuncType, *ast.BasicLit, *ast.BinaryExpr:
		return inertValue
	case *ast.ArrayType, *ast.StructType:
		return plainValue
	case *ast.Ident:
		if types.Universe.Lookup(shape.Name) != nil && shape.Name != "any" && shape.Name != "nil" {
			return inertValue
		}
	case *ast.CompositeLit:
		if holds := src.holdingOf(shape.Type); holds != reference {
			return holds
		} else if _, isMap := shape.Type.(*ast.MapType); !isMap {
			return plainValue
		}
	case *ast.UnaryExpr:
		if holds := src.holdingOf(shape.X); holds != plainValue {
			return holds
		}
	case *ast.CallExpr:
		if src.isConversion(shape) {
			return plainValue
		}
		if nameOf(shape.Fun) == "log.New" && len(shape.Args) > 0 && sinks[nameOf(shape.Args[0])] || src.makesDice(shape) {
			return settable
		}
		if givesPlainData.MatchString(nameOf(shape.Fun)) {
			return inertValue
		}
		if method, ok := shape.Fun.(*ast.SelectorExpr); ok && method.Sel.Name == "Elem" {
			return src.holdingOf(method.X)
		} else if name := nameOf(shape.Fun); inertValues[name] || onceValues[name] {
			return src.holdingOf(shape.Fun)
		}
	}
	return reference
}

// makesDice reports whether a call gives a generator that is seeded by the clock, itself or by a function of the file.
func (src *source) makesDice(call *ast.CallExpr) bool {
	if nameOf(call.Fun) == "rand.New" {
		return seededByClock.Match(src.Text[src.Offset(call.Pos()):src.Offset(call.End())])
	}
	maker := src.resolve(call.Fun)
	if maker == nil || maker.File != src.file || !isFunction(maker) {
		return false
	}
	signature, _, _ := bytes.Cut(src.text(maker), []byte("{"))
	return bytes.HasSuffix(signature, []byte(") *rand.Rand ")) && seededByClock.Match(src.text(maker))
}

// nameOf returns "x" or "p.X", without type arguments, or "" for any other expression.
func nameOf(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.Ident:
		return e.Name
	case *ast.SelectorExpr:
		if x, ok := e.X.(*ast.Ident); ok {
			return x.Name + "." + e.Sel.Name
		}
	case *ast.IndexExpr:
		if name := nameOf(e.X); strings.Contains(name, ".") {
			return name
		}
	}
	return ""
}

// resolve returns the module's declaration that an expression names, or nil.
func (src *source) resolve(n ast.Node) *codetree.Symbol {
	switch n := n.(type) {
	case *ast.Ident:
		return src.file.Resolve(codetree.Ref{Name: n.Name})
	case *ast.SelectorExpr:
		if x, ok := n.X.(*ast.Ident); ok {
			return src.file.Resolve(codetree.Ref{Qualifier: x.Name, Name: n.Sel.Name})
		}
	}
	return nil
}

// A write is a use that may change a package variable, or one of the environment.
type write struct {
	state string
	once  bool // it counts only for the first test of a process that gets there
}

func stateOf(variable *codetree.Symbol) string {
	return variable.File.Package.ImportPath + "." + variable.Name()
}

func stateOfEnv(name string) string { return "$" + name }

// writesOf returns the writes of each block of a file.
func (a *Analysis) writesOf(src *source) map[int][]write {
	if src.writes != nil {
		return src.writes
	}
	src.writes, src.leaves = map[int][]write{}, map[int]bool{}
	add := func(at ast.Node, w write) {
		block := src.blockThatRuns(src.Offset(at.Pos()))
		if block >= 0 && !slices.Contains(src.writes[block], w) {
			src.writes[block] = append(src.writes[block], w)
		}
	}
	ast.PreorderStack(src.Syntax, nil, func(n ast.Node, stack []ast.Node) bool {
		if use, ok := n.(*ast.SelectorExpr); ok && src.imports[nameOf(use.X)] != "" &&
			leavesProcess.MatchString(nameOf(use)) {
			src.leaves[src.blockThatRuns(src.Offset(n.Pos()))] = true
		}
		if name := envWrittenBy(n); name != "" {
			add(n, write{state: stateOfEnv(name)})
		}
		if symbol := src.resolve(n); symbol != nil && symbol.Kind == codetree.KindVar {
			holds := a.scopeOf(symbol.File).variables[symbol].holds
			if assigns, changes := useOf(n, stack, holds); assigns || changes {
				add(n, write{stateOf(symbol), holds == once && !assigns})
			}
		}
		return true
	})
	return src.writes
}

// blockThatRuns returns the innermost block whose body holds an offset, or -1.
func (src *source) blockThatRuns(offset int) int {
	block := src.file.BlockAt(offset, offset)
	for block >= 0 && (src.bodies[block] == 0 || offset < src.bodies[block]) {
		block = src.file.Blocks[block].Parent
	}
	return block
}

func envWrittenBy(n ast.Node) (name string) {
	call, ok := n.(*ast.CallExpr)
	if ok && len(call.Args) > 0 && (nameOf(call.Fun) == "os.Setenv" || nameOf(call.Fun) == "os.Unsetenv") {
		if literal, ok := call.Args[0].(*ast.BasicLit); ok {
			name, _ = strconv.Unquote(literal.Value)
		}
	}
	return name
}

// useOf says whether a mention of a variable assigns to it or to a part of it, and whether it may change it otherwise.
func useOf(mention ast.Node, stack []ast.Node, holds holding) (assigns, changes bool) {
	part, parent := mention, stack[len(stack)-1]
	for wholeOf(parent) == part {
		stack = stack[:len(stack)-1]
		part, parent = parent, stack[len(stack)-1]
	}
	is := func(e ast.Expr) bool { return e == part }
	switch parent := parent.(type) {
	case *ast.AssignStmt:
		if slices.ContainsFunc(parent.Lhs, is) {
			return parent.Tok != token.DEFINE, false
		}
	case *ast.RangeStmt:
		return !is(parent.X) && parent.Tok == token.ASSIGN, false
	case *ast.IncDecStmt:
		return true, false
	case *ast.SendStmt:
		assigns = is(parent.Chan)
	case *ast.UnaryExpr:
		return parent.Op == token.AND || parent.Op == token.ARROW, false
	case *ast.CallExpr:
		switch name := nameOf(parent.Fun); {
		case is(parent.Fun) && holds == settable:
			method, _ := parent.Fun.(*ast.SelectorExpr)
			return false, method == nil || strings.HasPrefix(method.Sel.Name, "Set") || method.Sel.Name == "Seed"
		case is(parent.Fun):
			return false, holds != inertValue
		case name == "len" || name == "cap":
			return false, false
		case name == "delete" || name == "clear" || name == "copy" || name == "close" || sorts(name):
			return is(parent.Args[0]), false
		}
	case *ast.BinaryExpr, *ast.IndexExpr, *ast.SelectorExpr, *ast.Field, *ast.CaseClause, *ast.IfStmt, *ast.SwitchStmt:
		return false, false
	case *ast.KeyValueExpr:
		if is(parent.Key) {
			return false, false
		}
	}
	return assigns, part == mention && holds == reference
}

func sorts(function string) bool {
	return strings.HasPrefix(function, "sort.") || strings.HasPrefix(function, "slices.Sort") ||
		function == "slices.Reverse"
}

// wholeOf returns the x of x.f, x[i], x[i:j], *x or (x), or nil.
func wholeOf(n ast.Node) ast.Node {
	switch n := n.(type) {
	case *ast.SelectorExpr:
		return n.X
	case *ast.IndexExpr:
		return n.X
	case *ast.SliceExpr:
		return n.X
	case *ast.StarExpr:
		return n.X
	case *ast.ParenExpr:
		return n.X
	}
	return nil
}
