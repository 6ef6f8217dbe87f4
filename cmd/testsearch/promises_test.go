package main

import (
	"bytes"
	"encoding"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/report"
)

var newRelease = flag.String("release", "", "list today's commands, flags and JSON fields in this release's folder")

// promised returns the lines of the release's promises.txt that are of the given kinds.
func (r release) promised(t *testing.T, kinds ...string) (items []string) {
	for line := range strings.Lines(string(r.read(t, "promises.txt"))) {
		if kind, _, _ := strings.Cut(line, " "); slices.Contains(kinds, kind) {
			items = append(items, strings.TrimSpace(line))
		}
	}
	require.NotEmpty(t, items, "promises.txt has no %s", kinds)
	return items
}

// generated are the kinds of item that offered lists.
var generated = []string{"exit", "command", "flag", "value", "json"}

func TestReleasedCommandsFlagsAndFieldsStay(t *testing.T) {
	today := offered()
	if *newRelease != "" {
		rewritePromises(t, release(filepath.Join(releasesDir, *newRelease)), today)
	}
	forEachRelease(t, func(t *testing.T, r release) {
		for _, item := range r.promised(t, generated...) {
			// A field that could be left out may come to be always there, but not the reverse.
			kept := slices.Contains(today, item) || slices.Contains(today, strings.TrimSuffix(item, " optional"))
			assert.True(t, kept, "gone or changed since the release: %s", item)
		}
	})
}

// rewritePromises keeps the lines that people write.
func rewritePromises(t *testing.T, r release, items []string) {
	var text strings.Builder
	for line := range strings.Lines(string(r.read(t, "promises.txt"))) {
		if kind, _, _ := strings.Cut(line, " "); !slices.Contains(generated, kind) {
			text.WriteString(line)
		}
	}
	text.WriteString(strings.Join(items, "\n") + "\n")
	require.NoError(t, os.WriteFile(r.path("promises.txt"), []byte(text.String()), 0o644))
}

func offered() []string {
	items := []string{
		fmt.Sprint("exit done ", exitDone), fmt.Sprint("exit test-failed ", exitTestFailed),
		fmt.Sprint("exit wrong-use ", exitWrongUse), fmt.Sprint("exit interrupted ", exitInterrupted),
	}
	root := newRootCommand()
	items = append(items, commandItems(root, root.Name())...)

	// Types, since no few runs would fill every optional field. The releases' printed outputs
	// and the scripts check that commands do print these types.
	outputs := map[string]any{
		"solve": report.Solution{}, "plan": report.PlanJSON{}, "triage": report.TriageJSON{},
		"bisect": report.BisectJSON{}, "record,probe": report.RunJSON{}, "import": report.ImportJSON{},
		"history": report.HistoryJSON{}, "history-prune": report.PruneJSON{}, "test": report.LoopJSON{},
	}
	for _, name := range slices.Sorted(maps.Keys(outputs)) {
		items = append(items, fieldItems("json "+name+" ", reflect.TypeOf(outputs[name]))...)
	}
	return items
}

// commandItems counts an alias, and what is hidden from the help: a script that uses them still works.
func commandItems(cmd *cobra.Command, path string) []string {
	items := []string{"command " + path}
	cmd.InitDefaultHelpFlag() // It also merges the flags that the command inherits.
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		operand := " VALUE"
		if f.NoOptDefVal != "" {
			operand = ""
		}
		items = append(items, "flag "+path+" --"+f.Name+operand)
		if f.Shorthand != "" {
			items = append(items, "flag "+path+" -"+f.Shorthand+operand)
		}
		// These two kinds complete with just the words that they accept.
		complete, completes := cmd.GetFlagCompletionFunc(f.Name)
		if completes && (f.Value.Type() == "NAME" || f.Name == "report") {
			words, _ := complete(cmd, nil, "")
			for _, word := range words {
				items = append(items, "value "+path+" --"+f.Name+" "+word)
			}
		}
	})
	for _, child := range cmd.Commands() {
		for _, name := range append([]string{child.Name()}, child.Aliases...) {
			items = append(items, commandItems(child, path+" "+name)...)
		}
	}
	return items
}

// fieldItems gives the path and the JSON type of each field of a struct, and of all in it.
func fieldItems(prefix string, of reflect.Type) (items []string) {
	for _, field := range reflect.VisibleFields(of) {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" || name == "-" {
			continue
		}
		path, inner := prefix+name, field.Type
		for inner.Kind() == reflect.Pointer || inner.Kind() == reflect.Slice {
			if inner.Kind() == reflect.Slice {
				path += "[]"
			}
			inner = inner.Elem()
		}
		item := path + " " + jsonType(inner)
		if strings.Contains(options, "omit") {
			item += " optional"
		}
		if items = append(items, item); jsonType(inner) == "object" {
			items = append(items, fieldItems(path+".", inner)...)
		}
	}
	return items
}

func jsonType(of reflect.Type) string {
	switch zero := reflect.Zero(of); {
	case of.Kind() == reflect.String || of.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return "string"
	case zero.CanInt() || zero.CanUint():
		return "integer"
	case zero.CanFloat():
		return "number"
	case of.Kind() == reflect.Struct:
		return "object"
	}
	return of.Kind().String()
}

func TestReleasedConfigKeysStay(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		u, config := r.oldUser(t), r.read(t, "module/.testsearch.toml")
		whole := u.run(0, "testsearch", "plan", "--format", "json") // It names a key that it does not know.

		// A key that is read and then ignored would pass that, so each must also make a difference.
		for _, item := range r.promised(t, "config") {
			key := item[strings.LastIndexAny(item, " .")+1:]
			line := regexp.MustCompile(`(?m)^` + key + ` = .*$`)
			require.True(t, line.Match(config), "the release's .testsearch.toml does not set %s", item)
			u.write(".testsearch.toml", string(line.ReplaceAll(config, nil)))
			without, _ := u.command("testsearch", "plan", "--format", "json").Output() // Some keys are required.
			assert.False(t, bytes.Equal(whole, without), "no effect any more: %s", item)
		}
	})
}
