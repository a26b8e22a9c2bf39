// Command gen writes the kernels of package vec, in the folder above: AVX-512 and AVX2 through
// avo, NEON, and a Go twin of each. Run it with go generate.
package main

import (
	"errors"
	"log"
	"os"

	"github.com/mmcloughlin/avo/build"
)

func main() {
	if err := os.Chdir(".."); err != nil {
		log.Fatal(err)
	}
	arithmeticKernels()
	elementaryKernels()
	tableKernels()
	randomKernels()
	pairKernels()
	ledgerKernels()
	marketKernels()
	processKernels()
	if err := errors.Join(writeGo(), writeNEON()); err != nil {
		log.Fatal(err)
	}
	constantPool()
	unpairPool()
	for _, t := range []target{avx512, avx2} {
		for _, kn := range kernels {
			assemble(kn, t)
		}
		assembleBelow(t)
	}
	assemblePrefetch()
	build.Generate()
}
