package review

import (
	"slices"
	"strings"

	"testsearch/internal/report"
	"testsearch/internal/triage"
	"testsearch/internal/triage/generated"
)

// relocatedRecipe returns a copy of a recipe, which may be nil, whose paths start from the top.
func (r *Review) relocatedRecipe(recipe *generated.Recipe) *generated.Recipe {
	if recipe == nil {
		return nil
	}
	moved := *recipe
	moved.Dir, _ = r.fromTop(recipe.Dir)
	if source, _ := r.fromTop(recipe.Source); r.has(source) {
		moved.Source = source
	}
	return &moved
}

// generation returns the commands that make a finding's generated files, less those too long to show.
func generation(f *triage.Finding) []string {
	return slices.DeleteFunc(report.GenerateCommands(f), func(command string) bool { return len(command) > lineWidth })
}

func generateLines(f *triage.Finding) string {
	var lines []string
	for _, command := range generation(f) {
		lines = append(lines, "Generate: "+command)
	}
	return strings.Join(lines, "\n")
}
