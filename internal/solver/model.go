package solver

import (
	"context"
	"fmt"

	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Solvable is a claim model that has a solver.
type Solvable interface {
	// NeedsRegression reports whether only regression solves a portfolio of these claims.
	NeedsRegression(p portfolio.Portfolio) bool
	// CheckMeanVariance says why the mean-variance objective has no solver there, or gives nil.
	CheckMeanVariance(p portfolio.Portfolio) error
	// NewSolver poses the problem for an insurer who sees the state.
	NewSolver(p *Problem) (Model, error)
}

// InsteadOfMeanVariance ends an error of CheckMeanVariance with what would work.
const InsteadOfMeanVariance = "use exponential_utility, or leave the objective out to evaluate fixed strategies"

// Model is a problem under one kind of claim process. It is also either Equations or Pointwise.
type Model interface {
	// HasNews reports whether a claim says something of other claims, at once or later.
	HasNews() bool
	// Method names the way of solving, for the result.
	Method() string
	// Decide gives each line as the insurer sees it, and the best controls. y is the state of the
	// model's equations at t.
	Decide(t float64, state portfolio.State, y []float64) ([]Instant, []float64, error)
	// Varies says what the best controls depend on.
	Varies(start []Instant) (withTime, withState bool)
	// Start is the state at time 0.
	Start() portfolio.State
	// Axis gives the states at which a surface is tabulated.
	Axis() Axis
}

// Equations is a model that ordinary differential equations solve. Their state holds ψ, which is in
// units of 1/η and so free of the unit of money. Under MeanVariance, ψ's counterpart for the mean follows it.
type Equations interface {
	Model
	// Size is the number of equations.
	Size() int
	// First gives the first line at the start, which sets the scale.
	First() (Instant, error)
	// Slope gives the function -dy/dt under fixed controls, or for nil the best.
	Slope(fixed []float64) func(t float64, y, slope []float64) error
	// Read gives ψ, and its counterpart for the mean, in a state.
	Read(y []float64, state portfolio.State) (psi, mean float64)
	// Opening gives ψ before the state at the start is known.
	Opening(y []float64) float64
}

// Foresighted is a model solved by equations, in which a claim moves the state, so that the choice depends on ψ itself.
type Foresighted interface {
	Equations
	// IgnoreNews turns the model into that of a myopic insurer.
	IgnoreNews()
	// MeanPerIntensity reads, from the equations' state, the slope in the intensity of ψ's counterpart for the mean.
	MeanPerIntensity(y []float64) float64
	// CheckFixed gives ErrNeedsSampling where the equations don't hold under fixed controls.
	CheckFixed() error
	// CheckStart gives ErrInfinite where no control has a finite cost at the start.
	CheckStart() error
	// BlowUpCause explains why ψ became infinite with this much time left.
	BlowUpCause(timeLeft float64) string
}

// Pointwise is a model whose state moves by itself, so that each time and state is a choice of its own.
type Pointwise interface {
	Model
	// RunningCost is G, the rate at which ψ accrues, under fixed controls or for nil the best.
	// It also gives those controls.
	RunningCost(t, y float64, fixed []float64) (float64, []float64, error)
	// NewGrid prepares to find ψ on so many states, with so many steps between two times of a surface.
	NewGrid(nodes, stepsPerInterval int) (Grid, error)
}

// Grid finds ψ on a grid of the state.
type Grid interface {
	// Solve gives ψ on the grid at each of a surface's times, under fixed controls or for nil the best.
	Solve(ctx context.Context, fixed []float64) ([][]float64, error)
	// Opening averages ψ at time 0 over the state at the start.
	Opening(psi []float64) float64
	// Read interpolates ψ.
	Read(psi []float64, y float64) float64
}

// UncertainStart is a model that may not know its state at the start.
type UncertainStart interface {
	// StartWarning says which state the control at the start is for, where that is needed.
	StartWarning() []string
}

func newModel(p *Problem) (Model, error) {
	dynamics := p.Claims.Dynamics()
	if dynamics.Traits().Hidden {
		return nil, fmt.Errorf("%w, as the insurer can't see the state", ErrNeedsSampling)
	}
	return dynamics.(Solvable).NewSolver(p) // checkForm has refused any other
}
