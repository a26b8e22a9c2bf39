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
	steady         bool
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
		h := &holding{cells: table.Cells, mean: table.Integral(0), variance: table.Integral(1), steady: table.Least[1] == table.Most[1]}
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
	gain, noise  *Column // the noise is the gain less its mean
	varianceLeft *Column
	variance     []float64 // of the last move
	*marketDraws
}

// marketDraws are shared by all holdings, which are in one asset.
type marketDraws struct {
	keys, cells          []uint64
	normals              *sample.Sampler
	normal, logU, within []float64
}

func (r *Run) marketFor(h *holding) *marketLanes {
	m := &marketLanes{holding: h, variance: NewLanes()}
	for _, other := range r.Markets {
		if other.holding == h {
			return other
		}
		m.marketDraws = other.marketDraws
	}
	if m.marketDraws == nil {
		m.marketDraws = &marketDraws{r.newKeySet(), vec.Make[uint64](Width), sample.Normal(), NewLanes(), NewLanes(), NewLanes()}
	}
	m.gain = r.Kept(r.NewColumn(0))
	m.noise = r.Kept(r.NewColumn(0))
	m.varianceLeft = r.NewColumn(-h.variance.Totals[0])
	r.Markets = append(r.Markets, m)
	return m
}

func (r *Run) moveMarkets(t []float64) error {
	if r.Markets == nil {
		return nil
	}
	n, draws := r.N, r.Markets[0].marketDraws
	vec.Advance(draws.keys[:n])
	vec.LogUniforms(draws.logU[:n], draws.keys, Stream(ForBridge), 1)
	if err := draws.normals.Draw(draws.normal[:n], draws.keys, Stream(forMarket), formula.Arrays{}, &r.Scratch); err != nil {
		return err
	}
	for _, m := range r.Markets {
		variance := m.variance[:n]
		move := r.Spare.first[:n]
		cells := draws.cells[:n]
		count := float64(m.holding.cells)
		vec.LocateEven(cells, draws.within, t, r.Spare.Zero, count/r.Portfolio.Horizon, count)
		vec.Lookup(move, cells, draws.within, m.holding.variance.Table)
		vec.Sub(variance, move, m.varianceLeft.Lanes)
		vec.Clamp(variance, variance, 0, math.MaxFloat64)
		copy(m.varianceLeft.Lanes, move)
		vec.Sqrt(move, variance)
		vec.Mul(move, move, draws.normal)
		if r.Tilt != nil && !r.Tilt.FactorOnly {
			aversion := AversionAt(*r.Tilt, r.Portfolio, 0)
			vec.AddScaled(move, -aversion, variance)
			vec.AddScaled(r.LogWeight.Lanes[:n], aversion, move)
			vec.AddScaled(r.LogWeight.Lanes[:n], aversion*aversion/2, variance)
		}
		vec.Add(m.noise.Lanes[:n], m.noise.Lanes, move)
		vec.Affine(m.gain.Lanes[:n], m.noise.Lanes, 1, m.mean.Totals[0])
		vec.LookupAdd(m.gain.Lanes[:n], 1, cells, draws.within, m.mean.Table)
	}
	return nil
}
