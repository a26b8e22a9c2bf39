package hidden

import (
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
)

// A Truth is the state that the insurer can't see. It is immutable.
type Truth interface {
	Lanes(r *engine.Run) TrueLanes
	Tilted(g *engine.TiltBuilder) (Truth, float64, error)
}

// TrueLanes move that state from stage to stage, and draw its claims.
type TrueLanes interface {
	Begin(lanes []int32) error
	// Rates sets byLaw to the true rate of claims of each price law, and rate to the rate at which to
	// draw claims for the given time. Where that is tilted, it weights the lanes.
	Rates(rate []float64, byLaw [][]float64, length float64) error
	// Claims sets z to a claim's size in a window of lanes.
	Claims(z []float64, w engine.Window, clock *engine.HazardClock) error
	// React moves a state that claims move, in the window's lanes where the clock has fired. It brings
	// the rates that Rates gave, and the clock, up to date for the rest of the stage.
	React(w engine.Window, clock *engine.HazardClock, rate []float64, byLaw [][]float64) error
	Move() error
	// IntensityFormula is the formula to blame for too many claims.
	IntensityFormula() formula.Formula
}
