// Package sample draws from laws over whole arrays. But for a rough mixture, a draw is the law's inverse
// distribution at one uniform, so that scenarios with different laws still share their randomness.
package sample

import (
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Largest caps a draw, so that sums of draws and of their squares stay finite.
const Largest = 1e100

// Sampler draws from a law whose numbers may differ by lane. It is immutable.
type Sampler struct {
	spec severity.Spec
	// One of these four gives the draw. Without any, the law is built for each lane.
	constant  *float64
	mean      float64 // of an exponential
	quantiles *quantiles
	grid      *grid
	limit     float64
	pieces    []piece    // of a splice, in place of those four
	parts     []*Sampler // of a mixture that Draw takes apart
	// transform, where not nil, turns that draw into the law's.
	transform *formula.Formula
}

// Scratch is the working space of one goroutine.
type Scratch struct {
	formula.Machine
	uniform, second, standard, within, across, cell []float64
	odd                                             []int32
	inner                                           *Scratch // for the parts of a mixture
	cells                                           []uint64
}

func (s *Scratch) place(n int) (cells []uint64, within []float64) {
	return room(&s.cells, n), room(&s.within, n)
}

func room[T float64 | uint64](array *[]T, n int) []T {
	if len(*array) < n {
		*array = vec.Make[T](n)
	}
	return (*array)[:n]
}

// A Domain is the times from 0, and the values of the factor, at which draws will be made.
type Domain struct{ Horizon, LowY, HighY float64 }

// New prepares to draw from a law. A law that varies is fast only where its domain is given.
func New(spec severity.Spec, domain Domain) (*Sampler, error) {
	s := &Sampler{spec: spec, limit: Largest}
	if spec.Uses(formula.T | formula.Y | formula.Lambda) {
		s.prepareVarying(domain)
	} else if err := s.prepareFixed(spec); err != nil {
		return nil, err
	}
	smooth := s.constant != nil || s.pieces != nil || s.quantiles != nil && !s.quantiles.rough
	if smooth || spec.Above != nil || spec.Below != nil {
		return s, nil
	}
	for _, part := range spec.Parts {
		sampler, err := New(part.Spec, domain)
		if err != nil {
			return nil, err
		}
		s.parts = append(s.parts, sampler)
	}
	return s, nil
}

func (s *Sampler) prepareVarying(domain Domain) {
	if standard, transform, ok := s.spec.Standardised(); ok {
		s.transform = &transform
		if plainExponential(s.spec) {
			s.mean = severity.Mean(standard)
		} else {
			s.quantiles = quantilesOf("standard "+s.spec.Key(), standard, s.spec)
		}
		return
	}
	g := &grid{spec: s.spec, variable: formula.T, high: domain.Horizon}
	g.spec.Limit = nil
	if !g.spec.Uses(formula.T) {
		g.variable = formula.Y
		g.low = domain.LowY
		g.high = domain.HighY
	}
	if g.low < g.high && !g.spec.Uses(^g.variable) {
		s.grid, _, _ = grids.PeekOrAdd(fmt.Sprint(g.spec.Key(), g.low, g.high), g)
		if s.grid == nil {
			s.grid = g
		}
	}
}

func (s *Sampler) prepareFixed(spec severity.Spec) error {
	if spec.Limit != nil {
		s.limit = min(spec.Limit.At(formula.Point{}), Largest)
		spec.Limit = nil
	}
	law, err := spec.At(formula.Point{})
	if err != nil {
		return err
	}
	s.pieces, err = piecesOf(spec)
	switch least := law.InverseSurvival(1); {
	case err != nil || s.pieces != nil:
		return err
	case least == law.InverseSurvival(0):
		s.constant = new(min(least, s.limit))
	case plainExponential(spec):
		s.mean = severity.Mean(law)
	default:
		s.quantiles = quantilesOf(spec.Key(), law, spec)
	}
	return nil
}

func plainExponential(spec severity.Spec) bool {
	return spec.Law == "exponential" && spec.Above == nil && spec.Below == nil
}

// Normal draws standard normals.
func Normal() *Sampler {
	s, err := New(severity.Fixed("normal", map[string]float64{"mean": 0, "sd": 1}), Domain{})
	if err != nil {
		panic(err) // the law is fixed, and valid
	}
	return s
}

// ExponentialMean is the mean where the law is a plain exponential, and 0 otherwise.
func (s *Sampler) ExponentialMean() float64 {
	if s.transform != nil || s.limit < Largest {
		return 0
	}
	return s.mean
}

// Draw sets dst from each lane's current number of the stream.
func (s *Sampler) Draw(dst []float64, keys []uint64, stream uint64, state formula.Arrays, scratch *Scratch) error {
	switch {
	case s.constant != nil:
		vec.Fill(dst, *s.constant)
		return nil
	case s.parts != nil:
		return s.drawMixture(dst, keys, stream, state, scratch)
	case s.ExponentialMean() > 0:
		vec.LogUniforms(dst, keys, stream, -s.mean)
		return nil
	case s.quantiles != nil && s.quantiles.table != nil && s.transform == nil:
		cells, within := scratch.place(len(dst))
		vec.LocateUniforms(cells, within, keys, stream)
		s.quantiles.read(dst, cells, within, s.limit, scratch)
		return nil
	}
	v := room(&scratch.uniform, len(dst))
	vec.Uniforms(v, keys, stream)
	return s.At(dst, v, state, scratch)
}

// At sets dst to the values whose survival probabilities are v, another array.
func (s *Sampler) At(dst, v []float64, state formula.Arrays, scratch *Scratch) error {
	first := dst
	if s.transform != nil {
		first = room(&scratch.standard, len(dst))
	}
	switch {
	case s.constant != nil:
		vec.Fill(first, *s.constant)
	case s.pieces != nil:
		return s.atSplice(dst, v, scratch)
	case s.quantiles != nil:
		s.quantiles.at(first, v, s.limit, scratch)
	case s.mean > 0:
		vec.Log(first, v)
		vec.Affine(first, first, -s.mean, 0)
		vec.Clamp(first, first, 0, s.limit)
	case s.grid != nil:
		s.grid.at(dst, v, &state, scratch)
		s.cap(dst, state, scratch)
		scratch.odd = vec.NotBelow(scratch.odd[:0], dst, Largest)
		return s.laneByLane(scratch.odd, dst, v, &state)
	default:
		vec.Fill(dst, Largest)
		scratch.odd = vec.NotBelow(scratch.odd[:0], dst, Largest)
		return s.laneByLane(scratch.odd, dst, v, &state)
	}
	if s.transform == nil {
		return nil
	}
	state.Z = first
	scratch.Eval(dst, *s.transform, state)
	if low, high := vec.Extent(dst); !(low > 0 && high < Largest) {
		return s.mend(dst, v, state)
	}
	return nil
}

// mend asks the law itself about odd values, since a parameter out of its range may be the cause.
func (s *Sampler) mend(dst, v []float64, state formula.Arrays) error {
	for lane, z := range dst {
		if signed := s.spec.Law == "normal" || s.spec.Law == "uniform" || s.spec.Law == "constant"; math.Abs(z) < Largest && (z > 0 || signed) {
			continue
		}
		if err := s.oneLane(dst, v, &state, lane); err != nil {
			return err
		}
	}
	return nil
}

// cap applies the law's limit.
func (s *Sampler) cap(dst []float64, state formula.Arrays, scratch *Scratch) {
	if s.spec.Limit != nil {
		limit := room(&scratch.across, len(dst))
		scratch.Eval(limit, *s.spec.Limit, state)
		vec.Min(dst, dst, limit)
	}
}

func (s *Sampler) laneByLane(lanes []int32, dst, v []float64, state *formula.Arrays) error {
	for _, lane := range lanes {
		if err := s.oneLane(dst, v, state, int(lane)); err != nil {
			return err
		}
	}
	return nil
}

func (s *Sampler) oneLane(dst, v []float64, state *formula.Arrays, lane int) error {
	p := state.At(lane)
	law, err := s.spec.At(p)
	if err != nil {
		return err
	}
	dst[lane] = min(law.InverseSurvival(v[lane]), Largest)
	if math.IsNaN(dst[lane]) {
		return fmt.Errorf("the %s law gives no number at t = %.6g, y = %.6g", s.spec.Law, p.T, p.Y)
	}
	return nil
}
