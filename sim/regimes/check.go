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
	if oneEach(faults, "switching", len(d.Switching), len(d.Regimes)) {
		for i, row := range d.Switching {
			checkSwitchingRow(faults, i, row, len(d.Regimes))
		}
	}
	checkStart(faults, d.Start, len(d.Regimes))
}

// oneEach checks that a list has an entry for each regime.
func oneEach(faults *model.Faults, setting string, entries, regimes int) bool {
	if entries != regimes {
		faults.Add(setting, "needs one entry for each regime: it has %d, for %d regimes", entries, regimes)
	}
	return entries == regimes
}

// leavingRate is the rate of switching from a regime to any other.
func leavingRate(regime int, row []float64) (leaving float64) {
	for other, rate := range row {
		if other != regime {
			leaving += rate
		}
	}
	return leaving
}

func checkSwitchingRow(faults *model.Faults, regime int, row []float64, regimes int) {
	setting := fmt.Sprint("switching.", regime)
	if !oneEach(faults, setting, len(row), regimes) || regime >= regimes {
		return
	}
	before := len(faults.Found)
	for other, rate := range row {
		if other != regime && !(rate >= 0) {
			faults.Add(fmt.Sprint(setting, ".", other), "is %g, but a rate of switching to another regime must be 0 or more", rate)
		}
	}
	leaving := leavingRate(regime, row)
	sum := leaving + row[regime]
	balanced := math.Abs(sum) <= model.SumTolerance*leaving && !math.IsInf(leaving, 1)
	if len(faults.Found) == before && !balanced {
		faults.Add(setting, "sums to %.6g, but each row of a generator must sum to 0: its diagonal entry would be %.6g", sum, 0-leaving)
	}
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
