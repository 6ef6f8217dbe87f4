// Command testsearch-lsp is testsearch's language server. An editor starts
// it, and speaks the Language Server Protocol on its standard input and output.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/term"

	"testsearch/internal/lsp"
	"testsearch/internal/sys/version"
)

const usage = `testsearch-lsp is the language server of testsearch. An editor starts it, with
no arguments, and speaks to it on standard input and output.

Usage: testsearch-lsp [--stdio] [--version]

Examples:
  testsearch-lsp --stdio     # as the command in an editor's settings
  testsearch-lsp --version
`

func main() {
	flag.Usage = func() { fmt.Fprint(os.Stderr, usage) }
	flag.Bool("stdio", true, "") // Many clients add it.
	showVersion := flag.Bool("version", false, "")
	switch flag.Parse(); {
	case flag.NArg() > 0:
		flag.Usage()
		os.Exit(2)
	case *showVersion:
		fmt.Println("testsearch-lsp", version.String())
		return
	case term.IsTerminal(int(os.Stdin.Fd())):
		flag.Usage()
	}
	if err := serve(); errors.Is(err, lsp.ErrNoShutdown) {
		os.Exit(1)
	}
}

func serve() error {
	// Left to their defaults, these would end us before we have ended the tests.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	return lsp.Serve(ctx, os.Stdin, os.Stdout, version.String())
}
