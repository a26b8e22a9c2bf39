package factor

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/hidden"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// tables simulates an observed factor. The factor moves from one time step to the next, and
// holds each value for half a step on either side. That is the trapezoid rule for every flow; the
// claims are then exact.
type tables struct {
	Claims
	engine.Span
	horizon           float64
	steps             int
	safeLow, safeHigh float64 // within these, the formulas are known to be in range
	shifting          bool    // the part in which they are changes with time
	diffusion         motion.Diffusion
	excites           bool          // claims move the factor
	effects           []float64     // by step: of its noise on the integral of y, in proportion
	moves             []motion.Move // by step, where they are exact

	sizes, jumps, excitations, starts, normals *sample.Sampler

	layout engine.Layout
	extra  int // where the values below lie in the surface
	*engine.Surface
	stepped           stepTables // nil where they would be too large
	flows, single     []accrual  // all, and those that aren't paired
	paired            []pairedFlow
	discounts         []float64 // by step
	covers            [][]engine.Cover
	calmLow, calmHigh float64  // between these, no strategy's income is ever negative
	measure           *measure // nil under the true measure
}

// The surface's values after those of the strategies.
const (
	intensityValue = iota
	earnedValue
	costValue
	extraValues
)

func (d dynamics) Tabulate(s *engine.Simulation) (engine.Tables, error) {
	if d.Hidden && hidden.NeedsFilter(s) {
		return d.tabulateHidden(s)
	}
	m, err := d.newTables(s.Portfolio, s.Options.Steps)
	if err != nil {
		return nil, err
	}
	return m, m.tabulate(s)
}

