// Package filter infers a claim process's hidden state from a history of claims. It is exact for
// regimes, and for contagion whose jumps the history shows; otherwise it uses independent islands of
// particles.
package filter

import (
	"context"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/check"
	"github.com/cedant-sim/cedant/internal/model/inference"
	"github.com/cedant-sim/cedant/sim"
)

// History is the claims of a period that ends where the horizon starts.
type History struct {
	Years   float64
	Times   []float64 // since the period's start, in order
	Amounts []float64 // nil, or NaN, where unknown
	Rows    []int     // optional: where each claim stands in its file, for errors
}

// Filter is a model and a history. The model's start is its state when the history begins, and its
// formulas see t from -Years to 0.
type Filter struct {
	Claims    sim.Claims // Regimes, Contagion or Factor
	History   History
	Step      float64 // the longest time step, in years, where one is needed
	Particles int     // over all islands, where they are needed
	Seed      uint64
}

// Result is what the history says.
type Result struct {
	LogLikelihood aggregate.Estimate // of the claims' times and amounts
	Intensity     aggregate.Estimate // its mean at the end
	FactorMean    aggregate.Estimate // under a Factor
	State         State
	Track         Track
	Warnings      []string
}

// State is what is known at the end of the history.
type State struct {
	Belief    []float64 // under Regimes
	Intensity float64   // under Contagion, its mean
	Factor    []float64 // under a Factor, equally likely values
}

// Track is the filtered intensity through the history, with its central 90% band.
type Track = inference.Track

// Sums holds what some islands found. It is plain data, so that it can travel, and is only for Result.
type Sums = inference.Sums

// Apply gives the claims, starting from the state.
func (s State) Apply(claims sim.Claims) sim.Claims {
	if claims == nil {
		return nil
	}
	return inference.State(s).Apply(claims)
}

// checked gives the filter where its model and its history are sound.
func (f Filter) checked() (inference.Filter, error) {
	var faults model.Faults
	check.Claims(&faults, f.Claims)
	h := f.History
	faults.Number("History.Years", h.Years, formula.NotNegative)
	if h.Amounts != nil && len(h.Amounts) < len(h.Times) || h.Rows != nil && len(h.Rows) < len(h.Times) {
		faults.Add("History", "has %d times, but fewer amounts or rows", len(h.Times))
	}
	const rounding = 1e-9
	if last := len(h.Times) - 1; last >= 0 && !(slices.IsSorted(h.Times) && h.Times[0] >= 0 && h.Times[last] <= h.Years*(1+rounding)) {
		faults.Add("History.Times", "must be in order, from 0 to Years")
	}
	return inference.Filter{Claims: f.Claims, History: inference.History(h), Step: f.Step, Particles: f.Particles, Seed: f.Seed}, faults.Err()
}

// Islands is how many independent parts the work comes in. It is 1 for an exact filter.
func (f Filter) Islands() int {
	inner, err := f.checked()
	if err != nil {
		return 1 // whose Run names the fault
	}
	return inner.Islands()
}

// Run filters one island.
func (f Filter) Run(ctx context.Context, index int) (Sums, error) {
	inner, err := f.checked()
	if err != nil {
		return Sums{}, err
	}
	return inner.Run(ctx, index)
}

// Result joins all the islands. Each is weighted by its likelihood, and their spread gives the errors.
func (f Filter) Result(sums Sums) (Result, error) {
	inner, err := f.checked()
	if err != nil {
		return Result{}, err
	}
	return resultOf(inner.Result(sums))
}

// Solve filters every island here, one after another.
func (f Filter) Solve(ctx context.Context) (Result, error) {
	inner, err := f.checked()
	if err != nil {
		return Result{}, err
	}
	return resultOf(inner.Solve(ctx))
}

func resultOf(found inference.Result, err error) (Result, error) {
	return Result{
		LogLikelihood: found.LogLikelihood, Intensity: found.Intensity, FactorMean: found.FactorMean,
		State: State(found.State), Track: found.Track, Warnings: found.Warnings,
	}, err
}
