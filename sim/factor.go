package sim

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
)

// factorModel simulates an observed Factor. The factor moves from one time step to the next, and
// holds each value for half a step on either side. That is the trapezoid rule for every flow; the
// claims are then exact.
type factorModel struct {
	Factor
	span
	horizon           float64
	steps             int
	safeLow, safeHigh float64 // within these, the formulas are known to be in range
	shifting          bool    // the part in which they are changes with time
	diffusion         motion.Diffusion
	effects           []float64     // by step: of its noise on the integral of y, in proportion
	moves             []motion.Move // by step, where they are exact

	claims, jumps, starts, normals *sample.Sampler

	layout layout
	extra  int // where the values below lie in the surface
	*surface
	stepped           stepTables // nil where they would be too large
	discounts         []float64  // by step
	covers            [][]cover
	calmLow, calmHigh float64        // between these, no strategy's income is ever negative
	measure           *factorMeasure // nil under the true measure
}

// The surface's values after those of the strategies.
const (
	intensityValue = iota
	earnedValue
	costValue
	extraValues
)

func (f Factor) model(s *Simulation) (model, error) {
	if f.Hidden && s.needsFilter() {
		return f.hiddenModel(s)
	}
	m, err := f.newModel(s.portfolio, s.options.Steps)
	if err != nil {
		return nil, err
	}
	return m, m.tabulate(s)
}

// newModel prepares the factor's own motion and its claims.
func (f Factor) newModel(p Portfolio, steps int) (m *factorModel, err error) {
	m = &factorModel{Factor: f, horizon: p.Horizon, steps: steps, normals: sample.Normal(), diffusion: motion.Diffusion{Drift: f.Drift, Volatility: f.Volatility}}
	m.span, err = f.span(0, p.Horizon)
	if err != nil {
		return nil, err
	}
	m.safeLow, m.safeHigh = m.low, m.high
	for step := range reachSteps + 1 {
		low, high, err := m.bounds(p, p.Horizon*float64(step)/reachSteps)
		if err != nil {
			return nil, err
		}
		m.shifting = m.shifting || step > 0 && (low != m.safeLow || high != m.safeHigh)
		m.safeLow = max(m.safeLow, low)
		m.safeHigh = min(m.safeHigh, high)
	}
	for step := 0; step < steps && m.diffusion.Gaussian(); step++ {
		move, err := m.diffusion.Exact(m.time(step), m.time(1))
		if err != nil {
			return nil, err
		}
		m.moves = append(m.moves, move)
	}
	m.effects = m.lastingEffects()
	domain := sample.Domain{Horizon: p.Horizon, LowY: m.low, HighY: m.high}
	if f.Jumps != nil {
		m.jumps, err = sample.New(f.Jumps.Size, domain)
		if err != nil {
			return nil, err
		}
	}
	if f.StartLaw != nil {
		m.starts, err = sample.New(*f.StartLaw, domain)
		if err != nil {
			return nil, err
		}
	}
	m.claims, err = sample.New(f.Severity, domain)
	return m, err
}

func (m *factorModel) time(step int) float64 { return m.horizon * float64(step) / float64(m.steps) }

// lastingEffects linearises the drift about the median path. Any weights would keep a mean of 0.
func (m *factorModel) lastingEffects() []float64 {
	effects := make([]float64, m.steps)
	lasting := 0.0
	nudge := m.spread / 8
	for step := m.steps - 1; step >= 0; step-- {
		t := m.time(step)
		y := m.medianAt(float64(step) / float64(m.steps))
		slope := (m.Drift.At(formula.Point{T: t, Y: y + nudge}) - m.Drift.At(formula.Point{T: t, Y: y - nudge})) / (2 * nudge)
		lasting = min(1+lasting*math.Exp(finiteOr(slope, 0)*m.time(1)), 1e30)
		effects[step] = lasting * finiteOr(m.Volatility.At(formula.Point{T: t, Y: y})/m.spread, 0)
	}
	return effects
}

