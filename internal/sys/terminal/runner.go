package terminal

import (
	"regexp"
	"strings"
)

// The CI runners of GitHub and Azure take a line that starts with "::", however it is indented, for a
// command, and "##[" or "##vso[" anywhere. They compare as .NET does, which may ignore invisible
// characters. So the patterns allow for those, and the escape is a visible one.
const invisible = `[\p{Cf}\p{Mn}]*`

var (
	lineCommand   = regexp.MustCompile(`(?m)^([\s\p{Z}\p{Cf}\p{Mn}]*)(:` + invisible + `:)`)
	inlineCommand = regexp.MustCompile(`(#` + invisible + `#(?:vso|[\p{Cf}\p{Mn}])*)\[`)
)

// escapeCommands puts a backslash into each command.
func escapeCommands(text string) string {
	if strings.Count(text, ":") > 1 {
		text = lineCommand.ReplaceAllString(text, `$1\$2`)
	}
	if strings.Count(text, "#") > 1 {
		text = inlineCommand.ReplaceAllString(text, `$1\[`)
	}
	return text
}
