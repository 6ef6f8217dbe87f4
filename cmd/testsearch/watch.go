package main

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/project"
	"testsearch/internal/project/config"
	"testsearch/internal/report"
	"testsearch/internal/suite/world"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/sys/watch"
	"testsearch/internal/variant"
)

// watchAndTurn takes a turn now and after each edit, until it is interrupted.
func (t *testFlags) watchAndTurn(ctx context.Context, patterns []string) error {
	p, err := t.module.open(patterns)
	if err != nil {
		return err
	}
	watcher, err := watch.New(watchOptions(ctx, p, t.reports.names()))
	if err != nil {
		return err
	}
	defer watcher.Close()
	stderr := t.cmd.ErrOrStderr()
	status := terminal.NewStatus(stderr)
	defer status.Clear()
	isEdited := func(name string) bool { return isHandWritten(p.Go.Rel(name), name) }
	return watcher.Repeat(ctx, isEdited, func(ctx context.Context, round watch.Round) error {
		status.Clear()
		fmt.Fprint(stderr, report.RoundHeading(terminal.StyleFor(stderr), time.Now(), round, p.Go.Rel))
		err := t.turn(ctx, patterns)
		if errors.Is(err, variant.ErrEdited) && ctx.Err() == nil { // It may have been undone, or go unwatched.
			err = t.turn(ctx, patterns)
		}
		switch isFirst := len(round.Changes) == 0 && !round.Dropped; {
		case err == nil, errors.Is(err, errTestFailed):
		case ctx.Err() != nil, isFirst && !errors.Is(err, variant.ErrEdited):
			return err
		default:
			printError(stderr, err)
			if *t.reports.format == formatJSON && !t.concluded {
				_ = report.JSON(t.cmd.OutOrStdout(), report.NewRoundErrorJSON(err)) // It has been shown.
			}
		}
		status.Set("Waiting for edits. Ctrl-C ends the watch.")
		return nil
	})
}

// watchOptions covers all that the project is built from, less what git ignores and what we write ourselves.
func watchOptions(ctx context.Context, p *project.Project, outputs []string) watch.Options {
	own := append([]string{filepath.Dir(p.History.Path)}, outputs...)
	return watch.Options{
		Roots: func() []string {
			roots := append([]string{world.Top(p.Go), p.Go.Root}, world.LocalModules(p.Go)...)
			if p.Go.GOWORK != "" {
				roots = append(roots, p.Go.GOWORK)
			}
			return roots
		},
		Ignored: func(dir string) []string {
			ignored := slices.DeleteFunc(gitrepo.Ignored(ctx, dir), steersTheRun)
			for _, name := range own {
				name, _ = filepath.Abs(name)
				folder, _ := filepath.EvalSymlinks(filepath.Dir(name))
				ignored = append(ignored, filepath.Join(folder, filepath.Base(name)))
			}
			return ignored
		},
	}
}

// steersTheRun reports whether the go command or we read a file, even if git ignores it.
func steersTheRun(name string) bool { return isSource(name) || filepath.Base(name) == config.FileName }

// isHandWritten reports whether a file is source that no test has reason to write. rel is its path in the module.
func isHandWritten(rel, name string) bool {
	if !steersTheRun(name) || slices.Contains(strings.Split(rel, "/"), "testdata") {
		return false
	}
	file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.PackageClauseOnly|parser.ParseComments)
	return err != nil || !ast.IsGenerated(file)
}
