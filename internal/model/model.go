// Package model says what every claim model answers about itself, so that no code above it needs to
// know a model by name. It imports only formulas and laws.
//
// A model's Dynamics may also implement the small interfaces that other packages ask for:
// engine.Model to be simulated, setting.Model to be read from a job, solver.Solvable and
// regression.Model to be solved, and inference.Model to be filtered.
package model

import "github.com/cedant-sim/cedant/internal/formula"

// Claims is the settings of a claim process.
type Claims interface {
	// Model is the process's name in a job file.
	Model() string
	// Dynamics is how Cedant's own packages reach the model.
	Dynamics() Dynamics
}

// Dynamics is the behaviour that goes with a model's settings.
type Dynamics interface {
	// Check adds what is wrong with the settings. No other method need work until they are sound.
	Check(faults *Faults)
	Traits() Traits
	// EventCount is roughly how many claims a path has, with the shocks and switches that take as long
	// to simulate. It may be +Inf.
	EventCount(horizon float64) (float64, error)
	// TimeFormulas lists the formulas that may have a season, and a state in which to look for one.
	TimeFormulas() ([]formula.Formula, formula.Point)
	// Cost guesses the work of one path. Shard boundaries come from it, so it is part of the arithmetic.
	Cost(load Load) Cost
}

// Traits are the facts about a model that decide how a job goes about it.
type Traits struct {
	// Lines is how many lines of business have claims.
	Lines int
	// PriceVariables are those that a premium's formula may use, since the insurer sees them.
	PriceVariables formula.Variable
	// Hidden says that the insurer sees only the claims, and not the state behind them.
	Hidden bool
	// Filtered says that a history tells something of the state at the start of the horizon.
	Filtered bool
	// Clusters says that what a history tells depends on when in a year its claims fall.
	Clusters bool
	// Stepped says that the state moves in time steps, and has tables that are slow to make.
	Stepped bool
	// SelfExciting says that claims cause claims. A reinsurer may then price at another intensity
	// than the true one, and the expected disutility can be infinite under light tails.
	SelfExciting bool
	// OneDraw says that one draw for each path scales the claims, so that a copula can join it to others.
	OneDraw bool
	// Replayed says that claims are drawn first and settled afterwards, by package replay. No treaty, solver
	// or change of measure applies to them.
	Replayed bool
}

// Load is what a simulation is asked to do on each path.
type Load struct {
	Strategies   float64
	Steps        int  // the job's time steps
	ByRegression bool // the optimum comes from the regression solver
}

// Cost is the work of one path, on one core with vector kernels.
type Cost struct {
	Steps    float64 // time steps
	PerEvent float64 // nanoseconds
}

// UsualCost is that of a model that goes from event to event, and draws what kind each is.
func (l Load) UsualCost() Cost {
	const drawing, settling = 2, 0.7 // nanoseconds, as BenchmarkModels in package sim measures them
	return Cost{PerEvent: drawing + settling*l.Strategies}
}

// A Concealable model has a state that the insurer may or may not see.
type Concealable interface {
	// Observed gives the same claims, for an insurer who sees the state.
	Observed() Claims
}

// Observed gives the claims as an insurer who sees the state has them.
func Observed(claims Claims) Claims {
	if concealable, ok := claims.Dynamics().(Concealable); ok {
		return concealable.Observed()
	}
	return claims
}

// A Seasonal model reads its intensities only at time steps, which a short season may fall between.
type Seasonal interface {
	// SteppedIntensities gives those intensities, the state at the start, and the fewest steps that a
	// simulation takes when it is asked for so many.
	SteppedIntensities(steps int) (intensities []formula.Formula, at formula.Point, fewest int)
}
