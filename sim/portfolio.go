// Package sim describes an insurer's claims and prices, and plays strategies forward on simulated
// claims. It imports severity, treaty, aggregate and the numerical helpers, and knows nothing of
// jobs or messages.
package sim

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// Formula is a number, or an expression in the time t and the state. Its zero value is 0.
type Formula = formula.Formula

// Number is the formula that always gives x.
func Number(x float64) Formula { return formula.Number(x) }

// ParseFormula reads an expression in t, y, lambda and z, as a job file has it.
func ParseFormula(text string) (Formula, error) {
	return formula.Parse(text, formula.T|formula.Y|formula.Lambda|formula.Z)
}

// Portfolio is an insurer over a horizon. Time is in years.
type Portfolio struct {
	Horizon  float64
	Capital  float64
	Interest float64 // continuous, and possibly negative
	Claims   Claims
	Lines    []Line  // one, but for CommonShock
	Market   *Market // nil where there is no risky asset
}

// Line holds the prices of one line of business.
type Line struct {
	Name        string // empty, but for CommonShock
	Premium     Premium
	Reinsurance *Reinsurance // nil where none is on offer
}

// Principle is a rule that turns a risk into a premium rate.
type Principle string

// The principles, for a loading θ and a claim x.
const (
	ExpectedValue Principle = "expected_value" // (1 + θ) x
	Variance      Principle = "variance"       // x + θ x²
)

// Premium is what the insurer earns: by Principle and Loading, or Rate a year where Principle is empty.
type Premium struct {
	Rate      Formula
	Principle Principle
	Loading   Formula
}

// Reinsurance is the cover on offer and its price.
type Reinsurance struct {
	Treaty    treaty.Treaty
	Principle Principle
	Loading   Formula
	// PricedAt is the intensity at which the reinsurer prices, under Contagion. Nil means the true one.
	PricedAt *Formula
}

// Market is a risky asset whose price is a geometric Brownian motion.
type Market struct {
	Drift, Volatility float64
}

// ControlNames lists the reinsurance controls of all lines, in the order that a Policy gives them.
func (p Portfolio) ControlNames() []string {
	var names []string
	for _, line := range p.Lines {
		if line.Reinsurance == nil {
			continue
		}
		for _, control := range line.Reinsurance.Treaty.Controls() {
			if line.Name != "" {
				control.Name = line.Name + "." + control.Name
			}
			names = append(names, control.Name)
		}
	}
	return names
}
