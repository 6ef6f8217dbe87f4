package lsp

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/lsp/workspace"
	"testsearch/internal/sys/terminal"
)

// A debugSession is what it takes to stop a test at a line.
type debugSession struct {
	Name       string            `json:"name"`
	Program    uri.URI           `json:"program"` // the package's folder
	Args       []string          `json:"args"`
	BuildFlags []string          `json:"buildFlags"`
	Breakpoint protocol.Location `json:"breakpoint"`
}

// debugCommand offers to stop a finding's witness at a mark, if it is a test that can get there.
func debugCommand(s *workspace.Snapshot, f *workspace.TrackedFinding, mark workspace.Mark) (protocol.Command, bool) {
	if s.Test(f.Witness()) == nil || mark.Gone || !mark.Kind.HasStatements() {
		return protocol.Command{}, false
	}
	target := testTarget(s.Module, f.Tests[0])
	target.URI, target.Line = uri.File(mark.Document.Path), mark.Lines.Start+1
	return newCommand("Debug from here", commandDebug, target), true
}

// debug starts nothing: that is for the client, or for the user.
func (c *commandCall) debug(ctx context.Context) error {
	s, err := c.module.Snapshot(ctx)
	if err != nil {
		return err
	}
	test := testid.Of(c.Package, c.Test)
	if failing := s.Failing(); c.Test == "" && len(failing) > 0 {
		test = failing[0].ID()
	}
	t := s.Test(test.Top())
	if t == nil || c.Line < 1 || !c.URI.IsFile() {
		return errors.New("there is nothing to debug: it takes a failing test, and a line of a Go file")
	}
	tests := []string{test.Name}
	for _, f := range s.Findings() {
		if len(f.Tests) > 0 && f.Tests[0] == test {
			tests = append(tests, f.After...)
		}
	}
	flags, dir, selection := s.Project.Go.Flags, c.module.Path(t.Package.Dir), testid.Select(tests...)
	run := []string{"-test.run=" + selection.Run()}
	session := &debugSession{
		Name: printable(test.Name), Program: uri.File(dir), BuildFlags: append([]string{}, flags.Build...),
		Args:       slices.Concat(run, selection.Flags(), selection.SpecFlags(), flags.Run),
		Breakpoint: *lineLocation(c.workspace.Document(c.URI.FsPath()), c.Line-1),
	}
	words := []string{"dlv", "test", test.Package}
	if len(flags.Build) > 0 {
		words = append(words, "--build-flags="+terminal.Command(flags.Build...))
	}
	kind := protocol.MessageTypeInfo
	if c.client.debugs {
		kind = unspoken
	}
	c.say(kind, "Run %s and then type: %s", terminal.Command(slices.Concat(words, []string{"--"}, session.Args)...),
		fmt.Sprintf("break %s:%d", c.URI.FsPath(), c.Line))
	c.log(protocol.MessageTypeInfo, c.result.Message)
	c.result.Debug = session
	return nil
}