// checkAll is Factor.check with the prices' formulas too.
func (m *factorModel) checkAll(p Portfolio, t, y float64) error {
	err := m.check(t, y)
	at := formula.Point{T: t, Y: y}
	at.Lambda = m.Intensity.At(at)
	prices := []Formula{p.Lines[0].Premium.Rate, p.Lines[0].Premium.Loading}
	if cover := p.Lines[0].Reinsurance; cover != nil {
		prices = append(prices, cover.Loading)
	}
	for _, price := range prices {
		if err == nil {
			_, err = price.Checked(at, formula.Finite)
		}
	}
	return err
}

// bounds is the part of the range in which the formulas make sense at a time.
func (m *factorModel) bounds(p Portfolio, t float64) (low, high float64, err error) {
	median := m.medianAt(t / m.horizon)
	if err := m.checkAll(p, t, median); err != nil {
		return 0, 0, err
	}
	holds := func(y float64) bool { return m.checkAll(p, t, y) == nil }
	return lastWhere(median, m.low, holds), lastWhere(median, m.high, holds), nil
}

func (f Factor) risks(t, y float64) ([]risk, error) {
	at := formula.Point{T: t, Y: y}
	law, err := f.Severity.At(at)
	if err != nil {
		return nil, err
	}
	at.Lambda, err = f.Intensity.Checked(at, formula.NotNegative)
	return []risk{{at, law}}, err
}

func (m *factorModel) tabulate(s *Simulation) error {
	p := s.portfolio
	count := len(s.strategies)
	cost := s.options.RunningCost
	first, err := m.risks(0, m.median[0])
	if err != nil {
		return err
	}
	m.layout = layout{lines: 1, scales: []float64{amountScale(first[0].law)}}
	m.extra = m.layout.size(count)
	varies := s.termsUseTime() || m.Intensity.Uses(formula.T) || m.Severity.Uses(formula.T) || cost != nil && p.Interest != 0
	m.surface, err = s.tabulateSurface(varies, m.span, m.extra+extraValues,
		func(t float64) (float64, float64, error) { return m.bounds(p, t) },
		func(t, y float64, values []float64) error {
			risks, err := m.risks(t, y)
			if err != nil {
				return err
			}
			if err := s.describe(m.layout, values, t, 1, State{Y: y}, risks); err != nil {
				return err
			}
			extra := values[m.extra:]
			extra[intensityValue] = risks[0].at.Lambda
			extra[earnedValue], err = p.Lines[0].Premium.rate(risks[0])
			if err == nil && cost != nil {
				extra[costValue], err = cost(t, y)
			}
			return err
		})
	if err != nil {
		return err
	}
	m.stepped = m.tabulateSteps(s, varies)
	m.findCalm(count)
	for step := range m.steps + 1 {
		m.discounts = append(m.discounts, math.Exp(-p.Interest*m.time(step)))
	}
	m.covers, err = s.covers(m.layout, State{Y: m.median[0]}, m.least, m.most)
	return err
}

func (m *factorModel) tableError() float64 { return m.err }

func (m *factorModel) exposures(s *Simulation, strategy int) ([]exposure, error) {
	var all []exposure
	for _, t := range []float64{0, m.horizon / 3, m.horizon * 0.7, m.horizon} {
		low, high, err := m.bounds(s.portfolio, t)
		if err != nil {
			return nil, err
		}
		if t == 0 && m.StartLaw == nil {
			low, high = m.Start, m.Start
		}
		for i, y := range append([]float64{m.medianAt(t / m.horizon)}, slices.Compact(m.nodes(low, high, 6))...) {
			risks, err := m.risks(t, y)
			if err != nil {
				return nil, err
			}
			here, err := s.appendExposures(nil, strategy, t, State{Y: y}, risks)
			if err != nil {
				return nil, err
			}
			for _, e := range here {
				e.unlikely = i > 0
				all = append(all, e)
			}
		}
	}
	return all, nil
}

// nodes spreads states from low to high, closer together at the centre.
func (s span) nodes(low, high float64, count int) []float64 {
	nodes := make([]float64, count)
	for i := range nodes {
		nodes[i] = min(max(s.unwarp(s.warp(low)+(s.warp(high)-s.warp(low))*float64(i)/float64(count-1)), low), high)
	}
	return nodes
}
