// Package strategy finds optimal controls and value functions that need no sampling. For the rest,
// such as a hidden state, run a job with package cedant.
package strategy

import (
	"context"

	"github.com/cedant-sim/cedant/internal/model/check"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Criterion is what an insurer wants of its final wealth X.
type Criterion = portfolio.Criterion

// The criteria, for a risk aversion η.
const (
	ExponentialUtility = portfolio.ExponentialUtility // least E exp(-ηX)
	MeanVariance       = portfolio.MeanVariance       // most E X - (η/2) Var X
)

// Objective is a criterion with its risk aversion.
type Objective = portfolio.Objective

// Problem is a portfolio with an objective.
type Problem struct {
	sim.Portfolio
	Objective
}

// Errors to test for with errors.Is.
var (
	// ErrInfinite means that no strategy has a finite objective.
	ErrInfinite = solver.ErrInfinite
	// ErrNeedsSampling means that the problem has no solution by quadrature or differential equations.
	ErrNeedsSampling = solver.ErrNeedsSampling
)

// Investment gives the best amount to hold in the market over time, which is the same for every
// model and treaty. It is nil without a market.
func (p Problem) Investment() func(t float64) float64 { return solver.Problem(p).Investment() }

// NeedsRegression reports whether only regression solves a problem: its state is hidden, or it has
// contagion with a premium that isn't affine in the intensity, or a price that isn't proportional to it.
func NeedsRegression(p Problem) bool { return solver.NeedsRegression(solver.Problem(p)) }

// Check quickly refuses a problem that is unsound, or has no solver, or no finite optimum, and says what
// would work. regression says that the caller insists on that method.
func Check(p Problem, regression bool) error {
	if err := check.Sound(p.Portfolio); err != nil {
		return err
	}
	return solver.Check(solver.Problem(p), regression)
}

// Myopic is the best policy of an insurer who ignores what a claim says about later claims. It is nil
// without a treaty. Where the state is hidden, it gives ErrNeedsSampling.
func Myopic(ctx context.Context, p Problem) (*sim.Policy, error) {
	if err := check.Sound(p.Portfolio); err != nil {
		return nil, err
	}
	return solver.Myopic(ctx, solver.Problem(p))
}

// Value is the objective of holding controls fixed over the horizon, while investing at best. It is
// -Inf where the disutility is infinite. It is exact, except under a factor, where a grid gives about
// three digits. With a hidden state, or premiums that aren't affine in lambda, it gives ErrNeedsSampling.
func Value(ctx context.Context, p Problem, controls []float64) (float64, error) {
	if err := check.Sound(p.Portfolio); err != nil {
		return 0, err
	}
	return solver.Value(ctx, solver.Problem(p), controls)
}

// Best gives the best controls that stay fixed over the horizon, in the order of Portfolio.ControlNames.
// It maximises Value, and so needs no sampling. Where Value can't, it gives ErrNeedsSampling.
func Best(ctx context.Context, p Problem) ([]float64, error) {
	if err := check.Sound(p.Portfolio); err != nil {
		return nil, err
	}
	return solver.Best(ctx, solver.Problem(p))
}
