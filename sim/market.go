package sim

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
	mean, variance remaining
	steady         bool
}

func (s *Simulation) tabulateHoldings() ([]*holding, error) {
	p := s.portfolio
	holdings := make([]*holding, len(s.strategies))
	for i, strategy := range s.strategies {
		if strategy.Investment == nil {
			continue
		}
		if p.Market == nil {
			return nil, s.blame(i, errors.New("it invests, but there is no market"))
		}
		table, err := s.tabulateTime(1, 2, true, 0, func(t float64, _ int, values []float64) error {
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
		if table.most[0] == 0 && table.least[0] == 0 && table.most[1] == 0 {
			continue
		}
		h := &holding{cells: table.cells, mean: table.integral(0), variance: table.integral(1), steady: table.least[1] == table.most[1]}
		holdings[i] = h
		for _, other := range holdings[:i] {
			if other != nil && slices.Equal(other.mean.table, h.mean.table) && slices.Equal(other.variance.table, h.variance.table) {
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
	gain, noise  *column // the noise is the gain less its mean
	varianceLeft *column
	variance     []float64 // of the last move
	*marketDraws
}

// marketDraws are shared by all holdings, which are in one asset.
type marketDraws struct {
	keys, cells          []uint64
	normals              *sample.Sampler
	normal, logU, within []float64
}

func (r *run) marketFor(h *holding) *marketLanes {
	m := &marketLanes{holding: h, variance: lanes()}
	for _, other := range r.markets {
		if other.holding == h {
			return other
		}
		m.marketDraws = other.marketDraws
	}
	if m.marketDraws == nil {
		m.marketDraws = &marketDraws{r.keySet(), vec.Make[uint64](width), sample.Normal(), lanes(), lanes(), lanes()}
	}
	m.gain = r.kept(r.column(0))
	m.noise = r.kept(r.column(0))
	m.varianceLeft = r.column(-h.variance.totals[0])
	r.markets = append(r.markets, m)
	return m
}

func (r *run) moveMarkets(t []float64) error {
	if r.markets == nil {
		return nil
	}
	n, draws := r.n, r.markets[0].marketDraws
	vec.Advance(draws.keys[:n])
	vec.LogUniforms(draws.logU[:n], draws.keys, stream(forBridge), 1)
	if err := draws.normals.Draw(draws.normal[:n], draws.keys, stream(forMarket), formula.Arrays{}, &r.scratch); err != nil {
		return err
	}
	for _, m := range r.markets {
		variance := m.variance[:n]
		move := r.ledger.first[:n]
		cells := draws.cells[:n]
		count := float64(m.holding.cells)
		vec.LocateEven(cells, draws.within, t, r.ledger.zero, count/r.portfolio.Horizon, count)
		vec.Lookup(move, cells, draws.within, m.holding.variance.table)
		vec.Sub(variance, move, m.varianceLeft.lanes)
		vec.Clamp(variance, variance, 0, math.MaxFloat64)
		copy(m.varianceLeft.lanes, move)
		vec.Sqrt(move, variance)
		vec.Mul(move, move, draws.normal)
		if r.tilt != nil && !r.tilt.FactorOnly {
			aversion := r.tilt.aversion(r.portfolio, 0)
			vec.AddScaled(move, -aversion, variance)
			vec.AddScaled(r.logWeight.lanes[:n], aversion, move)
			vec.AddScaled(r.logWeight.lanes[:n], aversion*aversion/2, variance)
		}
		vec.Add(m.noise.lanes[:n], m.noise.lanes, move)
		vec.Affine(m.gain.lanes[:n], m.noise.lanes, 1, m.mean.totals[0])
		vec.LookupAdd(m.gain.lanes[:n], 1, cells, draws.within, m.mean.table)
	}
	return nil
}
