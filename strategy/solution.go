package strategy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/sim"
)

// Errors to test for with errors.Is.
var (
	// ErrInfinite means that no strategy has a finite objective.
	ErrInfinite = errors.New("every strategy has infinite disutility")
	// ErrNeedsSampling means that the problem has no solution by quadrature or differential equations.
	ErrNeedsSampling = errors.New("the problem can only be solved by sampling")
)

// Solution is the optimum of a problem, or under MeanVariance its equilibrium.
type Solution struct {
	Method string
	// CertaintyEquivalent is the objective at the start. Under an observed factor it is NaN: it is
	// capital·exp(rT) - log(E exp ∫G dt)/η over the factor's paths, with G from RunningCost.
	CertaintyEquivalent float64
	// K is k(0), by which the mean grows with the intensity, under MeanVariance. Otherwise it is NaN.
	K          float64
	Controls   []float64               // at the start, in the order of Portfolio.ControlNames
	Policy     *sim.Policy             // nil without a treaty
	Investment func(t float64) float64 // nil without a market
	// RunningCost gives G under an observed factor, with the controls that attain it. Otherwise it is nil.
	RunningCost func(t, y float64) (cost float64, controls []float64, err error)
	Warnings    []string

	problem Problem
	model   model
	path    *numeric.Trajectory // nil under a factor
}

// model is a problem under one kind of claim process.
type model interface {
	method() string
	// decide gives each line as the insurer sees it, and the best controls. y is the state of the
	// model's equations at t.
	decide(t float64, state sim.State, y []float64) ([]instant, []float64, error)
	// varies says what the best controls depend on.
	varies(start []instant) (withTime, withState bool)
	start() sim.State
	axis() axis
}

// equations is a model that ordinary differential equations solve. Their state holds ψ, which is in
// units of 1/η and so free of the unit of money. Under MeanVariance, ψ's counterpart for the mean follows it.
type equations interface {
	model
	size() int
	// first gives the first line at the start, which sets the scale.
	first() (instant, error)
	// slope gives the function -dy/dt under fixed controls, or for nil the best.
	slope(fixed []float64) func(t float64, y, slope []float64) error
	// read gives ψ, and its counterpart for the mean, in a state.
	read(y []float64, state sim.State) (psi, mean float64)
	// opening gives ψ before the state at the start is known.
	opening(y []float64) float64
}

func newModel(p *Problem) (model, error) {
	switch claims := p.Claims.(type) {
	case sim.Poisson:
		return newRegimes(p, sim.Regimes{
			Regimes:   []sim.Regime{{Intensity: claims.Intensity, Severity: claims.Severity}},
			Switching: [][]float64{{0}}, Start: []float64{1},
		})
	case sim.Regimes:
		if !claims.Hidden {
			return newRegimes(p, claims)
		}
	case sim.CommonShock:
		return newCommonShock(p, claims)
	case sim.Contagion:
		return newContagion(p, claims)
	case sim.Factor:
		if !claims.Hidden {
			return newFactor(p, claims)
		}
	}
	return nil, fmt.Errorf("%w, as the insurer can't see the state", ErrNeedsSampling)
}

// Solve finds the optimum without sampling. Where NeedsRegression, it gives ErrNeedsSampling.
func Solve(ctx context.Context, p Problem) (*Solution, error) {
	if err := checkForm(p, false); err != nil {
		return nil, err
	}
	if NeedsRegression(p) {
		return nil, fmt.Errorf("%w: use regression", ErrNeedsSampling)
	}
	m, err := newModel(&p)
	if err != nil {
		return nil, err
	}
	s := &Solution{
		Method: m.method(), CertaintyEquivalent: math.NaN(), K: math.NaN(), Investment: p.Investment(), problem: p, model: m,
	}
	switch m := m.(type) {
	case *factor:
		s.RunningCost = func(t, y float64) (float64, []float64, error) { return m.runningCost(t, y, nil) }
	case equations:
		s.path, err = integrate(ctx, &p, m, nil, precise)
		if err != nil {
			return nil, err
		}
		s.CertaintyEquivalent, s.K = p.worth(0, m.opening(s.at(0))), s.k(0)
	}
	lines, controls, err := m.decide(0, m.start(), s.at(0))
	if err != nil {
		return nil, err
	}
	s.Controls, s.Policy = controls, newPolicy(m, lines, controls, s.at)
	for _, line := range lines {
		s.Warnings = append(s.Warnings, line.freeLunch()...)
	}
	if uncertain, ok := m.(interface{ startWarning() []string }); ok && s.Policy != nil && s.Policy.UsesState {
		s.Warnings = append(s.Warnings, uncertain.startWarning()...)
	}
	return s, nil
}

