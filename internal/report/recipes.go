package report

import (
	"slices"

	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/generated"
)

// RecipeJSON says how a generated file is made.
type RecipeJSON struct {
	Tool    string `json:"tool,omitempty"`
	Source  string `json:"source,omitempty"`
	Command string `json:"command,omitempty"`
}

func newRecipeJSON(r *generated.Recipe) *RecipeJSON {
	if r == nil {
		return nil
	}
	return &RecipeJSON{r.Tool, r.Source, recipeCommand(r)}
}

func recipeCommand(r *generated.Recipe) string {
	if len(r.Command) > 0 && r.Dir != "." {
		return "(" + terminal.Command("cd", "./"+r.Dir) + " && " + terminal.Command(r.Command...) + ")"
	}
	return terminal.Command(r.Command...)
}

// generatedPlaces returns one place for each generated file that a finding accuses.
func generatedPlaces(f *triage.Finding) (found []triage.Place) {
	const leadingSuspects = 3
	blocks := f.Blocks
	if f.Verdict != diagnosis.Proven && f.Verdict != diagnosis.BuildFailure {
		blocks = blocks[:min(len(blocks), leadingSuspects)]
	}
	for _, b := range blocks {
		if b.Recipe != nil && !slices.ContainsFunc(found, func(other triage.Place) bool { return other.File == b.File }) {
			found = append(found, b)
		}
	}
	return found[:min(len(found), shownTests)]
}

func recipeNotes(f *triage.Finding) (notes []string) {
	for _, b := range generatedPlaces(f) {
		note := b.File + " is generated"
		if b.Recipe.Tool != "" {
			note += " by " + b.Recipe.Tool
		}
		if b.Recipe.Source != "" {
			note += " from " + b.Recipe.Source
		}
		if f.Verdict == diagnosis.BuildFailure {
			notes = append(notes, note+": generate it again.")
		} else {
			notes = append(notes, note+": mend its source, and generate it again.")
		}
	}
	return notes
}

// GenerateCommands returns the commands that make a finding's generated files.
func GenerateCommands(f *triage.Finding) (commands []string) {
	for _, b := range generatedPlaces(f) {
		if command := terminal.Plain(recipeCommand(b.Recipe)); command != "" && !slices.Contains(commands, command) {
			commands = append(commands, command)
		}
	}
	return commands
}
