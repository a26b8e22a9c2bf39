package strategy_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
	"github.com/cedant-sim/cedant/sim/treaty"
	"github.com/cedant-sim/cedant/strategy"
)

// playForward estimates a solution's objective from simulated wealth alone, with a standard error.
func playForward(t *testing.T, p strategy.Problem, solution *strategy.Solution, seed int) (worth, stdError float64) {
	t.Helper()
	optimal := sim.Strategy{Name: "optimal", Policy: solution.Policy, Investment: solution.Investment}
	simulation, err := sim.New(p.Portfolio, []sim.Strategy{optimal}, sim.Options{Steps: 50})
	if err != nil {
		t.Fatal(err)
	}
	var wealth []float64
	err = simulation.Play(t.Context(), sim.Paths{Seed: uint64(seed), Count: 60_000}, func(block *sim.Outcomes) {
		wealth = append(wealth, block.Strategies[0].Wealth...)
	})
	if err != nil {
		t.Fatal(err)
	}
	centre := stat.Mean(wealth, nil)
	aversion := p.RiskAversion
	scores := make([]float64, len(wealth))
	for i, x := range wealth {
		scores[i] = math.Exp(-aversion * (x - centre))
		if p.Criterion == strategy.MeanVariance {
			scores[i] = x - aversion/2*(x-centre)*(x-centre)
		}
	}
	mean, sd := stat.MeanStdDev(scores, nil)
	stdError = stat.StdErr(sd, float64(len(scores)))
	worth = mean
	if p.Criterion != strategy.MeanVariance {
		worth = centre - math.Log(mean)/aversion
		stdError /= mean * aversion
	}
	// The error sets a tolerance, so wild outcomes must fail rather than widen it.
	const mostError = 0.1 // of a usual claim
	if !(stdError <= mostError) {
		t.Fatalf("the played value, %g, has a standard error of %g", worth, stdError)
	}
	return worth, stdError
}

func TestTheSolverAgreesWithTheForwardSimulation(t *testing.T) {
	forSeeds(t, 48, func(t *testing.T, seed int) {
		p := newDice(6000+seed, 1).problem(seed % 4)
		// A milder aversion keeps a few paths from carrying the whole estimate.
		p.RiskAversion /= 2
		solution := solveOrSkip(t, p)
		worth, stdError := playForward(t, p, solution, seed)
		near(t, "the played value", worth, solution.CertaintyEquivalent, 4*stdError+1e-5)
	})
}

func TestTheFactorGridAgreesWithTheForwardSimulation(t *testing.T) {
	forSeeds(t, 8, func(t *testing.T, seed int) {
		d := newDice(7000+seed, 1)
		size := severity.Spec{Law: "weibull", Parameters: map[string]sim.Formula{"shape": number(1.5), "scale": parse("exp(y/10)")}}
		claims := sim.Factor{
			Start: d.between(-0.5, 0.5), Drift: parse(fmt.Sprintf("-%v*y", d.between(0.5, 3))), Volatility: number(d.between(0.1, 0.5)),
			Intensity: parse("3*exp(y/3)"), Severity: size,
		}
		if seed%2 == 1 {
			claims.Jumps = &sim.Jumps{Intensity: number(2), Size: limited(exponential(0.2), 1)}
		}
		p := usual(claims, line(rate(4), []treaty.Treaty{excess, quota}[seed/2%2], variance, d.between(0.1, 0.3)))
		solution := solve(t, p)
		surface := surfaceOf(t, solution)
		worth, stdError := playForward(t, p, solution, seed)
		near(t, "the played value", worth, surface.CertaintyEquivalent[0][slices.Index(surface.States, claims.Start)], 4*stdError)
	})
}
