package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// invocation finds a testsearch command in a line of shell, up to a comment, a pipe or a redirection.
var invocation = regexp.MustCompile(`(?m)(?:^|[ (])testsearch ([^#|>)\n]*)`)

// requireParses fails unless a command line names a command, with flags that it has.
func requireParses(t *testing.T, line string) {
	t.Helper()
	cmd, args, err := newRootCommand().Find(strings.Fields(line))
	require.NoError(t, err, line)
	require.NoError(t, cmd.ParseFlags(args), line)
	require.NoError(t, cmd.ValidateArgs(cmd.Flags().Args()), line)
}

func TestEveryHelpHasExamplesThatParse(t *testing.T) {
	for _, cmd := range allCommands(newRootCommand()) {
		assert.Contains(t, cmd.Example, cmd.CommandPath(), "give the command an Example of its own use")
		for _, example := range invocation.FindAllStringSubmatch(cmd.Example, -1) {
			requireParses(t, example[1])
		}
	}
}
