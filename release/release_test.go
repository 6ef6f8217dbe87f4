package main

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
)

func output(t *testing.T, dir string, exitCode int, words ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	require.Equal(t, exitCode, cmd.ProcessState.ExitCode(), "%s: %v\n%s", words, err, out)
	return string(out)
}

// assertWorksOnAnotherModule has the programs in a folder record, plan and triage.
func assertWorksOnAnotherModule(t *testing.T, bin, version string) {
	t.Helper()
	t.Setenv("TESTSEARCH_DIR", t.TempDir())
	const code = "package m\n\nfunc Double(n int) int { return 2 * n }\n"
	module := testmod.Write(t, "-- m.go --\n"+code+`-- m_test.go --
package m

import "testing"

func TestDouble(t *testing.T) {
	if Double(2) != 4 {
		t.Fail()
	}
}
`)
	testmod.Commit(t, module)
	for _, program := range []string{"testsearch", "testsearch-lsp"} {
		assert.Regexp(t, "^"+program+" "+version+"\n$", output(t, module, 0, filepath.Join(bin, program), "--version"))
	}
	testsearch := filepath.Join(bin, "testsearch")
	output(t, module, 0, testsearch, "record")
	plan := output(t, module, 0, testsearch, "plan", "--format", "json")
	assert.Contains(t, plan, `"name": "TestDouble"`)
	assert.NotContains(t, plan, `"estimated": true`)
	require.NoError(t, os.WriteFile(filepath.Join(module, "m.go"), []byte(strings.Replace(code, "2", "3", 1)), 0o644))
	assert.Contains(t, output(t, module, 1, testsearch, "triage"), "proven: Double broke TestDouble")
}

func TestAReleaseForThisMachine(t *testing.T) {
	testmod.Slow(t)
	target := runtime.GOOS + "/" + runtime.GOARCH
	if !slices.Contains(platforms, target) {
		t.Skipf("there is no release for %s", target)
	}
	r, err := parse([]string{"--version", "v1.2.3", "--targets", target, "--out", t.TempDir()})
	require.NoError(t, err)
	_, noNode := exec.LookPath("node")
	_, noPackages := os.Stat("../editors/vscode/node_modules")
	r.source, r.log, r.noVSIX = "..", io.Discard, noNode != nil || noPackages != nil
	r.goEnv = nil // -trimpath would compile every dependency again.
	require.NoError(t, r.build(t.Context()))

	files, err := filepath.Glob(filepath.Join(r.out, "testsearch_*"))
	require.NoError(t, err)
	sums, err := os.ReadFile(filepath.Join(r.out, "SHA256SUMS"))
	require.NoError(t, err)
	name, unpacked := "testsearch_1.2.3_"+runtime.GOOS+"_"+runtime.GOARCH, t.TempDir()
	for _, file := range files {
		content, err := os.ReadFile(file)
		require.NoError(t, err)
		assert.Contains(t, string(sums), fmt.Sprintf("%x  %s\n", sha256.Sum256(content), filepath.Base(file)))
		if filepath.Ext(file) != ".vsix" {
			output(t, unpacked, 0, "tar", "-xf", file) // That of Windows reads zip files.
		}
	}
	assert.FileExists(t, filepath.Join(unpacked, name, "docs", "architecture.md"))
	assertWorksOnAnotherModule(t, filepath.Join(unpacked, name), `v1\.2\.3`)

	testmod.Need(t, "node, or editors/vscode/node_modules,", errors.Join(noNode, noPackages))
	vsix, err := zip.OpenReader(filepath.Join(r.out, name+".vsix"))
	require.NoError(t, err)
	defer vsix.Close()
	manifest, err := fs.ReadFile(vsix, "extension.vsixmanifest")
	require.NoError(t, err)
	assert.Regexp(t, `Version="1\.2\.3".* TargetPlatform=`, string(manifest))
	servers, err := fs.Glob(vsix, "extension/bin/testsearch-lsp*")
	require.NoError(t, err)
	assert.Len(t, servers, 1)
}

func TestInstallFromAGitURL(t *testing.T) {
	testmod.Slow(t)
	// A repository of the files as they are now, as the source may have come with no history.
	repository, clone, bin := t.TempDir(), t.TempDir(), t.TempDir()
	for _, path := range []string{".gitignore", ".gitattributes", "go.mod", "go.sum", "cmd", "internal"} {
		require.NoError(t, copyPath(filepath.Join(repository, path), filepath.Join("..", path)))
	}
	testmod.Commit(t, repository)
	output(t, repository, 0, "git", "tag", "v0.7.0")
	output(t, clone, 0, "git", "clone", "file://"+filepath.ToSlash(repository), ".")
	t.Setenv("GOBIN", bin)
	output(t, clone, 0, "go", "install", "-buildvcs=true", "-ldflags=-s -w", "./cmd/...")
	require.NoError(t, os.RemoveAll(clone))
	assertWorksOnAnotherModule(t, bin, `v0\.7\.0`)
}

func TestTheSameFilesGiveTheSameZip(t *testing.T) {
	var archives [2][]byte
	for i := range archives {
		folder, name := testmod.Write(t, "-- x/testsearch.exe --\nprogram\n"), filepath.Join(t.TempDir(), "x.zip")
		require.NoError(t, saveArchive(name, folder, packZip))
		archives[i], _ = os.ReadFile(name)
	}
	assert.Equal(t, archives[0], archives[1])
	files, err := zip.NewReader(bytes.NewReader(archives[0]), int64(len(archives[0])))
	require.NoError(t, err)
	content, err := fs.ReadFile(files, "x/testsearch.exe")
	require.NoError(t, err)
	assert.Equal(t, "program\n", string(content))
	assert.Equal(t, 1980, files.File[0].Modified.Year())
}

func TestWrongUseIsRefusedBeforeAnyBuild(t *testing.T) {
	for args, want := range map[string]string{
		"":                                  "give the version",
		"--version 1.2":                     "give the version",
		"--version 1.2.3/x":                 "give the version",
		"--version 1.2.3 --targets plan9/x": `no target "plan9/x"`,
		"--version 1.2.3":                   "at the top of the repository",
	} {
		assert.ErrorContains(t, run(strings.Fields(args)), want)
	}
}
