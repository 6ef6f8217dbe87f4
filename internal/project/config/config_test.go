package config_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"testsearch/internal/project/config"
)

func load(t *testing.T, content string) (config.Config, error) {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, config.FileName), []byte(content), 0o644))
	return config.Load(dir)
}

func TestLoadReadsEveryOrdinaryEncoding(t *testing.T) {
	const clean = "skip = 'Prod'\n[[mock]]\nname = 'mail.Käufer'\ncost = '1.5 s'\n"
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	require.NoError(t, err)
	for _, content := range []string{clean, "\ufeff" + clean, strings.ReplaceAll(clean, "\n", "\r\n"), utf16} {
		c, err := load(t, content)
		require.NoError(t, err)
		assert.Equal(t, config.Config{Skip: "Prod", MockCosts: map[string]float64{"mail.Käufer": 1.5}}, c)
	}
}

func TestLoadNamesWhatIsWrong(t *testing.T) {
	for content, want := range map[string]string{
		"\nskpi = 'x'":                      `.testsearch.toml:2: unknown key "skpi"`,
		"[[mock]]\nname = 'a'\nprice = 1":   `.testsearch.toml:3: unknown key "mock.price"`,
		"\n\nskip = ":                       ".testsearch.toml:3:",
		"skip = 3":                          ".testsearch.toml:1:8: this key takes no integer",
		"# caf\xe9":                         "save the file as UTF-8",
		"\r\n\r\n[mocks]\r\nname = 'a'":     `.testsearch.toml:3: unknown key "mocks"`,
		"skip = '('":                        "not a regular expression",
		"[[mock]]\ncost = '1s'":             "has no name",
		"[[mock]]\nname = 'a'\ncost = 3":    "with its unit",
		"[[mock]]\nname = 'a'\ncost ='-1s'": "with its unit",
		strings.Repeat("[[mock]]\nname = 'a'\ncost = '1s'\n", 2): "two entries",
	} {
		_, err := load(t, content)
		assert.ErrorContains(t, err, want, content)
	}
}
