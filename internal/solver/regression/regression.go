// Package regression solves the backward equation of exponential utility for any state, hidden or
// seen, and proves how near its answer is. Each model brings its states, through Model.
//
// It makes a Guess at ψ in one of two ways. Tabulate puts beliefs on a line and solves on a lattice,
// without sampling; the line is the whole belief for two regimes, and for an unknown constant rate.
// The regression fits ψ to polynomials at sampled states, for any state. Walk then plays a guess
// forward under its own tilt, which gives its strategy's value and a bound that no strategy beats.
//
// The equation is convex in ψ, so the regression is Newton's method, over all times at once. A round
// makes it linear about the last guess; its shards each sample states and add up the normal
// equations; and the merged sums are a small linear system in time, whose solution is the next
// guess. Start, Run, Sums.Add, Next and Guess are pure, and their types are plain data.
package regression

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// ErrInfinite marks a problem in which every strategy has an infinite expected disutility.
var ErrInfinite = errors.New("the expected disutility is infinite")

var errRunaway = fmt.Errorf("%w, or too large to find: the regression's iterations grew without settling", ErrInfinite)

// Solver is one problem. It is safe for concurrent use.
type Solver struct {
	portfolio    portfolio.Portfolio
	line         portfolio.Line
	horizon      float64
	riskAversion float64
	seed         uint64

	states   StateModel
	shape    Shape
	warnings []string
	finer    func() (*Solver, error)   // nil but for a hidden factor whose grid can be refined
	halvings int                       // of that grid's spacing, so far
	ordering func() (*ordering, error) // nil where the state is no belief
	// The horizon starts in one of these states, which the insurer then sees, with these odds.
	starts    [][]float64
	startOdds []float64
}

// Model is a claim model with a state to regress on.
type Model interface {
	// StateSpace gives the states that can occur within the horizon.
	StateSpace(horizon float64) (StateSpace, error)
}

// StateSpace is the states that an insurer can find itself in.
type StateSpace struct {
	States StateModel
	// The horizon starts in one of Starts, which the insurer then sees, with StartOdds. Nil means in States.StartState.
	Starts    [][]float64
	StartOdds []float64
	Warnings  []string
	// Finer gives the same states on a grid with half the spacing. It is nil where there is none.
	Finer func() (StateSpace, error)
}

// New prepares a portfolio whose claims have a state, under exponential utility.
func New(p portfolio.Portfolio, riskAversion float64, seed uint64) (*Solver, error) {
	if len(p.Lines) != 1 || !(p.Horizon > 0 && riskAversion > 0) {
		return nil, errors.New("regression needs one line of business, and a horizon and a risk aversion above 0")
	}
	claims, ok := p.Claims.Dynamics().(Model)
	if !ok {
		return nil, fmt.Errorf("regression needs a model with a state, and %s has none", p.Claims.Model())
	}
	space, err := claims.StateSpace(p.Horizon)
	if err != nil {
		return nil, err
	}
	return Solver{portfolio: p, line: p.Lines[0], horizon: p.Horizon, riskAversion: riskAversion, seed: seed}.in(space), nil
}

// in gives the problem on a space of states.
func (s Solver) in(space StateSpace) *Solver {
	s.states = space.States
	s.shape = space.States.Shape()
	s.warnings = space.Warnings
	s.starts, s.startOdds = space.Starts, space.StartOdds
	if s.starts == nil {
		s.starts, s.startOdds = [][]float64{s.states.StartState()}, Certain
	}
	s.ordering = nil
	if h, ok := s.states.(beliefState); ok {
		s.ordering = sync.OnceValues(func() (*ordering, error) { return s.order(h) })
	}
	s.finer = nil
	if space.Finer != nil {
		s.finer = sync.OnceValues(func() (*Solver, error) {
			finer, err := space.Finer()
			if err != nil {
				return nil, err
			}
			halved := s
			halved.halvings++
			return halved.in(finer), nil
		})
	}
	return &s
}

// on gives the problem on a grid whose spacing is halved so many times. Polynomials serve on them all.
func (s *Solver) on(halvings int) (*Solver, error) {
	if halvings <= s.halvings || s.finer == nil {
		return s, nil
	}
	finer, err := s.finer()
	if err != nil {
		return nil, err
	}
	return finer.on(halvings)
}

// aversion is a(t), the risk aversion to money at t.
func (s *Solver) aversion(t float64) float64 {
	return s.riskAversion * math.Exp(s.portfolio.Interest*(s.horizon-t))
}

// psiAtStart is log E exp ψ over the starting states.
func (s *Solver) psiAtStart(fit Fit) (float64, error) {
	psi, _, err := s.newInstant(fit, 0).opening(fit)
	return psi, err
}

// opening gives psiAtStart, and the odds of each starting state under the tilt by exp ψ.
func (in *instant) opening(fit Fit) (psi float64, odds []float64, err error) {
	coefficients := in.coefficients(fit, 0)
	odds = make([]float64, len(in.starts))
	if !finite(coefficients...) {
		return math.NaN(), odds, nil
	}
	for i, state := range in.starts {
		if err := in.visit(0, in.stateOf(0, state)); err != nil {
			return 0, nil, err
		}
		odds[i] = math.Log(in.startOdds[i]) + in.psi(coefficients)
	}
	psi = floats.LogSumExp(odds)
	for i := range odds {
		odds[i] = math.Exp(odds[i] - psi)
	}
	return psi, odds, nil
}

// variesWithTime reports whether the claims or any price does.
func (s *Solver) variesWithTime() bool {
	return s.shape.Varies || pricing.Uses(s.portfolio, formula.T)
}
