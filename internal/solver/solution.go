package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/sim/portfolio"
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
	Policy     *portfolio.Policy       // nil without a treaty
	Investment func(t float64) float64 // nil without a market
	// RunningCost gives G under an observed factor, with the controls that attain it. Otherwise it is nil.
	RunningCost func(t, y float64) (cost float64, controls []float64, err error)
	Warnings    []string

	problem Problem
	model   Model
	path    *numeric.Trajectory // nil under a factor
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
		Method: m.Method(), CertaintyEquivalent: math.NaN(), K: math.NaN(), Investment: p.Investment(), problem: p, model: m,
	}
	switch m := m.(type) {
	case Pointwise:
		s.RunningCost = func(t, y float64) (float64, []float64, error) { return m.RunningCost(t, y, nil) }
	case Equations:
		s.path, err = integrate(ctx, &p, m, nil, precise)
		if err != nil {
			return nil, err
		}
		s.CertaintyEquivalent, s.K = p.worth(0, m.Opening(s.at(0))), s.k(0)
	}
	lines, controls, err := m.Decide(0, m.Start(), s.at(0))
	if err != nil {
		return nil, err
	}
	s.Controls, s.Policy = controls, newPolicy(m, lines, controls, s.at)
	for _, line := range lines {
		s.Warnings = append(s.Warnings, line.freeLunch()...)
	}
	if uncertain, ok := m.(UncertainStart); ok && s.Policy != nil && s.Policy.UsesState {
		s.Warnings = append(s.Warnings, uncertain.StartWarning()...)
	}
	return s, nil
}

// Moment gives each line as the insurer sees it at a time, in the state of the start, and the best controls.
func (s *Solution) Moment(t float64) ([]Instant, []float64, error) {
	return s.model.Decide(t, s.model.Start(), s.at(t))
}

// at is the state of the equations at a time.
func (s *Solution) at(t float64) []float64 {
	if s.path == nil {
		return nil
	}
	return s.path.At(s.problem.Horizon - t)
}

func (s *Solution) k(t float64) float64 {
	if !s.problem.IsMeanVariance() {
		return math.NaN()
	}
	m, ok := s.model.(Foresighted)
	if !ok {
		return 0
	}
	return -m.MeanPerIntensity(s.at(t)) / s.problem.RiskAversion
}

// Myopic is the best policy of an insurer who ignores what a claim says about later claims. It is nil
// without a treaty. Where the state is hidden, it gives ErrNeedsSampling.
func Myopic(ctx context.Context, p Problem) (*portfolio.Policy, error) {
	if err := errors.Join(ctx.Err(), checkForm(p, false)); err != nil {
		return nil, err
	}
	m, err := newModel(&p)
	if err != nil {
		return nil, err
	}
	if c, ok := m.(Foresighted); ok {
		c.IgnoreNews()
	}
	lines, controls, err := m.Decide(0, m.Start(), nil)
	if err != nil {
		return nil, err
	}
	return newPolicy(m, lines, controls, func(float64) []float64 { return nil }), nil
}

func newPolicy(m Model, lines []Instant, first []float64, at func(t float64) []float64) *portfolio.Policy {
	if len(first) == 0 {
		return nil
	}
	first = slices.Clone(first)
	usesTime, usesState := m.Varies(lines)
	return &portfolio.Policy{
		UsesTime: usesTime, UsesState: usesState,
		Controls: func(t float64, state portfolio.State) ([]float64, error) {
			if !usesState {
				if !usesTime {
					return slices.Clone(first), nil
				}
				state = m.Start()
			}
			_, controls, err := m.Decide(t, state, at(t))
			return controls, err
		},
	}
}