// at is the state of the equations at a time.
func (s *Solution) at(t float64) []float64 {
	if s.path == nil {
		return nil
	}
	return s.path.At(s.problem.Horizon - t)
}

func (s *Solution) k(t float64) float64 {
	if !s.problem.meanVariance() {
		return math.NaN()
	}
	if _, ok := s.model.(*contagion); !ok {
		return 0
	}
	return -s.at(t)[meanPerIntensity] / s.problem.RiskAversion
}

// Myopic is the best policy of an insurer who ignores what a claim says about later claims. It is nil
// without a treaty. Where the state is hidden, it gives ErrNeedsSampling.
func Myopic(ctx context.Context, p Problem) (*sim.Policy, error) {
	if err := errors.Join(ctx.Err(), checkForm(p, false)); err != nil {
		return nil, err
	}
	m, err := newModel(&p)
	if err != nil {
		return nil, err
	}
	if c, ok := m.(*contagion); ok {
		c.myopic = true
	}
	lines, controls, err := m.decide(0, m.start(), nil)
	if err != nil {
		return nil, err
	}
	return newPolicy(m, lines, controls, func(float64) []float64 { return nil }), nil
}

func newPolicy(m model, lines []instant, first []float64, at func(t float64) []float64) *sim.Policy {
	if len(first) == 0 {
		return nil
	}
	first = slices.Clone(first)
	usesTime, usesState := m.varies(lines)
	return &sim.Policy{
		UsesTime: usesTime, UsesState: usesState,
		Controls: func(t float64, state sim.State) ([]float64, error) {
			if !usesState {
				if !usesTime {
					return slices.Clone(first), nil
				}
				state = m.start()
			}
			_, controls, err := m.decide(t, state, at(t))
			return controls, err
		},
	}
}

// accuracy is how closely equations are followed.
type accuracy struct {
	tolerance float64
	steps     int // at least
}

var (
	precise = accuracy{tolerance: 1e-9, steps: 6}
	rough   = accuracy{tolerance: 1e-4, steps: 1}
)

// integrate solves the equations back from the horizon. The trajectory is in the time left.
func integrate(ctx context.Context, p *Problem, m equations, fixed []float64, within accuracy) (*numeric.Trajectory, error) {
	line, err := m.first()
	if err != nil {
		return nil, err
	}
	slope, stops := m.slope(fixed), p.Landmarks()
	slices.Reverse(stops)
	for i, t := range stops {
		stops[i] = p.Horizon - t
	}
	path, err := numeric.ODE{
		Size: m.size(), End: p.Horizon, Tolerance: within.tolerance, MinSteps: within.steps, Stops: stops,
		Floor: 1e-2 * min(line.Aversion*line.Law.InverseSurvival(0.1)*min(p.Horizon, 1), 1),
		Slope: func(left float64, y, dy []float64) error { return slope(p.Horizon-left, y, dy) },
	}.Solve(ctx)
	if blowUp := (*numeric.BlowUpError)(nil); errors.As(err, &blowUp) {
		cause := "the cost of risk overflows: lower risk_aversion, which is per unit of money"
		if c, ok := m.(*contagion); ok {
			cause = c.blowUpCause(blowUp.X)
		}
		return nil, fmt.Errorf("%w: %s", ErrInfinite, cause)
	}
	return path, err
}

// equationCount is the size of equations with this many values of ψ.
func (p Problem) equationCount(values int) int {
	if p.meanVariance() {
		return 2 * values
	}
	return values
}

// remembered saves working out a function of time again, for the same time or where it is constant.
func remembered[T any](varies bool, f func(t float64) (T, error)) func(float64) (T, error) {
	var value T
	var err error
	last := math.NaN()
	return func(t float64) (T, error) {
		if math.IsNaN(last) || varies && t != last {
			value, err = f(t)
			last = t
		}
		return value, err
	}
}