// newTables prepares the factor's own motion and its claims.
func (f Claims) newTables(p portfolio.Portfolio, steps int) (m *tables, err error) {
	m = &tables{Claims: f, horizon: p.Horizon, steps: steps, normals: sample.Normal(), diffusion: motion.Diffusion{Drift: f.Drift, Volatility: f.Volatility}}
	m.excites = f.excited()
	m.Span, err = f.span(0, p.Horizon)
	if err != nil {
		return nil, err
	}
	m.safeLow = m.Low
	m.safeHigh = m.High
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
	domain := sample.Domain{Horizon: p.Horizon, LowY: m.Low, HighY: m.High}
	if f.Jumps != nil {
		m.jumps, err = sample.New(f.Jumps.Size, domain)
		if err != nil {
			return nil, err
		}
	}
	if f.ExcitationLaw != nil {
		m.excitations, err = sample.New(*f.ExcitationLaw, domain)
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
	m.sizes, err = sample.New(f.Severity, domain)
	return m, err
}

func (m *tables) time(step int) float64 { return m.horizon * float64(step) / float64(m.steps) }

// lastingEffects linearises the drift about the median path. Any weights would keep a mean of 0.
func (m *tables) lastingEffects() []float64 {
	const (
		// The drift's slope is taken over a good part of the spread, as paths feel it.
		nudgesToSpread = 8
		// This keeps the effects finite under an explosive drift.
		mostLasting = 1e30
	)
	effects := make([]float64, m.steps)
	lasting := 0.0
	nudge := m.Spread / nudgesToSpread
	for step := m.steps - 1; step >= 0; step-- {
		t := m.time(step)
		y := medianAt(m.Span, float64(step)/float64(m.steps))
		slope := (m.Drift.At(formula.Point{T: t, Y: y + nudge}) - m.Drift.At(formula.Point{T: t, Y: y - nudge})) / (2 * nudge)
		lasting = min(1+lasting*math.Exp(numeric.FiniteOr(slope, 0)*m.time(1)), mostLasting)
		effects[step] = lasting * numeric.FiniteOr(m.Volatility.At(formula.Point{T: t, Y: y})/m.Spread, 0)
	}
	return effects
}

// checkAll is Claims.check with the prices' formulas too.
func (m *tables) checkAll(p portfolio.Portfolio, t, y float64) error {
	err := m.check(t, y)
	at := formula.Point{T: t, Y: y}
	at.Lambda = m.Intensity.At(at)
	prices := []formula.Formula{p.Lines[0].Premium.Rate, p.Lines[0].Premium.Loading}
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
func (m *tables) bounds(p portfolio.Portfolio, t float64) (low, high float64, err error) {
	median := medianAt(m.Span, t/m.horizon)
	if err := m.checkAll(p, t, median); err != nil {
		return 0, 0, err
	}
	holds := func(y float64) bool { return m.checkAll(p, t, y) == nil }
	return lastWhere(median, m.Low, holds), lastWhere(median, m.High, holds), nil
}

func (f Claims) risks(t, y float64) ([]pricing.Risk, error) {
	at := formula.Point{T: t, Y: y}
	law, err := f.Severity.At(at)
	if err != nil {
		return nil, err
	}
	at.Lambda, err = f.Intensity.Checked(at, formula.NotNegative)
	return []pricing.Risk{{At: at, Law: law}}, err
}

func (m *tables) tabulate(s *engine.Simulation) error {
	p := s.Portfolio
	count := len(s.Strategies)
	cost := s.Options.RunningCost
	first, err := m.risks(0, m.Median[0])
	if err != nil {
		return err
	}
	m.layout = engine.Layout{Lines: 1, Scales: []float64{engine.AmountScale(first[0].Law)}}
	m.extra = m.layout.Size(count)
	varies := s.TermsUseTime() || m.Intensity.Uses(formula.T) || m.Severity.Uses(formula.T) || cost != nil && p.Interest != 0
	m.Surface, err = s.TabulateSurface(varies, m.Span, m.extra+extraValues,
		func(t float64) (float64, float64, error) { return m.bounds(p, t) },
		func(t, y float64, values []float64) error {
			risks, err := m.risks(t, y)
			if err != nil {
				return err
			}
			if err := s.Describe(m.layout, values, t, 1, portfolio.State{Y: y}, risks); err != nil {
				return err
			}
			extra := values[m.extra:]
			extra[intensityValue] = risks[0].At.Lambda
			extra[earnedValue], err = pricing.GrossRate(p.Lines[0].Premium, risks[0])
			if err == nil && cost != nil {
				extra[costValue], err = cost(t, y)
			}
			return err
		})
	if err != nil {
		return err
	}
	m.stepped = m.tabulateSteps(s, varies)
	m.pairFlows(s)
	m.findCalm(count)
	for step := range m.steps + 1 {
		m.discounts = append(m.discounts, math.Exp(-p.Interest*m.time(step)))
	}
	m.covers, err = s.NewCovers(m.layout, portfolio.State{Y: m.Median[0]}, m.Least, m.Most)
	return err
}

func (m *tables) TableError() float64 {
	if m.paired != nil {
		return max(m.Err, pairedError)
	}
	return m.Err
}

func (m *tables) Exposures(s *engine.Simulation, strategy int) ([]engine.Exposure, error) {
	// A few values across the range show how the claims' tail changes with the factor.
	const nodes = 6
	var all []engine.Exposure
	// The times are uneven, so that they don't all fall in one season.
	for _, t := range []float64{0, m.horizon / 3, m.horizon * 0.7, m.horizon} {
		low, high, err := m.bounds(s.Portfolio, t)
		if err != nil {
			return nil, err
		}
		if t == 0 && m.StartLaw == nil {
			low, high = m.Start, m.Start
		}
		for i, y := range append([]float64{medianAt(m.Span, t/m.horizon)}, slices.Compact(m.Nodes(low, high, nodes))...) {
			risks, err := m.risks(t, y)
			if err != nil {
				return nil, err
			}
			here, err := s.AppendExposures(nil, strategy, t, portfolio.State{Y: y}, risks)
			if err != nil {
				return nil, err
			}
			for _, e := range here {
				e.Unlikely = i > 0
				all = append(all, e)
			}
		}
	}
	return all, nil
}
