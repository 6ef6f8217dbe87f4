package testmod

import (
	_ "embed"
	"fmt"
	"os"
	"os/exec"

	"golang.org/x/tools/txtar"
)

//go:embed testdata/frameworks.txtar
var frameworks []byte

// UseFrameworks makes dir the module "app", which may import Ginkgo, Gomega and testify, and downloads those.
func UseFrameworks(dir string) error {
	files, err := txtar.FS(txtar.Parse(frameworks))
	if err == nil {
		err = os.CopyFS(dir, files)
	}
	if err != nil {
		return err
	}
	download := exec.Command("go", "mod", "download")
	download.Dir = dir
	if output, err := download.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	return nil
}
