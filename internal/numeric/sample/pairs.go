package sample

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
)

// An exponential in float32 is good to 1e-7 of its mean. Under the first of these, in means, that is too coarse
// for the chance of a small one. Over the second, its 30 bits leave it a relative error of over 1e-6.
const shortestExponential, longestExponential = 0x1p-15, 9.5

// secondStream sets a second draw apart, for a law that needs a whole random number for each.
var secondStream = vec.Key(2, 0)

// DrawPair makes two independent draws from each lane's current number of the stream, for a law that doesn't
// vary. Most are made in float32, to a relative 1e-6. Those in the tails are made again, from further bits.
func (s *Sampler) DrawPair(first, second []float64, keys []uint64, stream uint64, scratch *Scratch) error {
	pair := [2][]float64{first, second[:len(first)]}
	switch {
	case s.constant != nil || s.parts != nil:
		if err := s.Draw(pair[0], keys, stream, formula.Arrays{}, scratch); err != nil {
			return err
		}
		return s.Draw(pair[1], keys, stream+secondStream, formula.Arrays{}, scratch)
	case s.ExponentialMean() > 0:
		ExponentialPair(pair[0], pair[1], keys, stream, s.mean, scratch)
		return nil
	case s.quantiles != nil && s.quantiles.polynomials() != nil:
		var check [vec.Lanes]float64
		vec.PairQuantiles(pair[0], pair[1], keys, stream, s.quantiles.polynomials(), &check)
		if vec.HasNaNPair(&check) {
			s.quantiles.refine(pair, keys, stream, s.limit, scratch)
		}
		s.capPair(pair)
		return nil
	}
	v, other := room(&scratch.uniform, len(first)), room(&scratch.second, len(first))
	vec.PairUniforms(v, other, keys, stream)
	if err := s.At(pair[0], v, formula.Arrays{}, scratch); err != nil {
		return err
	}
	return s.At(pair[1], other, formula.Arrays{}, scratch)
}

// ExponentialPair is DrawPair for an exponential law.
func ExponentialPair(first, second []float64, keys []uint64, stream uint64, mean float64, scratch *Scratch) {
	low, high := shortestExponential*mean, longestExponential*mean
	smallest, largest := vec.Repeated(mean), vec.Repeated(mean)
	vec.PairExponentials(first, second, keys, stream, mean, &smallest, &largest)
	short, long := vec.Least(&smallest) < low, vec.Most(&largest) >= high
	if !short && !long {
		return
	}
	for half, dst := range [2][]float64{first, second[:len(first)]} {
		scratch.odd = scratch.odd[:0]
		if short {
			scratch.odd = vec.Below(scratch.odd, dst, low)
		}
		if long {
			scratch.odd = vec.NotBelow(scratch.odd, dst, high)
		}
		for _, lane := range scratch.odd {
			dst[lane] = -mean * math.Log(vec.PairUniform(keys[lane], stream, half))
		}
	}
}

// Arrivals are two claims' times in each lane, at a steady rate: the arguments of vec.ArrivePair.
type Arrivals struct {
	First, Second, From    []float64
	Mean, Longest, Horizon float64
}

// DrawArriving is DrawPair and then vec.ArrivePair, in one pass where it can be.
func (s *Sampler) DrawArriving(first, second []float64, keys []uint64, stream uint64, at *Arrivals, scratch *Scratch) error {
	if s.parts != nil || s.quantiles == nil || s.quantiles.polynomials() == nil {
		err := s.DrawPair(first, second, keys, stream, scratch)
		vec.ArrivePair(at.First[:len(first)], at.Second, first, second, keys, stream, at.From, at.Mean, at.Longest, at.Horizon)
		return err
	}
	var check [vec.Lanes]float64
	vec.ArriveQuantiles(at.First[:len(first)], at.Second, first, second, keys, stream, s.quantiles.polynomials(), &check,
		at.From, at.Mean, at.Longest, at.Horizon)
	pair := [2][]float64{first, second[:len(first)]}
	if vec.HasNaNPair(&check) {
		s.quantiles.refine(pair, keys, stream-vec.Gamma, s.limit, scratch)
	}
	s.capPair(pair)
	return nil
}

// capPair applies a limit that the polynomials can reach.
func (s *Sampler) capPair(pair [2][]float64) {
	for _, dst := range pair {
		if s.limit < s.quantiles.polynomialTop {
			vec.Clamp(dst, dst, -vec.Huge, s.limit)
		}
	}
}

// refine makes again, in float64, the draws for which the polynomials gave NaN.
func (q *quantiles) refine(pair [2][]float64, keys []uint64, stream uint64, limit float64, scratch *Scratch) {
	for half, dst := range pair {
		scratch.odd = vec.NotBelow(scratch.odd[:0], dst, math.Inf(1))
		for _, lane := range scratch.odd {
			v := [1]float64{vec.PairUniform(keys[lane], stream, half)}
			var cell [1]uint64
			var within [1]float64
			var unused [vec.Lanes]float64
			vec.LocateQuantiles(cell[:], within[:], v[:])
			vec.Quantiles(dst[lane:lane+1], cell[:], within[:], q.table, limit, &unused)
			if math.IsNaN(dst[lane]) {
				dst[lane] = min(q.law.InverseSurvival(v[0]), limit)
			}
		}
	}
}
