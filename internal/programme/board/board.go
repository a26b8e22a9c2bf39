// Package board has the terms by which a board chooses among programmes: an objective, the cost of
// capital, and constraints on figures. It scores a batch of years by them. It imports portfolio.
package board

import (
	"math"
	"strconv"

	"github.com/cedant-sim/cedant/sim/portfolio"
)

// The figures of a strategy, as a result names them.
const (
	CertaintyEquivalent = "certainty_equivalent"
	Mean                = "mean"
	Variance            = "variance"
	Ruin                = "ruin_probability"
	CededLoss           = "ceded_loss"
	CededPremium        = "ceded_premium"
	VaR                 = "var"
	TVaR                = "tvar"
	ValueAdded          = "value_added"
	RequiredCapital     = "required_capital"
)

// FigureNames lists them.
var FigureNames = []string{CertaintyEquivalent, Mean, Variance, Ruin, CededLoss, CededPremium, VaR, TVaR, ValueAdded, RequiredCapital}

// A Figure is one measure of a strategy.
type Figure struct {
	Name  string
	Level float64 // of VaR and TVaR; else 0
}

func (f Figure) String() string {
	if f.Level == 0 {
		return f.Name
	}
	return f.Name + "/" + strconv.FormatFloat(f.Level, 'f', -1, 64)
}

// CostOfCapital is the objective that charges a rate on the capital that a measure of the loss requires.
type CostOfCapital struct {
	Rate    float64 // a year
	Measure Figure  // VaR or TVaR
}

// A Constraint holds a figure within bounds. One that isn't given is infinite.
type Constraint struct {
	Figure   Figure
	Min, Max float64
}

// Slack is how far a value lies within the bounds: negative outside them, and -Inf where it isn't a number.
func (c Constraint) Slack(value float64) float64 {
	const rounding = 1e-9 // relative; a premium of exactly the budget is within it
	if math.IsNaN(value - value) {
		return math.Inf(-1)
	}
	return min(c.Max-value, value-c.Min) + rounding*math.Abs(value)
}

// Terms are all that a board asks.
type Terms struct {
	// At most one of these is given.
	Utility *portfolio.Objective
	Capital *CostOfCapital

	Constraints []Constraint
	// Risk is the measure of tail risk: the cost of capital's, or else a TVaR.
	Risk         Figure
	Horizon      float64
	GrownCapital float64 // the wealth at the horizon after a loss of 0
}

// Needs reports whether a constraint is on a figure of that name.
func (t *Terms) Needs(name string) bool {
	for _, c := range t.Constraints {
		if c.Figure.Name == name {
			return true
		}
	}
	return false
}

// Rarest is the least probability that the terms look at.
func (t *Terms) Rarest() float64 {
	rarest := 1 - t.Risk.Level
	for _, c := range t.Constraints {
		rarest = min(rarest, 1-c.Figure.Level)
		if c.Figure.Name == Ruin && c.Max > 0 {
			rarest = min(rarest, c.Max)
		}
	}
	return rarest
}
