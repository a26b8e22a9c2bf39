// Command api fails if a program written against the release would no longer build. It compares the
// module's exported API with the release's, whose export data is in the folder "release".
//
//	go run -C internal/tests/api .                       # compare
//	go run -C internal/tests/api . -record -module DIR   # keep the API of the checkout in DIR
//
// It is a module of its own, so that Cedant's users don't depend on apidiff.
package main

import (
	"flag"
	"fmt"
	"os"
	"strings"
)

func main() {
	module := flag.String("module", "../../..", "the `DIR` of the module to read")
	release := flag.String("release", "release", "the `DIR` of the release's export data")
	record := flag.Bool("record", false, "write the module's API as the release's, in place of comparing them")
	flag.Parse()
	err := run(*module, *release, *record)
	if err != nil {
		fmt.Fprintln(os.Stderr, "api:", err)
		os.Exit(1)
	}
}

func run(moduleDir, releaseDir string, record bool) error {
	current, err := load(moduleDir)
	if err != nil {
		return err
	}
	if record {
		return write(releaseDir, current)
	}
	released, err := read(releaseDir, current.Path)
	if err != nil {
		return err
	}
	found := breaks(released, current)
	if len(found) > 0 {
		return fmt.Errorf("these changes break programs written against the release:\n%s", strings.Join(found, "\n"))
	}
	fmt.Printf("the API of the %d released packages is kept\n", len(released.Packages))
	return nil
}
