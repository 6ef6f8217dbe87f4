package faults_test

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/bench/faults"
	"testsearch/internal/project/testmod"
)

const module = `-- main.go --
package main

import "fmt"

type pair struct{ total int }

func (p *pair) add(n int) bool {
	if n < 3 && p != nil {
		p.total += n
		return true
	}
	return false
}

func main() {
	p := pair{}
	for i := range 5 {
		switch ok := p.add(i); {
		case ok:
			fmt.Print("+")
		}
	}
	fmt.Print(p.total)
}
-- main_test.go --
package main

var notEdited = 1
`

func TestHarmlessEditsChangeNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("builds and runs a program")
	}
	m, err := faults.Load(testmod.Write(t, module))
	require.NoError(t, err)
	random := rand.New(rand.NewPCG(1, 1))
	edits := m.Harmless(random, 1000, m.Faults(random)[0])
	assert.Greater(t, len(edits), 10)
	require.NoError(t, m.Write(edits...))
	out, err := exec.Command("go", "-C", m.Dir, "run", ".").CombinedOutput()
	require.NoError(t, err, "%s", out)
	assert.Equal(t, "+++3", string(out))
}

func TestFaultIsFoundOnItsLine(t *testing.T) {
	m, err := faults.Load(testmod.Write(t, module))
	require.NoError(t, err)
	random := rand.New(rand.NewPCG(2, 2))
	checked := 0
	for _, fault := range m.Faults(random) {
		require.Equal(t, "main.go", fault.File)
		if fault.Kind != "boundary" {
			continue
		}
		all := append(m.Harmless(random, 8, fault), fault)
		require.NoError(t, m.Write(all...))
		text, err := os.ReadFile(filepath.Join(m.Dir, fault.File))
		require.NoError(t, err)
		assert.Contains(t, strings.Split(string(text), "\n")[m.LineOf(fault, all)-1], "<=")
		assert.Equal(t, "pair.add", fault.Function)
		checked++
	}
	assert.Equal(t, 1, checked)
}
