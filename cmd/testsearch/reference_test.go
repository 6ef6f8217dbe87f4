package main

import (
	"flag"
	"fmt"
	"os"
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

const referencePage = "../../docs/reference.md"

var update = flag.Bool("update", false, "rewrite the generated part of docs/reference.md")

func TestReferenceHasTheCommandsAndFlags(t *testing.T) {
	page, err := os.ReadFile(referencePage)
	require.NoError(t, err)
	generated := regexp.MustCompile(`(?s)(<!-- generated[^\n]*\n).*(<!-- end -->)`).FindSubmatch(page)
	require.NotNil(t, generated, "the page has lost its markers")
	want := strings.Replace(string(page), string(generated[0]),
		string(generated[1])+commandTables()+string(generated[2]), 1)
	if *update {
		require.NoError(t, os.WriteFile(referencePage, []byte(want), 0o644))
		return
	}
	assert.Equal(t, want, string(page),
		"docs/reference.md is stale: run go test ./cmd/testsearch -run TestReference -update")
}

// commandTables lists the commands, and then each meaning of each flag.
func commandTables() string {
	type meaning struct{ flag, usage string }
	var meanings []meaning
	users := map[meaning][]string{}
	table := "\n| Command | What it does | Flags |\n|---|---|---|\n"
	for _, cmd := range allCommands(newRootCommand())[1:] {
		if cmd.Name() == "help" || cmd.Parent().Name() == "completion" ||
			cmd.HasSubCommands() && !cmd.HasLocalFlags() && cmd.Name() != "completion" {
			continue
		}
		var names []string
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			placeholder, usage := pflag.UnquoteUsage(f)
			if !slices.Contains([]string{"", "0", "0s", "false", "[]"}, f.DefValue) &&
				!strings.Contains(usage, ": "+f.DefValue) {
				usage += " (default: " + f.DefValue + ")"
			}
			m := meaning{strings.TrimSpace("--" + f.Name + " " + placeholder), usage}
			if users[m] = append(users[m], nameOf(cmd)); len(users[m]) == 1 {
				meanings = append(meanings, m)
			}
			names = append(names, "`--"+f.Name+"`")
		})
		shorten := strings.NewReplacer(" [flags]", "", "go test flags", "FLAGS")
		use := shorten.Replace(nameOf(cmd) + strings.TrimPrefix(cmd.Use, cmd.Name()))
		table += fmt.Sprintf("| `%s` | %s | %s |\n", use, cmd.Short, strings.Join(names, " "))
	}
	slices.SortStableFunc(meanings, func(a, b meaning) int { return strings.Compare(a.flag, b.flag) })
	table += "\n| Flag | Meaning |\n|---|---|\n"
	for _, m := range meanings {
		label := "`" + m.flag + "`"
		if len(users[m]) <= 2 && slices.ContainsFunc(meanings, func(other meaning) bool {
			return other.flag == m.flag && other != m
		}) {
			label += " of " + strings.Join(users[m], ", ")
		}
		table += fmt.Sprintf("| %s | %s |\n", label, m.usage)
	}
	return table + "\n"
}

func nameOf(cmd *cobra.Command) string { return strings.TrimPrefix(cmd.CommandPath(), "testsearch ") }

func TestReferenceHasEveryJSONField(t *testing.T) {
	page, err := os.ReadFile(referencePage)
	require.NoError(t, err)
	_, text, _ := strings.Cut(string(page), "\n## JSON\n")
	sections := strings.Split(text, "\n### ")
	for heading, output := range map[string]any{
		"solve and plan": report.PlanJSON{}, "triage": report.TriageJSON{}, "bisect": report.BisectJSON{},
		"record and probe": struct {
			report.RunJSON
			Node struct{} `json:"node"`
		}{},
		"import": report.ImportJSON{}, "history": report.HistoryJSON{}, "history prune": report.PruneJSON{},
	} {
		i := slices.IndexFunc(sections, func(section string) bool { return strings.HasPrefix(section, heading+"\n") })
		require.Positive(t, i, heading)
		for _, field := range jsonFields(reflect.TypeOf(output)) {
			found := regexp.MustCompile("[`.]" + field + "[`.[]").MatchString(sections[0] + sections[i])
			assert.True(t, found, "describe the field %s under %q in docs/reference.md", field, heading)
		}
	}
}

// jsonFields names the fields of a type and of all in it, save those that an outer one hides.
func jsonFields(t reflect.Type) (names []string) {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice:
		return jsonFields(t.Elem())
	case reflect.Struct:
		for _, field := range reflect.VisibleFields(t) {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
				names = slices.Concat(names, []string{name}, jsonFields(field.Type))
			}
		}
	}
	return names
}
