package loader

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"go/scanner"
	"go/token"
	"hash"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"testsearch/internal/gotest/gocmd"
)

// listInputs returns a digest of all that "go list ./..." goes by: its settings,
// the module's own files, the names of the Go files, and how those begin. It
// reports false where it cannot know all of that.
func listInputs(g *gocmd.Go) (digest string, known bool) {
	flags := fmt.Sprintf("%q", g.Flags.Build)
	if g.GOWORK != "" || strings.Contains(g.Settings+flags, "-modfile") || strings.Contains(g.Settings+flags, "-overlay") {
		return "", false
	}
	src, err := os.ReadFile(g.GOMOD)
	if err != nil {
		return "", false
	}
	mod, err := modfile.Parse(g.GOMOD, src, nil)
	if err != nil {
		return "", false
	}
	s := listHasher{root: g.Root, ignored: mod.Ignore, sum: sha256.New()}
	fmt.Fprintf(s.sum, "%s %q %s %q", codeVersion(), g.Settings, flags, src)
	s.addFile(g.Abs("go.sum"))
	s.addFile(g.Abs("vendor/modules.txt"))
	for _, r := range mod.Replace {
		if dir := r.New.Path; filepath.IsAbs(dir) {
			s.addFile(filepath.Join(dir, "go.mod"))
		} else if r.New.Version == "" {
			s.addFile(filepath.Join(g.Root, dir, "go.mod"))
		}
	}
	if s.addDir(".") != nil {
		return "", false
	}
	return string(s.sum.Sum(nil)), true
}

type listHasher struct {
	root    string
	ignored []*modfile.Ignore
	sum     hash.Hash
	buffer  bytes.Buffer
}

// addDir takes a slash-separated path below the root.
func (s *listHasher) addDir(dir string) error {
	abs := filepath.Join(s.root, dir)
	entries, err := os.ReadDir(abs)
	isModule := func(e fs.DirEntry) bool { return e.Name() == "go.mod" && e.Type().IsRegular() }
	if err != nil || dir != "." && slices.ContainsFunc(entries, isModule) {
		return err
	}
	fmt.Fprintf(s.sum, "%q", dir)
	for _, entry := range entries {
		switch name := entry.Name(); {
		case name[0] == '.' || name[0] == '_':
		case entry.IsDir():
			if below := path.Join(dir, name); name != "testdata" && path.Base(dir) != "vendor" && !s.ignores(below) {
				if err := s.addDir(below); err != nil {
					return err
				}
			}
		case name == "go.mod" || strings.HasSuffix(name, ".go"):
			s.addFile(filepath.Join(abs, name))
		}
	}
	return nil
}

// ignores reports whether go.mod has an ignore directive for the directory.
func (s *listHasher) ignores(dir string) bool {
	return slices.ContainsFunc(s.ignored, func(directive *modfile.Ignore) bool {
		return directive.Path == "./"+dir || strings.HasSuffix("/"+dir, "/"+directive.Path)
	})
}

func (s *listHasher) addFile(name string) {
	err := readInto(&s.buffer, name)
	content := s.buffer.Bytes()
	if strings.HasSuffix(name, ".go") {
		content = header(content)
	}
	fmt.Fprintln(s.sum, name, err, len(content))
	s.sum.Write(content)
}

// header returns what stands before a file's first declaration: its build
// constraints, its package clause and its imports.
func header(src []byte) []byte {
	var s scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(src))
	s.Init(file, src, nil, 0)
	for {
		switch at, tok, _ := s.Scan(); tok {
		case token.FUNC, token.TYPE, token.VAR, token.CONST, token.EOF:
			return src[:file.Offset(at)]
		}
	}
}
