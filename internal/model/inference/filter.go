// Package inference infers a claim process's hidden state from a history of claims: the steps through
// the history, the particles, and the islands that they come in. Each model brings its own filter,
// through Model. It imports model and the numerical helpers.
package inference

import (
	"context"
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/sim/severity"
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
	Claims    model.Claims // whose dynamics are a Model
	History   History
	Step      float64 // the longest time step, in years, where one is needed
	Particles int     // over all islands, where they are needed
	Seed      uint64
}

// Result is what the history says.
type Result struct {
	LogLikelihood aggregate.Estimate // of the claims' times and amounts
	Intensity     aggregate.Estimate // its mean at the end
	FactorMean    aggregate.Estimate // under a factor
	State         State
	Track         Track
	Warnings      []string
}

// State is what is known at the end of the history.
type State struct {
	Belief    []float64 // under regimes
	Intensity float64   // under contagion, its mean
	Factor    []float64 // under a factor, equally likely values
}

// Track is the filtered intensity through the history, with its central 90% band.
type Track struct {
	Times, Mean, Low, High []float64
}

// BandLevel is the probability on each side of a Track's band.
const BandLevel = 0.05

// Add appends the intensity's mean and band at a time.
func (t *Track) Add(time, mean, low, high float64) {
	t.Times = append(t.Times, time)
	t.Mean = append(t.Mean, mean)
	t.Low = append(t.Low, low)
	t.High = append(t.High, high)
}

// Model is a claim model with a state to infer.
type Model interface {
	// FiltersExactly reports whether the filter needs no particles.
	FiltersExactly(f Filter) bool
	FilterIsland(ctx context.Context, f Filter, island int) (Island, error)
	// StartingFrom gives the same claims, starting from a filtered state.
	StartingFrom(state State) model.Claims
}

// NamedStates is a model whose belief is over a few states with names.
type NamedStates interface {
	StateNames() []string
}

// Apply gives the claims, starting from the state.
func (s State) Apply(claims model.Claims) model.Claims {
	if m, ok := claims.Dynamics().(Model); ok {
		return m.StartingFrom(s)
	}
	return claims
}

// Islands is how many independent parts the work comes in. It is 1 for an exact filter.
func (f Filter) Islands() int {
	// More islands pin down the error better, and larger ones have more even likelihoods.
	const fewest, most, rootsPerIsland = 10, 1024, 10
	if m, ok := f.Claims.Dynamics().(Model); ok && m.FiltersExactly(f) {
		return 1
	}
	return int(min(max(math.Round(math.Sqrt(float64(f.Particles))/rootsPerIsland), fewest), most))
}

// Run filters one island.
func (f Filter) Run(ctx context.Context, index int) (Sums, error) {
	m, ok := f.Claims.Dynamics().(Model)
	if !ok {
		return Sums{}, fmt.Errorf("the %s model has no state to infer from a history", f.Claims.Model())
	}
	found, err := m.FilterIsland(ctx, f, index)
	return Sums{Islands: []Island{found}}, err
}

// Solve filters every island here, one after another.
func (f Filter) Solve(ctx context.Context) (Result, error) {
	var all Sums
	for index := range f.Islands() {
		next, err := f.Run(ctx, index)
		if err != nil {
			return Result{}, err
		}
		all.Merge(next)
	}
	return f.Result(all)
}

// Amount is that of a claim, or NaN where it is unknown.
func (h History) Amount(claim int) float64 {
	if h.Amounts == nil {
		return math.NaN()
	}
	return h.Amounts[claim]
}

// Impossible is the error for a claim that no state of the model can explain.
func (h History) Impossible(claim int) error {
	which := fmt.Sprintf("claim %d of the history", claim+1)
	if h.Rows != nil {
		which = fmt.Sprintf("the claim in row %d of the history", h.Rows[claim])
	}
	if amount := h.Amount(claim); !math.IsNaN(amount) {
		which += fmt.Sprintf(", of %g,", amount)
	}
	return fmt.Errorf("%s is impossible under the model: no likely state has both an intensity above 0 then and a law that allows its amount", which)
}

// LogDensity is that of a claim's amount, or 0 where that is unknown.
func LogDensity(law severity.Law, amount float64) float64 {
	if math.IsNaN(amount) {
		return 0
	}
	return law.LogDensity(amount)
}
