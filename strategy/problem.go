// Package strategy finds optimal controls and value functions, with one method to a file.
// It imports sim and what sim imports.
package strategy

import (
	"math"

	"github.com/cedant-sim/cedant/sim"
)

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

// growth is what a unit of money at time t has become by the horizon.
func (p Problem) growth(t float64) float64 { return math.Exp(p.Interest * (p.Horizon - t)) }

// aversion is a(t), the risk aversion towards money at time t.
func (p Problem) aversion(t float64) float64 { return p.RiskAversion * p.growth(t) }

func (p Problem) meanVariance() bool { return p.Criterion == MeanVariance }

// sharpeSquared is ((μ - r)/σ)², or 0 without a market.
func (p Problem) sharpeSquared() float64 {
	if p.Market == nil {
		return 0
	}
	sharpe := (p.Market.Drift - p.Interest) / p.Market.Volatility
	return sharpe * sharpe
}

// worth turns ψ, a cost in units of 1/η, into money at the horizon, for the capital held at time t.
func (p Problem) worth(t, psi float64) float64 { return p.Capital*p.growth(t) - psi/p.RiskAversion }

// Investment gives the best amount to hold in the market over time, which is the same for every
// model and treaty. It is nil without a market.
func (p Problem) Investment() func(t float64) float64 {
	if p.Market == nil {
		return nil
	}
	excess := (p.Market.Drift - p.Interest) / (p.Market.Volatility * p.Market.Volatility)
	return func(t float64) float64 { return excess / p.aversion(t) }
}
