package belief

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The functions here choose the beliefs at which a function is fitted. They must be like those that
// occur, but needn't have their exact law, so they take long steps whatever the intensity.

// Scattered draws a belief widely around the start.
func (c *Chain) Scattered(rng *rand.Rand) []float64 {
	p := slices.Clone(c.Start)
	if c.Nodes == nil {
		for i := range p {
			p[i] = (p[i] + 0.3/float64(len(p))) * math.Exp(1.3*rng.NormFloat64())
		}
		Normalise(p)
		return p
	}
	if m := Moments(p, c.Nodes); m[1] > wide {
		sharpen := 1 + 0.3*rng.Float64()
		for k := range p {
			p[k] = math.Pow(p[k], sharpen)
		}
		return c.Shifted(p, 0.4*math.Sqrt(m[1])*rng.NormFloat64())
	}
	return c.Shifted(p, 0.7*rng.NormFloat64())
}

// wide is the variance, in standard units, above which a belief's mean can be moved by evidence.
const wide = 0.2

// Shifted gives a factor's belief with its mean moved, in standard units. A wide one is tilted, as
// evidence would tilt it, which keeps its support.
func (c *Chain) Shifted(p []float64, shift float64) []float64 {
	m := Moments(p, c.Nodes)
	q := make([]float64, len(p))
	if m[1] <= wide {
		for k, node := range c.Nodes {
			share(q, c.Nodes, node+shift, p[k])
		}
		return q
	}
	copy(q, p)
	for range 12 {
		now := Moments(q, c.Nodes)
		tilt := min(max((m[0]+shift-now[0])/(now[1]+1e-9), -1), 1)
		for k, node := range c.Nodes {
			q[k] *= math.Exp(min(tilt*(node-now[0]), 30))
		}
		Normalise(q)
	}
	return q
}

// Leap moves a belief over dt. Claims at the nodes of sizes come tilts times as often as the model
// says; tilts may be nil. With no rng, they come at exactly their expected rates.
func (s *Slice) Leap(rng *rand.Rand, p []float64, sizes *Sizes, tilts []float64, dt float64) {
	const mostParts, mostSwitches = 6, 48
	exit := s.FastestExit()
	dt = min(dt, mostSwitches/exit)
	parts := int(min(math.Ceil(dt*exit/2+1e-9), mostParts))
	dt /= float64(parts)
	scratch := make([]float64, len(p))
	for range parts {
		before := 0.5 // at random, so that some beliefs are seen just after their claims
		if rng != nil {
			before = min(1.3*rng.Float64(), 1)
		}
		s.forget(p, scratch, before*dt, exit)
		s.learn(rng, p, scratch, sizes, tilts, dt)
		s.forget(p, scratch, (1-before)*dt, exit)
	}
}

func (s *Slice) forget(p, change []float64, dt, exit float64) {
	steps := math.Ceil(1.5 * dt * exit)
	for range int(steps) {
		s.switching(change, p)
		floats.AddScaled(p, dt/steps, change)
	}
}

func (s *Slice) learn(rng *rand.Rand, p, logs []float64, sizes *Sizes, tilts []float64, dt float64) {
	truth := p
	if rng != nil {
		truth = make([]float64, len(p))
		truth[Pick(rng, p)] = 1
	}
	rates := make([]float64, len(sizes.Nodes))
	for i, chance := range truth {
		if chance > 0 {
			floats.AddScaled(rates, chance*s.Intensity[i]*dt, sizes.Of(i))
		}
	}
	if tilts != nil {
		floats.Mul(rates, tilts)
	}
	if rng != nil {
		for j, rate := range rates {
			rates[j] = Count(rng, rate)
		}
	}
	claims := floats.Sum(rates)
	for i, intensity := range s.Intensity {
		logs[i] = math.Log(p[i]) - intensity*dt
		if claims > 0 {
			logs[i] += claims * math.Log(intensity)
		}
		if len(sizes.Weights) == 1 {
			continue
		}
		for j, count := range rates {
			if count > 0 {
				logs[i] += count * math.Log(sizes.Weights[i][j]+1e-300)
			}
		}
	}
	if top := floats.Max(logs); !math.IsInf(top, -1) {
		for i := range p {
			p[i] = math.Exp(logs[i] - top)
		}
		Normalise(p)
	}
	s.exciteByCounts(rng, p, logs, sizes, rates)
}

// Of gives the weights of a state's law, which all states may share.
func (s *Sizes) Of(state int) []float64 { return s.Weights[min(state, len(s.Weights)-1)] }

// Pick draws an index in proportion to its weight.
func Pick(rng *rand.Rand, weights []float64) int {
	left := rng.Float64() * floats.Sum(weights)
	for i, w := range weights {
		left -= w
		if left < 0 {
			return i
		}
	}
	return floats.MaxIdx(weights)
}

// Count draws a Poisson count, or for a large mean a normal one in its place.
func Count(rng *rand.Rand, mean float64) float64 {
	if mean > 20 {
		return max(math.Round(mean+math.Sqrt(mean)*rng.NormFloat64()), 0)
	}
	u := rng.Float64()
	if u < 1-mean {
		return 0
	}
	count, mass := 0.0, math.Exp(-mean)
	for u -= mass; u > 0 && mass > 1e-18; u -= mass {
		count++
		mass *= mean / count
	}
	return count
}
