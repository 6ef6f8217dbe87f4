package treefile_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"testsearch/internal/plan/treefile"
	"testsearch/internal/solver"
)

const sample = `{"version": 1, "forecast": {"worst": 1}, "nodes": [
 {"id": "größe", "parent": 7, "cost": 0.4, "weight": 3, "name": "Größe", "file": "a.go", "line": 9,
		"mockSaving": 2, "tests": []},
 {"id": 7, "cost": 2e-1, "name": {"first": "ignored"}}
], "steps": []}`

func TestReadsTheSameInEveryEncoding(t *testing.T) {
	want := &treefile.TreeFile{
		Nodes:   []treefile.InputNode{{ID: "größe", Name: "Größe", Location: "a.go:9", MockSaving: 2}, {ID: "7"}},
		Tree:    solver.WeightedTree{Parent: []int{1, -1}, Cost: []float64{0.4, 0.2}, Weight: []float64{3, 1}},
		Seconds: true,
	}
	texts := []string{sample, "\uFEFF" + sample, strings.ReplaceAll(sample, "\n", "\r\n")}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		text, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(sample)
		require.NoError(t, err)
		texts = append(texts, text)
	}
	for _, text := range texts {
		got, err := treefile.Read(strings.NewReader(text))
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestFaultsNameTheNode(t *testing.T) {
	withNode := func(node string) string {
		return `{"nodes": [{"id": "root", "parent": null, "cost": 1},` + "\n" + node + `]}`
	}
	for text, want := range map[string]string{
		withNode(`{"id": "root", "parent": "root", "cost": 1}`):            `node "root" appears twice`,
		withNode(`{"id": "a", "parent": "b", "cost": 1}`):                  `node "a" has the unknown parent "b"`,
		withNode(`{"id": "a", "parent": "a", "cost": 1}`):                  `node "a" is its own ancestor`,
		withNode(`{"id": "a", "cost": 1}`):                                 `node "a" is a second root`,
		withNode(`{"id": "a", "parent": [], "cost": 1}`):                   `node "a" has the parent []`,
		withNode(`{"id": "a", "parent": "root"}`):                          `node "a" has no cost`,
		withNode(`{"id": "a", "parent": "root", "cost": -1}`):              `node "a" has cost -1`,
		withNode(`{"id": "a", "parent": "root", "cost": "NaN"}`):           `node "a" has cost "NaN"`,
		withNode(`{"id": "a", "parent": "root", "cost": 1e999}`):           `node "a" has cost 1e999`,
		withNode(`{"id": "a", "parent": "root", "cost": NaN}`):             `node "a": line 2 has NaN`,
		withNode(`{"id": "a", "parent": "root", "cost": -Infinity}`):       `node "a": line 2 has Infinity`,
		withNode(`{"id": "a", "parent": "root", "cost": 1, "weight": -2}`): `node "a" has weight -2`,
		withNode(`{"id": "\u001b[2J", "parent": "root", "cost": true}`):    `node "\x1b[2J" has cost true`,
		withNode(`{"parent": "root", "cost": 1}`):                          "entry 2 of the nodes has no id",
		withNode(`5`): "entry 2 of the nodes is not a node",
		withNode(``):  "line 2 is not valid JSON",
		withNode(`{"id": "a", "parent": "root", "cost": 1}`) + "\n{}": "line 3 is not valid JSON",
		`{"nodes": [{"id": "a", "cost": 1}`:                           "unexpected end",
		`{"nodes": [{"id": "a", "cost": 1}], "nodes": []}`:            "two lists",
		`{"nodes": {}}`: "not a list",
		`{"nodes": []}`: "no nodes",
		`[]`:            "not a JSON object",
		"id,cost":       "line 1 is not valid JSON",
		"{\"\xe9\": 1}": "save it as UTF-8",
		" ":             "empty",
	} {
		f, err := treefile.Read(strings.NewReader(text))
		if err == nil {
			_, err = solver.Solve(f.Tree, solver.Options{})
			err = f.Explain(err)
		}
		assert.ErrorContains(t, err, want, text)
	}
}

func TestRefusesALargeFileUnread(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "large.json"))
	require.NoError(t, err)
	defer file.Close()
	require.NoError(t, file.Truncate(treefile.MaxBytes+1))

	_, err = treefile.Read(file)
	require.ErrorContains(t, err, "larger than 256 MiB")
	offset, err := file.Seek(0, 1)
	require.NoError(t, err)
	assert.Zero(t, offset)
}
