// Package portfolio describes an insurer: its claims, its prices, its objective and its strategies.
// It is plain data, which packages sim and strategy name again. It imports severity and treaty.
package portfolio

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// Portfolio is an insurer over a horizon. Time is in years.
type Portfolio struct {
	Horizon  float64
	Capital  float64
	Interest float64 // continuous, and possibly negative
	Claims   model.Claims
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
	Rate      formula.Formula
	Principle Principle
	Loading   formula.Formula
}

// Reinsurance is the cover on offer and its price.
type Reinsurance struct {
	Treaty    treaty.Treaty
	Principle Principle
	Loading   formula.Formula
	// PricedAt is the intensity at which the reinsurer prices, under Contagion. Nil means the true one.
	PricedAt *formula.Formula
	// Rate, where not nil, is the price a year in place of Principle and Loading. It may use t, the state,
	// the treaty's controls, and ceded and ceded_squared, the sums a year that are expected of each
	// claim's ceded part and of its square. Terms that can cede nothing cost nothing.
	Rate *formula.Formula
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

// Jumps is a compound Poisson process that moves a state.
type Jumps struct {
	Intensity formula.Formula
	Size      severity.Spec
}
