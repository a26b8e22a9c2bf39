// Package job turns a job file into checked models. It has the table of claim models, and imports
// them, setting, the solvers and history.
package job

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/programme"
	"github.com/cedant-sim/cedant/internal/programme/board"
	"github.com/cedant-sim/cedant/messages/result"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Scenario is one checked variant of a job.
type Scenario struct {
	Name  string
	Set   []result.Setting // how it differs from the base
	Swept bool

	Portfolio portfolio.Portfolio
	Objective *portfolio.Objective // nil where strategies are only evaluated
	// Capital is the objective where that is the cost of capital. Objective is then nil.
	Capital     *board.CostOfCapital
	Constraints []board.Constraint
	Compare     []Comparison
	HoldPrices  bool // a variant pays the base's prices for its covers
	Caveats     []string
	History     *history.History // nil for none
	Filtered    bool             // the model has a state to infer from History
	LinePasts   []LinePast       // by line, under the portfolio model; else nil
	Draws       *Draws           // nil without an uncertainty
	Simulation  Simulation
	Warnings    []string
}

// Choice says how a compared strategy gets its controls.
type Choice uint8

// The choices.
const (
	Fixed     Choice = iota // from Controls
	Myopic                  // the optimum that ignores what a claim says about later ones
	Best                    // the best that stays fixed over the horizon
	Programme               // from Covers
)

// Comparison is a strategy to evaluate beside "optimal" and "none".
type Comparison struct {
	Name   string
	Choice Choice
	// Controls are formulas in t, in the order of Portfolio.ControlNames. +Inf is no cover.
	Controls   []formula.Formula
	Investment *formula.Formula  // in t; nil to invest as the optimum does
	Covers     programme.Options // without a price in money yet; a search has choices
	AsLayers   bool              // the job wrote them as layers
}

// Simulation says how much sampling to do.
type Simulation struct {
	// Repeats is how many more times the job asks for the very same paths, as it does of a year table
	// with nothing else to draw. They would change no figure, so they are counted but not played.
	Repeats    int64
	Half       model.Half // of a year table, that is played
	Paths      int64
	Seed       uint64
	Steps      int
	Particles  int
	Levels     []float64
	Regression bool // method: regression
	Transform  bool // method: transform
	RareEvents bool
	EveryClaim bool       // a large book's small claims are not to be drawn together
	UpperBound bool       // wanted even where the solver is exact
	Detailed   bool       // each strategy's largest event, and its lines' parts of the tail, are wanted
	Precision  *Precision // nil to play all the paths
}

// Precision stops the sampling once a strategy's figure has a small enough standard error.
type Precision struct {
	Strategy string
	Figure   board.Figure // its level is one of Simulation.Levels
	Relative float64
}
