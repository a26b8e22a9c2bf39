// Package solver finds optimal controls and value functions without sampling. Each model brings its own
// equations, through Solvable. It imports portfolio, pricing and onestep, and knows no model by name.
package solver

import (
	"math"

	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Problem is a portfolio with an objective.
type Problem struct {
	portfolio.Portfolio
	portfolio.Objective
}

// growth is what a unit of money at time t has become by the horizon.
func (p Problem) growth(t float64) float64 { return math.Exp(p.Interest * (p.Horizon - t)) }

// AversionAt is a(t), the risk aversion towards money at time t.
func (p Problem) AversionAt(t float64) float64 { return p.RiskAversion * p.growth(t) }

// IsMeanVariance reports whether the objective is mean-variance rather than exponential utility.
func (p Problem) IsMeanVariance() bool { return p.Criterion == portfolio.MeanVariance }

// SharpeSquared is ((μ - r)/σ)², or 0 without a market.
func (p Problem) SharpeSquared() float64 {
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
	return func(t float64) float64 { return excess / p.AversionAt(t) }
}
