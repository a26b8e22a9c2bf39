package engine

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
)

// A holding is an amount invested over time, as the mean and variance of its discounted gain.
type holding struct {
	cells          int
	mean, variance Remaining
	steady         bool // both grow at constant rates
}

func (s *Simulation) tabulateHoldings() ([]*holding, error) {
	p := s.Portfolio
	holdings := make([]*holding, len(s.Strategies))
	for i, strategy := range s.Strategies {
		if strategy.Investment == nil {
			continue
		}
		if p.Market == nil {
			return nil, s.blame(i, errors.New("it invests, but there is no market"))
		}
		table, err := s.TabulateTime(1, 2, true, 0, func(t float64, _ int, values []float64) error {
			amount := strategy.Investment(t)
			if !formula.Finite.Allows(amount) {
				return fmt.Errorf("the investment is %g at t = %.6g, but must be a finite number", amount, t)
			}
			amount *= math.Exp(-p.Interest * t)
			risk := amount * p.Market.Volatility
			values[0] = amount * (p.Market.Drift - p.Interest)
			values[1] = risk * risk
			return nil
		})
		if err != nil {
			return nil, s.blame(i, err)
		}
		if table.Most[0] == 0 && table.Least[0] == 0 && table.Most[1] == 0 {
			continue
		}
		h := &holding{cells: table.Cells, mean: table.Integral(0), variance: table.Integral(1), steady: table.isSteady(0) && table.isSteady(1)}
		holdings[i] = h
		for _, other := range holdings[:i] {
			if other != nil && slices.Equal(other.mean.Table, h.mean.Table) && slices.Equal(other.variance.Table, h.variance.Table) {
				holdings[i] = other
			}
		}
	}
	return holdings, nil
}

func (s *Simulation) holdsSteady() bool {
	return !slices.ContainsFunc(s.holdings, func(h *holding) bool { return h != nil && !h.steady })
}

// marketLanes follow one holding.
type marketLanes struct {
	*holding
	gain, noise *Column   // the noise is the gain less its mean
	reached     *Column   // the variance so far, less a constant
	variance    []float64 // of the last move
	*marketDraws
}

// marketDraws are shared by all holdings, which are in one asset. A paired run makes those of two moves at once.
type marketDraws struct {
	keys, cells           []uint64
	law                   *sample.Sampler
	normals, exponentials [2][]float64
	half                  int // of the last move
	within                []float64
}

func (r *Run) marketFor(h *holding) *marketLanes {
	m := &marketLanes{holding: h, variance: r.NewLanes()}
	for _, other := range r.Markets {
		if other.holding == h {
			return other
		}
		m.marketDraws = other.marketDraws
	}
	if m.marketDraws == nil {
		m.marketDraws = &marketDraws{
			keys: r.newKeySet(), cells: vec.Make[uint64](Width), law: sample.Normal(), half: 1, within: r.NewLanes(),
			normals: [2][]float64{r.NewLanes(), r.NewLanes()}, exponentials: [2][]float64{r.NewLanes(), r.NewLanes()},
		}
	}
	m.gain = r.Kept(r.NewColumn(0))
	m.noise = r.Kept(r.NewColumn(0))
	m.reached = r.NewColumn(0)
	if !h.steady {
		m.reached.start = -h.variance.Totals[0]
	}
	r.Markets = append(r.Markets, m)
	return m
}

// next draws for another move.
func (d *marketDraws) next(r *Run) error {
	if r.Paired {
		d.half = 1 - d.half
	}
	if r.Paired && d.half == 1 {
		return nil
	}
	keys := d.keys[:r.N]
	vec.Advance(keys)
	if r.Paired {
		sample.ExponentialPair(d.exponentials[0][:r.N], d.exponentials[1], keys, Stream(ForBridge), 1, &r.Scratch)
		return d.law.DrawPair(d.normals[0][:r.N], d.normals[1], keys, Stream(forMarket), &r.Scratch)
	}
	vec.LogUniforms(d.exponential()[:r.N], keys, Stream(ForBridge), -1)
	return d.law.Draw(d.normal()[:r.N], keys, Stream(forMarket), formula.Arrays{}, &r.Scratch)
}

func (d *marketDraws) normal() []float64      { return d.normals[d.half] }
func (d *marketDraws) exponential() []float64 { return d.exponentials[d.half] }

func (r *Run) moveMarkets(t []float64) error {
	if r.Markets == nil {
		return nil
	}
	if err := r.Markets[0].next(r); err != nil {
		return err
	}
	for _, m := range r.Markets {
		m.move(r, t)
		if r.Tilt != nil && !r.Tilt.FactorOnly {
			m.tilt(r)
		}
	}
	return nil
}

// move takes the holding on to the times t.
func (m *marketLanes) move(r *Run, t []float64) {
	n, horizon := r.N, r.Portfolio.Horizon
	if m.steady {
		vec.MoveMarket(m.variance[:n], m.reached.Lanes, m.holding.variance.Totals[0]/horizon, t, m.noise.Lanes, m.normal(),
			m.gain.Lanes, m.mean.Totals[0]/horizon, t, 0)
		return
	}
	cells, count := m.marketDraws.cells[:n], float64(m.holding.cells)
	varianceLeft, meanLeft := r.Spare.first[:n], m.gain.Lanes[:n]
	vec.LocateEven(cells, m.within, t, r.Spare.Zero, count/horizon, count)
	vec.Lookup(varianceLeft, cells, m.within, m.holding.variance.Table)
	vec.Lookup(meanLeft, cells, m.within, m.mean.Table)
	vec.MoveMarket(m.variance[:n], m.reached.Lanes, 1, varianceLeft, m.noise.Lanes, m.normal(), m.gain.Lanes, 1, meanLeft, m.mean.Totals[0])
}

// tilt gives the last move the drift of the change of measure, and weighs it.
func (m *marketLanes) tilt(r *Run) {
	aversion := AversionAt(*r.Tilt, r.Portfolio, 0)
	variance, drawn, logWeight := m.variance[:r.N], r.Spare.first[:r.N], r.LogWeight.Lanes[:r.N]
	vec.AddScaled(m.noise.Lanes[:r.N], -aversion, variance)
	vec.AddScaled(m.gain.Lanes[:r.N], -aversion, variance)
	vec.Sqrt(drawn, variance)
	vec.Mul(drawn, drawn, m.normal())
	vec.AddScaled(logWeight, aversion, drawn)
	vec.AddScaled(logWeight, -aversion*aversion/2, variance)
}
