// Package sim describes an insurer's claims and prices, and plays strategies forward on simulated
// claims. Its types are defined, with their fields, in the packages below it: portfolio for the
// insurer, play for paths and outcomes, and one package for each claim model.
package sim

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/sim/commonshock"
	"github.com/cedant-sim/cedant/sim/contagion"
	"github.com/cedant-sim/cedant/sim/factor"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/poisson"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/regimes"
)

// Formula is a number, or an expression in the time t and the state. Its zero value is 0.
type Formula = formula.Formula

// Number is the formula that always gives x.
func Number(x float64) Formula { return formula.Number(x) }

// ParseFormula reads an expression in t, y, lambda and z, or in the variables of a reinsurer's rate, as a job file has it.
func ParseFormula(text string) (Formula, error) {
	return formula.Parse(text, formula.T|formula.Y|formula.Lambda|formula.Z|pricing.ContractVariables)
}

// Claims is a claim process: Poisson, CommonShock, Regimes, Contagion or Factor, or a pointer to one.
// Its Model method gives its name in a job file.
type Claims = model.Claims

// The claim models, and their parts.
type (
	// Poisson claims arrive independently.
	Poisson = poisson.Claims
	// CommonShock has events that each cause one claim on each of several lines.
	CommonShock = commonshock.Claims
	// Event is one kind of common shock.
	Event = commonshock.Event
	// Regimes switches between Poisson processes by a Markov chain.
	Regimes = regimes.Claims
	// Regime is one state of Regimes.
	Regime = regimes.Regime
	// Contagion has an intensity that decays, and jumps at claims and at outside shocks.
	Contagion = contagion.Claims
	// Factor has claims driven by a diffusion with jumps.
	Factor = factor.Claims
	// Jumps is a compound Poisson process that moves a state.
	Jumps = portfolio.Jumps
)

// The insurer, and what it may do.
type (
	// Portfolio is an insurer over a horizon.
	Portfolio = portfolio.Portfolio
	// Line holds the prices of one line of business.
	Line = portfolio.Line
	// Principle is a rule that turns a risk into a premium rate.
	Principle = portfolio.Principle
	// Premium is what the insurer earns.
	Premium = portfolio.Premium
	// Reinsurance is the cover on offer and its price.
	Reinsurance = portfolio.Reinsurance
	// Market is a risky asset.
	Market = portfolio.Market
	// Strategy is what an insurer does over the horizon.
	Strategy = portfolio.Strategy
	// Policy chooses the reinsurance controls from what the insurer can see.
	Policy = portfolio.Policy
	// State is what the insurer sees.
	State = portfolio.State
	// Layer is excess-of-loss cover on the gross claim.
	Layer = portfolio.Layer
)

// The principles, for a loading θ and a claim x.
const (
	ExpectedValue = portfolio.ExpectedValue // (1 + θ) x
	Variance      = portfolio.Variance      // x + θ x²
)

// What a simulation is asked for, and what it gives.
type (
	// Options tune a simulation.
	Options = play.Options
	// Paths names a range of paths.
	Paths = play.Paths
	// Outcomes is how a block of paths ended.
	Outcomes = play.Outcomes
	// Outcome is how one strategy fared.
	Outcome = play.Outcome
	// LayerOutcome is how one layer fared.
	LayerOutcome = play.LayerOutcome
	// Trace is one path at some of its moments.
	Trace = play.Trace
	// Tails says which of a strategy's figures exist.
	Tails = play.Tails
	// Unseen is what the rarest claims add to a standard error.
	Unseen = play.Unseen
	// Tilt is a change of measure that favours the paths on which a strategy does badly.
	Tilt = play.Tilt
)

// Reasons why a tilted simulation can't be made or played.
var (
	ErrInfinite  = play.ErrInfinite
	ErrTooTilted = play.ErrTooTilted
)
