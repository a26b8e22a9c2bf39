// Command standin-go stands in for the Go tool in a build image that can't be pulled.
// It hands out programs that were built outside.
package main

import (
	"log"
	"os"
	"slices"
)

func main() {
	if flag := slices.Index(os.Args, "-o"); flag >= 0 {
		if err := os.CopyFS(os.Args[flag+1], os.DirFS("/built")); err != nil {
			log.Fatal(err)
		}
	}
}
