package triage

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/changes"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
	"testsearch/internal/project"
)

// A listed is a package as go list describes it.
type listed struct {
	ImportPath, Name, Dir, ForTest string
	TestImports, XTestImports      []string
	Match, Deps                    []string
	TestGoFiles, XTestGoFiles      []string
	Module                         *struct{ Main bool }
	Incomplete                     bool
}

func (l *listed) buildable() gotest.Target {
	return gotest.Target{ImportPath: l.ImportPath, Dir: l.Dir}
}

// startsPrograms reports whether its tests may build and run a program that they do not link.
func (l *listed) startsPrograms() bool {
	return slices.ContainsFunc(slices.Concat(l.TestImports, l.XTestImports), func(name string) bool {
		return slices.Contains([]string{"exec", "gexec", "icmd", "testscript"}, path.Base(name))
	})
}

// A packageList holds the packages that the user named. Listing their
// dependencies takes longer, and is left out until it is needed.
type packageList struct {
	selected []*listed
	linked   map[string]map[string]bool // for each package, the folders of all that its tests link
	broken   map[string]bool            // packages of which the go command could not load everything
}

func listPackages(ctx context.Context, p *project.Project, withDeps bool) (*packageList, error) {
	patterns := p.Patterns
	if len(patterns) == 0 {
		patterns = []string{"./..."}
		if p.Go.GOMOD == "" {
			patterns = []string{"work"}
		}
	}
	all, err := goList(ctx, p, withDeps, patterns)
	if err != nil {
		return nil, err
	}
	list := &packageList{linked: map[string]map[string]bool{}, broken: map[string]bool{}}
	matched := map[string]bool{}
	for _, l := range all {
		if len(l.Match) > 0 && l.ForTest == "" && l.Dir != "" && l.Module != nil && l.Module.Main {
			list.selected = append(list.selected, l)
			for _, pattern := range l.Match {
				matched[pattern] = true
			}
		}
	}
	for _, pattern := range patterns {
		if !matched[pattern] && !matched[strings.TrimSuffix(filepath.ToSlash(pattern), "/")] {
			return nil, fmt.Errorf("%s matches no package of this module: check it with \"go list\", or pass build tags after --", pattern)
		}
	}
	if withDeps {
		list.link(all)
	}
	return list, nil
}

func goList(ctx context.Context, p *project.Project, withDeps bool, patterns []string) ([]*listed, error) {
	args := []string{"list", "-e", "-find", "-json=ImportPath,Dir,Match,Module,TestGoFiles,XTestGoFiles"}
	if withDeps {
		args = []string{"list", "-e", "-deps", "-test", args[3] + ",Name,ForTest,Deps,TestImports,XTestImports,Incomplete"}
	}
	here := *p.Go
	here.Root = here.Dir // patterns are relative to where the user stands
	out, err := here.Output(ctx, slices.Concat(args, p.Go.Flags.Build, []string{"--"}, patterns)...)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), errors.New("the go command cannot load the module; fix this first:\n"+err.Error()))
	}
	var all []*listed
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		all = append(all, new(listed))
		if err := decoder.Decode(all[len(all)-1]); err != nil {
			return nil, fmt.Errorf("go list printed no JSON (%w): check that %s is the go command", err, p.Go.Path)
		}
	}
	return all, nil
}

func (list *packageList) link(all []*listed) {
	byPath := map[string]*listed{}
	for _, l := range all {
		byPath[l.ImportPath] = l
	}
	for _, l := range all {
		if len(l.Match) == 0 || l.ForTest != "" {
			continue
		}
		main := cmp.Or(byPath[l.ImportPath+".test"], l)
		dirs := map[string]bool{l.Dir: true}
		for _, dep := range main.Deps {
			if d := byPath[dep]; d != nil {
				dirs[d.Dir] = true
			}
		}
		list.linked[l.ImportPath], list.broken[l.ImportPath] = dirs, main.Incomplete || l.Incomplete
	}
}

// listLinks makes sure that the folders which the packages' tests link are known.
func (s *triageRun) listLinks(ctx context.Context, packages ...gotest.Target) error {
	var unknown []string
	for _, pkg := range packages {
		if s.packages.linked[pkg.ImportPath] == nil {
			unknown = append(unknown, pkg.ImportPath)
		}
	}
	if len(unknown) == 0 {
		return nil
	}
	all, err := goList(ctx, s.Project, true, unknown)
	s.packages.link(all)
	return err
}

