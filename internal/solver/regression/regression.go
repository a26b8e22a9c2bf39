// Package regression solves the backward equation of exponential utility for any state, hidden or
// seen, by fitting ψ to a basis at sampled states. It imports sim and what sim imports.
//
// The equation is convex in ψ, so it is solved by Newton's method, over all times at once. A round
// makes it linear about the last guess; its shards each sample states and add up the normal
// equations; and the merged sums are a small linear system in time, whose solution is the next
// guess. Start, Run, Sums.Add, Next and Solution are pure, and their types are plain data.
package regression

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
)

// ErrInfinite marks a problem in which every strategy has an infinite expected disutility.
var ErrInfinite = errors.New("the expected disutility is infinite")

var errRunaway = fmt.Errorf("%w, or too large to find: the regression's iterations grew without settling", ErrInfinite)

// Solver is one problem. It is safe for concurrent use.
type Solver struct {
	portfolio    sim.Portfolio
	line         sim.Line
	horizon      float64
	riskAversion float64
	seed         uint64

	model    model
	shape    shape
	warnings []string
	finer    func() (*Solver, error) // nil but for a hidden factor whose grid can be refined
	// The horizon starts in one of these states, which the insurer then sees, with these odds.
	starts    [][]float64
	startOdds []float64
}

// New prepares a portfolio of regimes, a factor or contagion, under exponential utility.
func New(p sim.Portfolio, riskAversion float64, seed uint64) (*Solver, error) {
	if len(p.Lines) != 1 || !(p.Horizon > 0 && riskAversion > 0) {
		return nil, errors.New("regression needs one line of business, and a horizon and a risk aversion above 0")
	}
	s := &Solver{portfolio: p, line: p.Lines[0], horizon: p.Horizon, riskAversion: riskAversion, seed: seed}
	var err error
	switch claims := p.Claims.(type) {
	case sim.Regimes:
		s.setRegimes(claims)
	case sim.Factor:
		err = s.setFactor(claims)
	case sim.Contagion:
		s.model, err = newContagion(claims, p.Horizon)
	default:
		err = errors.New("regression needs a model with a state: regimes, a factor or contagion")
	}
	if err != nil {
		return nil, err
	}
	s.shape = s.model.shape()
	if s.starts == nil {
		s.starts = [][]float64{s.model.start()}
		s.startOdds = certain
	}
	return s, nil
}

func (s *Solver) setRegimes(claims sim.Regimes) {
	var names []string
	var regimes []belief.Regime
	for i, regime := range claims.Regimes {
		if regime.Name == "" {
			regime.Name = fmt.Sprint("regime ", i+1)
		}
		names = append(names, regime.Name)
		regimes = append(regimes, belief.Regime{Intensity: regime.Intensity, Severity: regime.Severity})
	}
	chain := belief.OfRegimes(regimes, claims.Switching, claims.Start)
	if claims.Hidden {
		s.model = hidden{chain: chain, regimes: names, horizon: s.horizon}
		return
	}
	s.model = observedRegimes{chain: chain, names: names}
	s.startOdds = chain.Start
	for i := range names {
		s.starts = append(s.starts, []float64{float64(i)})
	}
}

func (s *Solver) setFactor(claims sim.Factor) error {
	low, high, err := claims.Range(s.horizon)
	if err != nil {
		return err
	}
	start := severity.Fixed("constant", map[string]float64{"value": claims.Start})
	if claims.StartLaw != nil {
		start = *claims.StartLaw
	}
	first, err := start.At(formula.Point{})
	if err != nil {
		return err
	}
	if claims.Hidden {
		f := belief.Factor{Start: first, Drift: claims.Drift, Volatility: claims.Volatility, Low: low, High: high,
			Claims: belief.Regime{Intensity: claims.Intensity, Severity: claims.Severity}, Horizon: s.horizon}
		if claims.Jumps != nil {
			f.JumpIntensity = claims.Jumps.Intensity
			f.JumpSize = &claims.Jumps.Size
		}
		return s.setGrid(f)
	}
	f := observedFactor{Factor: claims, first: first, low: low, high: high}
	f.sizes, err = fixedSizes(claims.Severity)
	if err == nil && claims.Jumps != nil {
		f.jumps, err = fixedSizes(claims.Jumps.Size)
	}
	starts := belief.SizesOf(first)
	for _, y := range starts.Nodes {
		s.starts = append(s.starts, []float64{f.hold(y)})
	}
	s.model, s.startOdds = f, starts.Weights[0]
	return err
}

// setGrid carries a hidden factor on a grid, and prepares the same problem on a finer one.
func (s *Solver) setGrid(f belief.Factor) error {
	const mostHalvings, mostNodes = 2, 200
	chain, err := belief.OfFactor(f)
	if err != nil {
		return err
	}
	s.model = hidden{chain: chain, horizon: s.horizon}
	s.warnings = chain.Warnings
	s.starts = [][]float64{chain.Start}
	s.startOdds = certain
	s.finer = nil
	if f.Halvings < mostHalvings && len(chain.Nodes) > 1 && len(chain.Nodes) <= mostNodes {
		s.finer = sync.OnceValues(func() (*Solver, error) {
			finer := *s
			f.Halvings++
			return &finer, finer.setGrid(f)
		})
	}
	return nil
}

// on gives the problem on a grid whose spacing is halved so many times. A Fit serves on them all.
func (s *Solver) on(halvings int) (*Solver, error) {
	if halvings == 0 || s.finer == nil {
		return s, nil
	}
	finer, err := s.finer()
	if err != nil {
		return nil, err
	}
	return finer.on(halvings - 1)
}

// aversion is a(t), the risk aversion to money at t.
func (s *Solver) aversion(t float64) float64 {
	return s.riskAversion * math.Exp(s.portfolio.Interest*(s.horizon-t))
}

// psiAtStart is log E exp ψ over the starting states.
func (s *Solver) psiAtStart(fit Fit) (float64, error) {
	in := s.newInstant(fit.Basis, 0)
	coefficients := s.coefficients(fit, 0)
	logs := make([]float64, len(s.starts))
	for i, state := range s.starts {
		if err := in.visit(0, state); err != nil {
			return 0, err
		}
		logs[i] = math.Log(s.startOdds[i]) + in.psi(coefficients)
	}
	if !finite(coefficients...) {
		return math.NaN(), nil
	}
	return floats.LogSumExp(logs), nil
}
