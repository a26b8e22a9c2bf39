package play

import (
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Options tune a simulation. The zero value is fine.
type Options struct {
	// Steps is the number of time steps over the horizon, where a factor needs them. 0 means 500.
	Steps int
	// RunningCost, under an observed Factor, is a rate to integrate along each path of the factor.
	RunningCost func(t, y float64) (float64, error)
	// Landmarks are times at which a strategy has a corner or a peak. See Portfolio.Landmarks.
	Landmarks []float64
}

// Paths names a range of paths. A path's randomness depends only on Seed, Stream and its number.
type Paths struct {
	Seed         uint64
	Stream       uint64 // different streams are independent
	First, Count int64
}

// Outcomes is how a block of paths ended. Each array has one entry for each path, in order.
type Outcomes struct {
	First      int64     // the number of the block's first path
	Strategies []Outcome // in the order given to New
	// LogWeight, in a tilted simulation, weights each path back to the true measure.
	LogWeight []float64
	// RunningCost is the integral of Options.RunningCost.
	RunningCost []float64
	// FactorNoise, under a Factor with no tilt, is the Brownian motion's moves, each weighted by its
	// lasting effect. Its mean is 0, so it serves as a control variate.
	FactorNoise []float64
}

// Outcome is how one strategy fared.
type Outcome struct {
	Wealth       []float64 // at the horizon
	Ruined       []float64 // 1 where wealth was below zero at any moment, else 0
	CededLoss    []float64 // not discounted
	CededPremium []float64 // not discounted, with reinstatement premiums
	// Surprise is the claims paid, less those expected along the way, and less the market's gain
	// beyond its drift, all grown to the horizon. Its mean is 0, so it serves as a control variate.
	// Under Layers it is for the gross claims. It means nothing where those claims have no mean.
	Surprise []float64
	Layers   []LayerOutcome
}

// LayerOutcome is how one layer fared.
type LayerOutcome struct {
	Recovered  []float64
	Reinstated []float64 // the reinstatement premiums, as a multiple of the layer's premium
}

// Trace is one path at some of its moments. A claim has a moment just before it and one just after.
type Trace struct {
	Times  []float64
	States []portfolio.State
	Wealth [][]float64 // by strategy, then by moment
}
