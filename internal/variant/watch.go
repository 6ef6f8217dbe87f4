package variant

import (
	"context"
	"fmt"
	"go/ast"
	"go/parser"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/variant/calls"
	"testsearch/internal/variant/protocol"
)

// WatchCalls builds a package's tests with some functions telling of their calls, and runs one test. It also
// reports whether that failed. The log has no calls if the code does not build so.
func (b *Builder) WatchCalls(
	ctx context.Context, tree *codetree.Tree, target gotest.Target, watch calls.Watch, opts gotest.RunOptions,
) (log *calls.Seen, failed bool, _ error) {
	log = &calls.Seen{Watch: watch}
	v, err := b.watched(tree, tree.Package(target.ImportPath), watch)
	if err == nil {
		err = v.Build(ctx, target)
	}
	if err != nil || v.Binary(target.ImportPath).Err != nil {
		return log, false, err
	}
	for {
		opts.Env = []string{protocol.RowVariable + "=" + log.Row}
		run, _, timeline, err := v.Follow(ctx, target.ImportPath, opts)
		if err != nil {
			return nil, false, err
		}
		if log.Row != "" || timeline.Row == "" {
			log.Calls = timeline.Calls
			return log, run.Outcome == testlog.Fail, nil
		}
		log.Row = timeline.Row // Only now is it known which row of its table fails.
	}
}

func (b *Builder) watched(tree *codetree.Tree, p *codetree.Package, watch calls.Watch) (*Version, error) {
	home, ours, err := homeIn(tree)
	if err != nil {
		return nil, err
	}
	numbers := map[*codetree.File]map[int]int{} // of the functions, by where they start
	for _, f := range p.TestFiles {
		numbers[f] = nil
	}
	for number, id := range watch.Functions {
		if n := tree.ByID(id); n != nil {
			if numbers[n.File] == nil {
				numbers[n.File] = map[int]int{}
			}
			numbers[n.File][n.Start] = number
		}
	}
	r, timeline := new(rewriter), home+"/observer/timeline"
	for f, functions := range numbers {
		source, err := b.Source(f)
		if err != nil {
			return nil, err
		}
		out, _ := r.edit(f.Path, source)
		src := codetree.Parse(f.Path, source.Data, parser.SkipObjectResolution)
		for _, decl := range src.Syntax.Decls {
			number, isWatched := functions[src.Offset(decl.Pos())]
			if fn, ok := decl.(*ast.FuncDecl); ok && isWatched && fn.Body != nil {
				out.watch(src, fn, number, number < watch.Described)
				out.importTimeline(timeline)
			}
		}
		out.markStatements(timeline)
	}
	v := r.version(b)
	v.files = append(v.files, ours...)
	return v, nil
}

// watch has a function tell of its calls.
func (f *rewrittenFile) watch(src *codetree.Source, fn *ast.FuncDecl, number int, isDescribed bool) {
	start := src.Offset(fn.Body.Lbrace) + 1
	if !isDescribed {
		f.insert(start, fmt.Sprintf("%s.Count(%d);", timelineName, number))
		return
	}
	names, values := []string{fn.Name.Name}, ""
	for _, fields := range []*ast.FieldList{fn.Recv, fn.Type.Params} {
		for i := 0; fields != nil && i < len(fields.List); i++ {
			for _, name := range fields.List[i].Names {
				if name.Name == "_" {
					continue
				} else if names, values = append(names, name.Name), values+", "+name.Name; fields == fn.Recv {
					names[0] = "." + names[0]
				}
			}
		}
	}
	results := f.nameResults(src, fn.Type.Results)
	f.insert(start, fmt.Sprintf("defer %s.Enter(%d, %q%s).Leave(%s);",
		timelineName, number, strings.Join(names, " "), values, strings.Join(results, ", ")))
}

// nameResults gives a name to each result that lacks one, and returns a pointer to each.
func (f *rewrittenFile) nameResults(src *codetree.Source, results *ast.FieldList) (pointers []string) {
	for i := 0; results != nil && i < len(results.List); i++ {
		field, fresh := results.List[i], func() string { return fmt.Sprint("_testsearchResult", len(pointers)) }
		if len(field.Names) == 0 && !results.Opening.IsValid() {
			f.insert(src.Offset(field.Pos()), "("+fresh()+" ")
			f.insert(src.Offset(field.End()), ")")
		} else if len(field.Names) == 0 {
			f.insert(src.Offset(field.Pos()), fresh()+" ")
		}
		if len(field.Names) == 0 {
			pointers = append(pointers, "&"+fresh())
		}
		for _, ident := range field.Names {
			name := ident.Name
			if name == "_" {
				name = fresh()
				f.edits = append(f.edits, udiff.Edit{Start: src.Offset(ident.Pos()), End: src.Offset(ident.End()), New: name})
			}
			pointers = append(pointers, "&"+name)
		}
	}
	return pointers
}
