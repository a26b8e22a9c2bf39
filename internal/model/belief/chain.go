// Package belief is what an insurer knows of a state that it can't see: probabilities on the states
// of a Markov chain. Hidden regimes are such a chain, and a hidden factor is carried on a grid that
// is one. The regression solver and the simulation share it. It imports only severity,
// treaty, formulas and the vector kernels.
package belief

import (
	"math"
	"slices"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Chain is a hidden Markov chain that drives claims. It is safe for concurrent use.
type Chain struct {
	Start    []float64 // the belief at t = 0
	Warnings []string

	// Nodes are the grid of a factor, in standard units, and nil for regimes.
	Nodes []float64
	// Cut says, for the first and the last node, that the factor could go further but is held there.
	Cut [2]bool
	// Moving says that the generator depends on t; RatesVary and LawsVary, that the intensities
	// and the laws of claims do.
	Moving, RatesVary, LawsVary bool

	typical []float64 // how much each state counts when claim sizes are put in cells
	slice   func(t float64) (*Slice, error)
	slices  *lru.Cache[float64, *Slice]
	sizes   *lru.Cache[float64, *Sizes]
	stage   float64 // where above 0, the chain holds still for stages of this length
	horizon float64 // at which those stages end
}

// Slice is a chain at one time. It must not be changed.
type Slice struct {
	Values    []float64      // of a factor, by state
	Intensity []float64      // by state
	Laws      []severity.Law // by state, or one that all states share
	Generator [][]float64

	motion     func() *motion
	excitation *excitation // nil where claims don't move the state
}

func newSlice(generator [][]float64) *Slice {
	s := &Slice{Generator: generator}
	s.motion = sync.OnceValue(func() *motion { return &motion{diagonals: diagonalsOf(s.Generator), fastest: s.FastestExit()} })
	return s
}

// moving gives a slice without claims, whose state moves as this one's does.
func (s *Slice) moving() *Slice {
	return &Slice{Generator: s.Generator, motion: s.motion, excitation: s.excitation}
}

// Regime is one state of a chain of regimes. Its formulas may use t.
type Regime struct {
	Intensity formula.Formula
	Severity  severity.Spec
}

// OfRegimes gives the chain of regimes with a generator and starting probabilities.
func OfRegimes(regimes []Regime, generator [][]float64, start []float64) *Chain {
	c := newChain(slices.Clone(start))
	shared := true
	for _, regime := range regimes {
		c.typical = append(c.typical, 1)
		c.RatesVary = c.RatesVary || regime.Intensity.Uses(formula.T)
		c.LawsVary = c.LawsVary || regime.Severity.Uses(formula.T)
		shared = shared && regime.Severity.Key() == regimes[0].Severity.Key()
	}
	c.slice = func(t float64) (*Slice, error) {
		s := newSlice(generator)
		for i, regime := range regimes {
			if err := s.add(regime, formula.Point{T: t}, i == 0 || !shared); err != nil {
				return nil, err
			}
		}
		return s, nil
	}
	return c
}

func newChain(start []float64) *Chain {
	const kept = 600 // more than the times that one round of the solver visits
	c := &Chain{Start: start}
	c.slices, _ = lru.New[float64, *Slice](kept) // it fails only for a size below 1
	c.sizes, _ = lru.New[float64, *Sizes](kept)
	Normalise(c.Start)
	return c
}

func (s *Slice) add(claims Regime, at formula.Point, withLaw bool) error {
	intensity, err := claims.Intensity.Checked(at, formula.NotNegative)
	if err != nil {
		return err
	}
	s.Intensity = append(s.Intensity, intensity)
	if !withLaw {
		return nil
	}
	law, err := claims.Severity.At(at)
	s.Laws = append(s.Laws, law)
	return err
}

// Varies reports whether anything about the chain depends on t.
func (c *Chain) Varies() bool { return c.Moving || c.RatesVary || c.LawsVary }

// InStages gives the same chain, held at the middle of each of some even stages of the horizon. It
// can be asked about any number of times, and works out only those few.
func (c *Chain) InStages(horizon float64, stages int) *Chain {
	staged := *c
	staged.stage, staged.horizon = horizon/float64(stages), horizon
	return &staged
}

func (c *Chain) staged(t float64) float64 {
	if c.stage == 0 {
		return t
	}
	return (math.Floor(min(t, c.horizon-c.stage/2)/c.stage) + 0.5) * c.stage
}

// At gives the chain at a time.
func (c *Chain) At(t float64) (*Slice, error) {
	t = c.staged(t)
	if !c.Varies() {
		t = 0
	}
	if s, ok := c.slices.Get(t); ok {
		return s, nil
	}
	s, err := c.slice(t)
	if err == nil {
		c.slices.Add(t, s)
	}
	return s, err
}

// SizesAt gives the laws of claims at a time, on nodes that they share.
func (c *Chain) SizesAt(t float64) (*Sizes, error) {
	t = c.staged(t)
	if !c.LawsVary {
		t = 0
	}
	if sizes, ok := c.sizes.Get(t); ok {
		return sizes, nil
	}
	s, err := c.slice(t)
	if err != nil {
		return nil, err
	}
	sizes, err := NewSizes(s.Laws, c.typical[:len(s.Laws)])
	if err == nil {
		c.sizes.Add(t, sizes)
	}
	return sizes, err
}

// Drift sets change to the rate at which a belief moves while no claim comes: p(Q - diag λ + p·λ).
func (s *Slice) Drift(change, p []float64) {
	s.switching(change, p)
	mean := floats.Dot(p, s.Intensity)
	for i, intensity := range s.Intensity {
		change[i] += p[i] * (mean - intensity)
	}
}

func (s *Slice) switching(change, p []float64) {
	clear(change)
	for i, row := range s.Generator {
		if p[i] != 0 {
			vec.AddScaled(change, p[i], row)
		}
	}
}

// FastestExit is the highest rate at which any state is left.
func (s *Slice) FastestExit() float64 {
	fastest := 0.0
	for i, row := range s.Generator {
		fastest = max(fastest, -row[i])
	}
	return fastest
}

// Normalise scales p to sum to 1. It reports false, and leaves p, where that can't be done.
func Normalise(p []float64) bool {
	total := floats.Sum(p)
	if !(total > 1e-300) || math.IsInf(total, 1) {
		return false
	}
	floats.Scale(1/total, p)
	return true
}

// Moments gives the mean of values under weights, which needn't sum to 1, and its next three cumulants.
func Moments(weights, values []float64) [4]float64 {
	total := floats.Sum(weights)
	mean := floats.Dot(weights, values) / total
	var second, third, fourth float64
	for i, w := range weights {
		d := values[i] - mean
		square := w * d * d
		second += square
		third += square * d
		fourth += square * d * d
	}
	variance := second / total
	return [4]float64{mean, variance, third / total, fourth/total - 3*variance*variance}
}
