package terminal

import (
	"regexp"
	"strings"
)

// The runners of GitHub and Azure obey a line that starts with "::", however it
// is indented, and "##[" or "##vso[" anywhere. They compare as .NET does, which
// may pass over invisible characters: so those neither hide a command from us,
// nor would do to break one up.
const invisible = `[\p{Cf}\p{Mn}]*`

var (
	lineCommand   = regexp.MustCompile(`(?m)^([\s\p{Z}\p{Cf}\p{Mn}]*)(:` + invisible + `:)`)
	inlineCommand = regexp.MustCompile(`(#` + invisible + `#(?:vso|[\p{Cf}\p{Mn}])*)\[`)
)

// disarm puts a backslash into each command.
func disarm(text string) string {
	if strings.Count(text, ":") > 1 {
		text = lineCommand.ReplaceAllString(text, `$1\$2`)
	}
	if strings.Count(text, "#") > 1 {
		text = inlineCommand.ReplaceAllString(text, `$1\[`)
	}
	return text
}
