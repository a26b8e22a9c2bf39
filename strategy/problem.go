// Package strategy finds optimal controls and value functions, with one method to a file.
// It imports sim and what sim imports.
package strategy

import "github.com/cedant-sim/cedant/sim"

// Criterion is what an insurer wants of its final wealth X.
type Criterion string

// The criteria, for a risk aversion η.
const (
	ExponentialUtility Criterion = "exponential_utility" // least E exp(-ηX)
	MeanVariance       Criterion = "mean_variance"       // most E X - (η/2) Var X
)

// Objective is a criterion with its risk aversion.
type Objective struct {
	Criterion    Criterion
	RiskAversion float64
}

// Problem is a portfolio with an objective.
type Problem struct {
	sim.Portfolio
	Objective
}