// mayLink reports whether the tests of any of the packages may link a folder.
func (s *triageRun) mayLink(ctx context.Context, packages []gotest.Target, dir string) bool {
	return slices.ContainsFunc(packages, func(pkg gotest.Target) bool { return pkg.Dir == dir }) ||
		s.listLinks(ctx, packages...) != nil ||
		slices.ContainsFunc(packages, func(pkg gotest.Target) bool { return s.packages.linked[pkg.ImportPath][dir] })
}

// find returns the package that a log means. Some formats shorten its path.
func (list *packageList) find(name string) *listed {
	var shortened []*listed
	for _, l := range list.selected {
		if l.ImportPath == name {
			return l
		} else if strings.HasSuffix(l.ImportPath, "/"+name) {
			shortened = append(shortened, l)
		}
	}
	if len(shortened) != 1 {
		return nil
	}
	return shortened[0]
}

// A distance says how directly a change bears on a package's tests.
type distance int

const (
	inPackage distance = iota
	inDependency
	anywhere // a file that any test might read
	unrelated
)

func (s *triageRun) distance(f *changes.ChangedFile, pkg gotest.Target, linked map[string]bool) distance {
	dir := filepath.Dir(s.absolute(f.Path))
	switch {
	case dir == pkg.Dir:
		return inPackage
	case f.IsTest():
		return unrelated
	case linked[dir]:
		return inDependency
	case f.IsGo():
		return unrelated
	case strings.HasPrefix(dir, filepath.Join(pkg.Dir, "testdata")):
		return inPackage
	}
	return anywhere
}

// reachable returns the packages that the change can reach: the nearest to it
// first, and among those the smallest.
func (s *triageRun) reachable() []gotest.Target {
	nearest := map[string]distance{}
	var reached []gotest.Target
	changesProgram := slices.ContainsFunc(s.packages.selected, func(l *listed) bool {
		return l.Name == "main" && slices.ContainsFunc(s.set.Files, func(f *changes.ChangedFile) bool {
			return !f.IsTest() && s.packages.linked[l.ImportPath][filepath.Dir(s.absolute(f.Path))]
		})
	})
	for _, l := range s.packages.selected {
		d := unrelated
		if s.noBase != nil || s.packages.broken[l.ImportPath] || changesProgram && l.startsPrograms() {
			d = anywhere
		}
		for _, f := range s.set.Files {
			d = min(d, s.distance(f, l.buildable(), s.packages.linked[l.ImportPath]))
		}
		if nearest[l.ImportPath] = d; d < anywhere || d == anywhere && (len(l.TestGoFiles)+len(l.XTestGoFiles) > 0 || s.packages.broken[l.ImportPath]) {
			reached = append(reached, l.buildable())
		}
	}
	slices.SortStableFunc(reached, func(a, b gotest.Target) int {
		return cmp.Or(int(nearest[a.ImportPath]-nearest[b.ImportPath]), len(s.packages.linked[a.ImportPath])-len(s.packages.linked[b.ImportPath]))
	})
	return reached
}

// selects reports whether --run may select a top-level test, or something in it.
func (s *triageRun) selects(name string) bool {
	if !strings.Contains(s.opts.Run, "/") {
		matches, _ := regexp.MatchString(s.opts.Run, name)
		return matches
	}
	for alternative := range strings.SplitSeq(s.opts.Run, "|") {
		top, _, _ := strings.Cut(alternative, "/")
		if matches, err := regexp.MatchString(top, name); matches || err != nil {
			return true // an error is a cut inside brackets, which go test will read rightly
		}
	}
	return false
}

// withSelectedTests returns the packages that declare a test which --run selects.
func (s *triageRun) withSelectedTests() []gotest.Target {
	var packages []gotest.Target
	for _, l := range s.packages.selected {
		if slices.ContainsFunc(slices.Concat(l.TestGoFiles, l.XTestGoFiles), func(name string) bool {
			source, _ := os.ReadFile(filepath.Join(l.Dir, name))
			outline := codetree.ParseFile(name, source)
			return outline.Problem != "" || slices.ContainsFunc(outline.Decls, func(d codetree.Decl) bool {
				return (d.IsTest || d.Names[0] == OutsideTests) && s.selects(d.Names[0])
			})
		}) {
			packages = append(packages, l.buildable())
		}
	}
	return packages
}
