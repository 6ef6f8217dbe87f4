package triage

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/project/testmod"
)

const reachModule = `
-- go.mod --
module m

go 1.24
-- lib/lib.go --
package lib
-- lib/lib_test.go --
package lib
-- user/user.go --
package user

import _ "m/lib"
-- alone/alone.go --
package alone
-- embedder/embedder.go --
package embedder

import _ "embed"

//go:embed embedded/embedded.go
var text string
-- embedder/embedded/embedded.go --
package embedded
-- runner/runner_test.go --
package runner

import _ "m/helper"
-- helper/helper.go --
package helper

import _ "os/exec"
-- reader/reader_test.go --
package reader

const pattern = "../*/*.go"
-- _unlisted/main.go --
package main
-- twin/twin.go --
package alone
`

func TestOnlyAnExplainedChangeLeavesPackagesOut(t *testing.T) {
	const everything = "alone embedder embedder/embedded helper lib reader runner twin user"
	want := map[string]string{
		"lib/lib.go":                    "lib user reader runner",
		"lib/lib_test.go":               "lib reader runner",
		"lib/removed.go":                "lib user reader runner",
		"go.mod":                        everything,
		"lib/notes.txt":                 everything,
		"removed/removed.go":            everything,
		"_unlisted/main.go":             everything,
		"LIB/lib.go":                    everything,
		"embedder/embedded/embedded.go": everything,
	}
	dir := testmod.Write(t, reachModule)
	if os.Symlink(filepath.FromSlash("../twin/twin.go"), filepath.Join(dir, "alone", "twin.go")) == nil {
		want["twin/twin.go"] = everything
	}
	testmod.Commit(t, dir)
	g := testmod.Go(t, dir)
	index, err := newPackageIndex(t.Context(), g, gocmd.WithDeps, []string{gocmd.All})
	require.NoError(t, err)
	change, err := compare(t.Context(), g, Options{Base: "HEAD"}, new(ledger))
	require.NoError(t, err)
	assertReached := func(want, why string) {
		reached := strings.ReplaceAll(strings.Join(index.reachedBy(change), " "), "m/", "")
		assert.ElementsMatch(t, strings.Fields(want), strings.Fields(reached), why)
	}

	for path, packages := range want {
		change.set = &changes.Set{Files: []*changes.ChangedFile{{FileDiff: patch.FileDiff{Path: path}}}}
		assertReached(packages, path)
	}
	change.set = new(changes.Set)
	assertReached("", "nothing differs")
	delete(change.compared, "lib/lib.go")
	assertReached("lib user", "git does not track a file")
	change.leftOut = []string{"a large file"}
	assertReached(everything, "a file is left out")
}
