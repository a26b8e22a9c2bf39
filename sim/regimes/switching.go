package regimes

import (
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
)

// switchRate is the rate a year from one regime to another.
func (c Claims) switchRate(from, to int) formula.Formula {
	if c.SwitchingInTime != nil {
		return c.SwitchingInTime[from][to]
	}
	return formula.Number(c.Switching[from][to])
}

// generatorAt is the generator at a time. It must not be changed.
func (c Claims) generatorAt(t float64) ([][]float64, error) {
	if c.SwitchingInTime == nil {
		return c.Switching, nil
	}
	generator := make([][]float64, len(c.SwitchingInTime))
	for i, rates := range c.SwitchingInTime {
		row := make([]float64, len(rates))
		for j, rate := range rates {
			if j == i {
				continue
			}
			var err error
			row[j], err = rate.Checked(formula.Point{T: t}, formula.NotNegative)
			if err != nil {
				return nil, err
			}
		}
		row[i] = 0 - leavingRate(i, row)
		generator[i] = row
	}
	return generator, nil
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

// balanced reports whether a row of a generator sums to 0.
func balanced(regime int, row []float64) bool {
	leaving := leavingRate(regime, row)
	return math.Abs(leaving+row[regime]) <= model.SumTolerance*leaving && !math.IsInf(leaving, 1)
}

func (c Claims) checkSwitching(faults *model.Faults) {
	regimes := len(c.Regimes)
	if c.SwitchingInTime != nil && oneEach(faults, "switching", len(c.SwitchingInTime), regimes) {
		for i, row := range c.SwitchingInTime {
			checkRowInTime(faults, i, row, regimes, 0)
		}
	}
	if c.SwitchingInTime == nil && oneEach(faults, "switching", len(c.Switching), regimes) {
		for i, row := range c.Switching {
			checkSwitchingRow(faults, i, row, regimes)
		}
	}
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
	if leaving := leavingRate(regime, row); len(faults.Found) == before && !balanced(regime, row) {
		faults.Add(setting, "sums to %.6g, but each row of a generator must sum to 0: its diagonal entry would be %.6g", leaving+row[regime], 0-leaving)
	}
}

// balanceTimes are the years after the start at which a row in t must sum to 0. They fall in different seasons.
var balanceTimes = []float64{0.013, 0.19, 0.37, 0.61, 0.83, 2.7}

// checkRowInTime checks a row's range at the start, and its sum later too.
func checkRowInTime(faults *model.Faults, regime int, rates []formula.Formula, regimes int, start float64) {
	setting := fmt.Sprint("switching.", regime)
	before := len(faults.Found)
	for other, rate := range rates {
		faults.Formula(fmt.Sprint(setting, ".", other), rate, formula.T, formula.Finite)
	}
	checkSwitchingRow(faults, regime, rowAt(rates, start), regimes)
	if len(faults.Found) > before || regime >= regimes {
		return
	}
	for _, later := range balanceTimes {
		row := rowAt(rates, start+later)
		// A rate that has left its range is named by the run, if that gets so far.
		if leaving := leavingRate(regime, row); formula.NotNegative.Allows(leaving) && !balanced(regime, row) {
			faults.Add(setting, "sums to %.6g at t = %.6g, but each row of a generator must sum to 0 at all times: "+
				"write its diagonal entry as minus the sum of the others", leaving+row[regime], start+later)
			return
		}
	}
}

func rowAt(rates []formula.Formula, t float64) []float64 {
	row := make([]float64, len(rates))
	for i, rate := range rates {
		row[i] = rate.At(formula.Point{T: t})
	}
	return row
}

func usesTime(rate formula.Formula) bool { return rate.Uses(formula.T) }

// readSwitching reads the generator. It makes each row of numbers sum to 0 exactly.
func readSwitching(r *setting.Reader, s setting.Section, in setting.Scope, claims *Claims) {
	regimes, start := len(claims.Regimes), in.Starts[0].T
	rows := r.List(s.Get("switching"))
	if len(rows) > 0 && regimes > 0 {
		r.Report(s.Field, func(faults *model.Faults) { oneEach(faults, "switching", len(rows), regimes) })
	}
	rates := make([][]formula.Formula, len(rows))
	claims.Switching = make([][]float64, len(rows))
	for i, row := range rows {
		sound := r.Watch()
		for _, entry := range r.List(row) {
			rates[i] = append(rates[i], r.Formula(entry, in))
		}
		claims.Switching[i] = rowAt(rates[i], start)
		if !sound() || len(rates[i]) == 0 || regimes == 0 {
			continue
		}
		r.Report(s.Field, func(faults *model.Faults) { checkRowInTime(faults, i, rates[i], regimes, start) })
		if sound() && i < regimes {
			claims.Switching[i][i] = 0 - leavingRate(i, claims.Switching[i])
		}
	}
	if slices.ContainsFunc(slices.Concat(rates...), usesTime) {
		claims.Switching, claims.SwitchingInTime = nil, rates
	}
}
