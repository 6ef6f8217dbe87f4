package terminal_test

import (
	"bytes"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/sys/terminal"
)

func TestNoControlCharacterGetsThrough(t *testing.T) {
	const text = "é\x1b]0;title\a\x1b[31mred\u009b\u202e\r\n\tnext\r\xff"
	assert.Equal(t, `é\x1b]0;title\a\x1b[31mred\u009b\u202e\r\n\tnext\r`+"\uFFFD", terminal.Plain(text))
	assert.Equal(t, `é\x1b]0;title\ared\u009b\u202e`+"\n\tnext"+`\r`+"\uFFFD", terminal.PlainLines(text))
}

func TestTheShellReadsACommandBack(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs sh")
	}
	words := []string{"cart/price.go:Total/if-3fa2", "a b", "it's", "$HOME;`x`", "^A$|^B$", "*", "~", "", "größe"}
	out, err := exec.Command("sh", "-c", terminal.Command(append([]string{"printf", `%s\n`}, words...)...)).Output()
	require.NoError(t, err)
	assert.Equal(t, strings.Join(words, "\n")+"\n", string(out))
}

func TestAFileGetsNeitherColourNorProgress(t *testing.T) {
	var log bytes.Buffer
	terminal.NewStatus(&log).Set("working")
	assert.Empty(t, log.String())
	assert.Equal(t, "x", terminal.StyleFor(&log).Bold("x"))
}

func TestNoCommandReachesACIRunner(t *testing.T) {
	for text, want := range map[string]string{
		"::error::x":                     `\::error::x`,
		"ok\n \t\u00a0::stop-commands::": "ok\n \t\u00a0\\::stop-commands::",
		"\x1b[0m::add-mask::x":           `\::add-mask::x`,
		"\u200b:\u200b:error::x":         "\u200b\\:\u200b:error::x",
		"a ###[group]b ##vso[task.x]":    `a ###\[group]b ##vso\[task.x]`,
		"dial [::1]:80, ## [title]":      "dial [::1]:80, ## [title]",
	} {
		assert.Equal(t, want, terminal.PlainLines(text))
		assert.Equal(t, want, terminal.PlainLines(want), "a second pass changes nothing")
	}
	assert.Equal(t, `\::error::##\[x]`, terminal.Plain("::error::##[x]"))
}
