package portfolio

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
)

// Strategy is what an insurer does over the horizon. Its zero value buys no cover and invests nothing.
type Strategy struct {
	Name       string
	Policy     *Policy                 // the controls of the portfolio's treaties; nil for no cover
	Layers     []Layer                 // a programme of layers, in place of a Policy
	Investment func(t float64) float64 // the money held in the market; nil for none
}

// Policy chooses the reinsurance controls from what the insurer can see.
type Policy struct {
	// Controls gives the controls in the order of Portfolio.ControlNames. It must be pure and safe
	// for concurrent use. It may be slow: a simulation tabulates it first.
	Controls func(t float64, state State) ([]float64, error)
	// UsesTime and UsesState say what the controls depend on.
	UsesTime, UsesState bool
	// Formulas, where not nil, gives the same controls as formulas in t and lambda. Under a hidden state a
	// simulation then works them out on each path, in place of fitting them to the belief.
	Formulas []formula.Formula
}

// State is what the insurer sees. Each model sets only its own field.
type State struct {
	Regime int     // under observed Regimes
	Y      float64 // under an observed Factor
	Lambda float64 // the intensity, under Contagion
	// Belief has the probability of each hidden regime, or of each point of the grid that carries a
	// hidden factor. Y is then the mean of the factor, and Lambda that of the intensity.
	Belief []float64
}

// Layer is excess-of-loss cover on the gross claim, with terms on the horizon's total.
type Layer struct {
	Attachment          float64
	Cover               float64 // +Inf for unlimited
	AggregateDeductible float64
	// Reinstatements has the price of each as a fraction of Premium. Nil means free and unlimited;
	// empty means none.
	Reinstatements []float64
	Premium        float64 // paid at the start
}

// Limit is the most that the layer recovers over the horizon. It may be +Inf.
func (l Layer) Limit() float64 {
	if l.Reinstatements == nil && l.Cover > 0 {
		return math.Inf(1)
	}
	return float64(len(l.Reinstatements)+1) * l.Cover
}
