package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"testsearch/internal/sys/proc"
	"testsearch/internal/sys/scratch"
)

// A release says what to build.
type release struct {
	version     string // with no v
	source, out string // folders
	targets     []string
	noVSIX      bool
	goEnv       []string // keeps the programs independent of the machine that builds them
	log         io.Writer
}

// shipped are the files and folders of the source that go into each archive.
var shipped = []string{
	"README.md", "docs", "setups/github-workflow.yml", "setups/github-shards.yml", "setups/gitlab-ci.yml",
	"setups/gitlab-shards.yml", "setups/pre-push",
}

func (r *release) build(ctx context.Context) (err error) {
	if _, err := os.Stat(filepath.Join(r.source, "cmd", "testsearch")); err != nil {
		return errors.New("there is no cmd/testsearch here: run this at the top of the repository")
	}
	if _, err := exec.LookPath("node"); err != nil && !r.noVSIX {
		return errors.New("the extension needs Node.js: install it, or pass --no-vsix")
	}
	if r.out, err = filepath.Abs(r.out); err != nil {
		return err
	}
	if err := os.MkdirAll(r.out, 0o755); err != nil {
		return fmt.Errorf("%w: give --out a folder that can be written", err)
	}
	var sums strings.Builder
	for _, target := range r.targets {
		fmt.Fprintln(r.log, "Building for", target)
		files, err := r.buildFor(ctx, target)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		for _, file := range files {
			content, err := os.ReadFile(file)
			if err != nil {
				return err
			}
			fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(content), filepath.Base(file))
		}
	}
	return os.WriteFile(filepath.Join(r.out, "SHA256SUMS"), []byte(sums.String()), 0o644)
}

// buildFor returns the files that it made for one platform.
func (r *release) buildFor(ctx context.Context, target string) ([]string, error) {
	stage, err := scratch.New("release")
	if err != nil {
		return nil, err
	}
	defer stage.Close()
	system, processor, _ := strings.Cut(target, "/")
	name := fmt.Sprintf("testsearch_%s_%s_%s", r.version, system, processor)
	folder := filepath.Join(stage.Path, "contents", name)

	env := append([]string{"GOOS=" + system, "GOARCH=" + processor}, r.goEnv...)
	ldflags := "-ldflags=-s -w -X testsearch/internal/sys/version.release=v" + r.version
	if err := r.run(ctx, env, "go", "build", ldflags, "-o", folder+string(filepath.Separator), "./cmd/..."); err != nil {
		return nil, err
	}
	for _, path := range shipped {
		if err := copyPath(filepath.Join(folder, path), filepath.Join(r.source, path)); err != nil {
			return nil, err
		}
	}
	archive, pack, server := filepath.Join(r.out, name+".tar.gz"), packTarGz, "testsearch-lsp"
	if system == "windows" {
		archive, pack, server = filepath.Join(r.out, name+".zip"), packZip, "testsearch-lsp.exe"
	}
	if err := saveArchive(archive, filepath.Dir(folder), pack); err != nil || r.noVSIX {
		return []string{archive}, err
	}
	vsix := filepath.Join(r.out, name+".vsix")
	return []string{archive, vsix}, r.run(ctx, nil, "node", "editors/vscode/package.mjs",
		"--target", target, "--server", filepath.Join(folder, server), "--version", r.version, "--out", vsix)
}

func (r *release) run(ctx context.Context, env []string, words ...string) error {
	var out strings.Builder
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = r.source, &out, &out
	cmd.Env = append(cmd.Environ(), env...)
	if err := proc.Run(cmd); err != nil {
		return fmt.Errorf("%s %s: %w\n%s", words[0], words[1], err, &out)
	}
	return nil
}

func copyPath(to, from string) error {
	if info, err := os.Stat(from); err == nil && info.IsDir() {
		return os.CopyFS(to, os.DirFS(from))
	}
	content, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil {
		return err
	}
	return os.WriteFile(to, content, 0o644)
}
