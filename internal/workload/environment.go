package workload

import (
	"fmt"
	"math"
	"runtime"

	"github.com/cedant-sim/cedant/internal/vec"
)

// arithmetic counts the changes to the code that alter any bit of a result or of a partial sum.
const arithmetic = 2

// Numerics is the numerical version. Processes that share it compute the same bits. Beside the
// release's own arithmetic it names the architecture, and fingerprints Go's math package, which
// gives other bits without FMA and may change with the compiler.
func Numerics() string {
	var fingerprint uint64
	for i := range 256 {
		x := 0.05 + float64(i)/16
		logGamma, _ := math.Lgamma(x)
		for _, y := range []float64{math.Exp(-x), math.Log(x), math.Pow(x, 1.3), math.Sin(x), math.Erfc(x), math.Expm1(x), math.Log1p(x), logGamma} {
			fingerprint = vec.Key(fingerprint, math.Float64bits(y))
		}
	}
	return fmt.Sprintf("n%d-%s-%06x", arithmetic, runtime.GOARCH, fingerprint>>40)
}

// Vector is the vector level in use.
func Vector() string { return vec.Active().String() }

// CheckEnvironment refuses a CEDANT_VECTOR that names no level.
func CheckEnvironment() error {
	_, err := vec.Requested()
	return err
}
