package variant

import (
	"bytes"
	"context"
	"fmt"
	"go/ast"
	"go/parser"
	"go/types"
	"hash/crc32"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
	"testsearch/internal/variant/calls"
	"testsearch/internal/variant/protocol"
)

// timelineName is what rewritten files call package timeline.
const timelineName = "_testsearchTimeline"

// tallies is added to a picker, if there is a timeline.
const tallies = `
var (
	PICKTallies [LIMIT - FIRST]PICKTimeline.Tally
	_ = PICKTimeline.Link(string([]byte{SCOPE}), FIRST, PICKTallies[:])
)
`

// testHandle matches the types by which code reports a failure.
var testHandle = regexp.MustCompile(`^(\*testing\.T|testing\.TB|(\w+\.)?TestingT)$`)

// markStatements has the tests in a file, and their helpers, tell the timeline of each statement and each loop.
func (f *rewrittenFile) markStatements(importPath string) {
	if !bytes.Contains(f.source.Data, []byte("esting")) {
		return
	}
	m := &statementMarker{rewrittenFile: f, src: codetree.Parse(f.path, f.source.Data, parser.SkipObjectResolution)}
	before := len(f.edits)
	if m.src.Err == nil {
		ast.Inspect(m.src.Syntax, m.visit)
	}
	if len(f.edits) > before {
		f.importTimeline(importPath)
	}
}

func (f *rewrittenFile) importTimeline(importPath string) {
	if !f.hasTimeline {
		f.addImport(timelineName, importPath)
	}
	f.hasTimeline = true
}

// Follow is Run for one test, and also returns its timeline. That is empty if the process ended too abruptly.
func (v *Version) Follow(
	ctx context.Context, pkg string, opts gotest.RunOptions,
) (*gotest.Execution, []int, *Timeline, error) {
	log, err := os.CreateTemp(v.builder.scratch, "timeline")
	if err != nil {
		return nil, nil, nil, err
	}
	defer os.Remove(log.Name())
	defer log.Close()
	opts.Env = append(slices.Clip(opts.Env), protocol.TimelineVariable+"="+log.Name())
	run, reached, err := v.Run(ctx, pkg, opts)
	if err != nil {
		return nil, nil, nil, err
	}
	text, err := io.ReadAll(log)
	return run, reached, readTimeline(text, v.offsets), err
}

type statementMarker struct {
	*rewrittenFile
	src    *codetree.Source
	inTest bool // a callback is not: it runs in the midst of a statement
}

func (m *statementMarker) visit(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.FuncDecl:
		isTest := strings.HasPrefix(n.Name.Name, "Test") && strings.HasSuffix(m.path, "_test.go")
		if params := n.Type.Params.List; isTest && n.Body != nil && n.Recv == nil && len(params) == 1 &&
			types.ExprString(params[0].Type) == "*testing.T" && len(params[0].Names) == 1 && params[0].Names[0].Name != "_" {
			m.mark(m.src.Offset(n.Body.Lbrace)+1, "Follow(%s);", params[0].Names[0].Name)
		}
		m.function(n.Type, n.Body, isTest)
		return false
	case *ast.FuncLit:
		m.function(n.Type, n.Body, false)
		return false
	case *ast.BlockStmt:
		m.statements(n.List)
	case *ast.CaseClause:
		m.statements(n.Body)
	}
	return true
}

func (m *statementMarker) function(signature *ast.FuncType, body *ast.BlockStmt, isTest bool) {
	if body == nil {
		return
	}
	outer := m.inTest
	m.inTest = isTest || slices.ContainsFunc(signature.Params.List, func(param *ast.Field) bool {
		return testHandle.MatchString(types.ExprString(param.Type))
	})
	ast.Inspect(body, m.visit)
	m.inTest = outer
}

func (m *statementMarker) statements(list []ast.Stmt) {
	if !m.inTest {
		return
	}
	for _, stmt := range list {
		var body *ast.BlockStmt
		inner := stmt
		if labeled, ok := stmt.(*ast.LabeledStmt); ok {
			inner = labeled.Stmt
		}
		switch stmt := inner.(type) {
		case *ast.CaseClause, *ast.CommClause:
			return
		case *ast.RangeStmt:
			body = stmt.Body
		case *ast.ForStmt:
			if stmt.Cond != nil { // Otherwise it may be what ends its function.
				body = stmt.Body
			}
		}
		m.mark(m.src.Offset(stmt.Pos()), "Statement();")
		if body != nil {
			loop := crc32.ChecksumIEEE(fmt.Append(nil, m.path, m.src.Offset(stmt.Pos()))) >> 1
			m.mark(m.src.Offset(body.Lbrace)+1, "Turn(%d);", loop)
			m.insert(m.src.Offset(stmt.End()), fmt.Sprintf(";%s.Leave(%d)", timelineName, loop))
		}
	}
}

func (m *statementMarker) mark(offset int, call string, args ...any) {
	m.insert(offset, timelineName+"."+fmt.Sprintf(call, args...))
}

// A Timeline is what a test did until it first failed.
type Timeline struct {
	// Before are the units that ran, and Once those of them that only one of the test's statements ran, in the
	// failing row if it has a table.
	Before, Once []int
	// Row names the turn that each of its loops was at.
	Row string
	// Calls are those of a Watched version. The first stands for the whole row.
	Calls []calls.Call
}

// readTimeline passes over lines that it cannot read: the process may have died while it wrote them.
func readTimeline(log []byte, offsets map[scopeID]int) *Timeline {
	t := new(Timeline)
	var starts []int
	lastRan, end := map[int]int{}, 0
	for line := range strings.Lines(string(log)) {
		var a, b, c int
		var scope []byte
		var call calls.Call
		scans := func(format string, into ...any) bool {
			_, err := fmt.Sscanf(line, format, into...)
			return err == nil
		}
		switch {
		case scans("unit %x %d %d %d\n", &scope, &a, &b, &c) && len(scope) == len(scopeID{}):
			offset, isKnown := offsets[scopeID(scope)]
			if !isKnown || a < 0 || a >= mostSites {
				continue
			}
			unit := offset + a
			if t.Before, end = append(t.Before, unit), max(end, b); c == 1 {
				t.Once, lastRan[unit] = append(t.Once, unit), b
			}
		case scans("ran %d %d\n", &a, &b) && len(t.Calls) > 0:
			t.Calls[len(t.Calls)-1].Ran[a] = b
		case scans("turn %d %d %d\n", &a, &b, &c):
			t.Row, starts = t.Row+fmt.Sprintf("%d:%d ", a, b), append(starts, c)
		case scans("call %d %d %d %t %q %q\n",
			&call.Function, &call.Start, &call.End, &call.Partial, &call.Asked, &call.Outcome):
			call.Ran = map[int]int{}
			t.Calls = append(t.Calls, call)
		}
	}
	for _, start := range starts {
		if start <= end { // Otherwise the loop only checks what ran before it.
			t.Once = slices.DeleteFunc(t.Once, func(unit int) bool { return lastRan[unit] < start })
		}
	}
	return t
}
