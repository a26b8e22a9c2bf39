package regimes

import (
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
)

func (d dynamics) Check(faults *model.Faults) {
	if len(d.Regimes) == 0 {
		faults.Add("regimes", "is empty, but needs at least one entry")
		return
	}
	for i, regime := range d.Regimes {
		faults.Under(fmt.Sprint("regimes.", i), func(f *model.Faults) {
			f.Formula("intensity", regime.Intensity, formula.T, formula.NotNegative)
			f.Sizes("severity", regime.Severity, formula.T, formula.Point{})
		})
	}
	d.checkSwitching(faults)
	checkStart(faults, d.Start, len(d.Regimes))
}

// oneEach checks that a list has an entry for each regime.
func oneEach(faults *model.Faults, setting string, entries, regimes int) bool {
	if entries != regimes {
		faults.Add(setting, "needs one entry for each regime: it has %d, for %d regimes", entries, regimes)
	}
	return entries == regimes
}

func checkStart(faults *model.Faults, start []float64, regimes int) {
	if !oneEach(faults, "start", len(start), regimes) {
		return
	}
	for i, probability := range start {
		faults.Number(fmt.Sprint("start.", i), probability, formula.NotNegative)
	}
	if sum := total(start); math.Abs(sum-1) > model.SumTolerance {
		faults.Add("start", "sums to %.7g, but probabilities must sum to 1", sum)
	}
}

// total adds in order, on every processor alike.
func total(values []float64) (sum float64) {
	for _, value := range values {
		sum += value
	}
	return sum
}
