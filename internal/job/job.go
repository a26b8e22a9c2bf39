// Package job turns a job file into checked models. It has the table of claim models, and imports
// them, setting, the solvers and history.
package job

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/messages/result"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Scenario is one checked variant of a job.
type Scenario struct {
	Name  string
	Set   []result.Setting // how it differs from the base
	Swept bool

	Portfolio  portfolio.Portfolio
	Objective  *portfolio.Objective // nil where strategies are only evaluated
	Compare    []Comparison
	History    *history.History // nil for none
	Filtered   bool             // the model has a state to infer from History
	LinePasts  []LinePast       // by line, under the portfolio model; else nil
	Simulation Simulation
	Warnings   []string
}

// Choice says how a compared strategy gets its controls.
type Choice uint8

// The choices.
const (
	Fixed     Choice = iota // from Controls
	Myopic                  // the optimum that ignores what a claim says about later ones
	Best                    // the best that stays fixed over the horizon
	Programme               // from Layers
)

// Comparison is a strategy to evaluate beside "optimal" and "none".
type Comparison struct {
	Name   string
	Choice Choice
	// Controls are formulas in t, in the order of Portfolio.ControlNames. +Inf is no cover.
	Controls   []formula.Formula
	Investment *formula.Formula // in t; nil to invest as the optimum does
	Layers     []Layer
}

// Layer is a layer whose premium may still have to be found.
type Layer struct {
	portfolio.Layer
	Loading *float64 // where not nil, it sets the premium
}

// Simulation says how much sampling to do.
type Simulation struct {
	// Repeats is how many more times the job asks for the very same paths, as it does of a year table
	// with nothing else to draw. They would change no figure, so they are counted but not played.
	Repeats    int64
	Paths      int64
	Seed       uint64
	Steps      int
	Particles  int
	Levels     []float64
	Regression bool // method: regression
	RareEvents bool
	UpperBound bool       // wanted even where the solver is exact
	Precision  *Precision // nil to play all the paths
}

// Precision stops the sampling once a strategy's figure has a small enough standard error.
type Precision struct {
	Strategy string
	Figure   string  // as named in a result, such as "tvar"
	Level    float64 // for "var" and "tvar"; one of Simulation.Levels
	Relative float64
}
