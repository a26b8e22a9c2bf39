package chain

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/numeric/approx"
	"github.com/cedant-sim/cedant/internal/vec"
)

// A season is an intensity in t, as a change of time. On a clock that runs in proportion to the intensity, from 0
// to the horizon, claims come at a steady rate, so none is drawn only to be thinned out.
type season struct {
	rate    float64 // on that clock
	horizon float64
	times   []float64 // the true time, as cubics on even cells of the clock
	err     float64   // the mean error of a time, as a share of the horizon
}

const (
	seasonTolerance                    = 1e-7     // for err: a wait in float32 is no better
	fewestSeasonCells, mostSeasonCells = 64, 4096 // the most still fits the cache
)

// newSeason gives nil where the true time is no smooth function of the clock, as in a spell without claims.
// It has a table of its own, so that the claims don't depend on the strategies.
func newSeason(s *engine.Simulation, intensity formula.Formula) (*season, error) {
	table, err := s.TabulateTime(1, 1, true, 0, func(t float64, _ int, values []float64) (err error) {
		values[0], err = intensity.Checked(formula.Point{T: t}, formula.NotNegative)
		return err
	})
	if err != nil || table.Err > seasonTolerance || table.Least[0] <= 0 {
		return nil, err
	}
	h := hazard{table: table, remaining: table.Integral(0), horizon: s.Portfolio.Horizon}
	const growth = 4 // of the cells at each try
	for cells := fewestSeasonCells; cells <= mostSeasonCells; cells *= growth {
		if found := h.inverse(cells); found.err <= seasonTolerance {
			return found, nil
		}
	}
	return nil, nil
}

// A hazard is an intensity with its integral.
type hazard struct {
	table     *engine.TimeTable
	remaining engine.Remaining
	horizon   float64
}

func (h hazard) intensity(t float64) float64 {
	return max(h.table.At(h.table.Values[0], 0, t), h.table.Least[0])
}

func (h hazard) upTo(t float64) float64 {
	return h.remaining.Totals[0] + h.table.At(h.remaining.Table, 0, t)
}

// timeOf is when so many claims are expected, which is after low.
func (h hazard) timeOf(claims, low float64) float64 {
	const rounding = 1e-13
	excess := func(t float64) float64 { return h.upTo(t) - claims }
	return numeric.Root(excess, low, excess(low), h.horizon, excess(h.horizon), rounding)
}

// inverse tabulates timeOf on so many cells.
func (h hazard) inverse(cells int) *season {
	const steepest = 3 // times its mean slope, at which a cubic still never falls (Fritsch and Carlson, 1980)
	total := h.remaining.Totals[0]
	s := &season{rate: total / h.horizon, horizon: h.horizon, times: vec.Make[float64](4 * cells)}
	perCell := total / float64(cells)
	from := 0.0
	for cell := range cells {
		to := h.horizon
		if cell < cells-1 {
			to = h.timeOf(float64(cell+1)*perCell, from)
		}
		slope := func(t float64) float64 { return min(perCell/h.intensity(t), steepest*(to-from)) }
		cubic := approx.Hermite(from, to, slope(from), slope(to))
		*approx.Row(s.times, cell) = cubic
		for _, within := range []float64{-0.25, 0.25} {
			exact := h.timeOf((float64(cell)+0.5+within)*perCell, from)
			s.err += math.Abs(cubic.At(within)-exact) / (2 * float64(cells) * h.horizon)
		}
		from = to
	}
	return s
}

// timesAt sets t to the true times at the clock's readings, and uses the run's place as scratch.
func (s *season) timesAt(r *engine.Run, t, clock []float64) {
	cells := float64(len(s.times) / 4)
	vec.LocateEven(r.Cells[:len(t)], r.Within, clock, r.Spare.Zero, cells/s.horizon, cells)
	vec.LookupTime(t, r.Cells, r.Within, s.times, clock, s.horizon)
}

// A seasonalRate is a flow's rate, as flat + perClaim·intensity.
type seasonalRate struct{ flat, perClaim float64 }

// seasonalRates gives each flow in that form, in the table's layout, or nil if one has another or a cover varies.
// Such flows are linear in the time and the season's clock, so they need no table.
func (c *chain) seasonalRates(strategies int) []seasonalRate {
	varies := func(covers []engine.Cover) bool { return covers[0].Varies != [engine.TermCount]bool{} }
	if c.probes > 0 || slices.ContainsFunc(c.covers, varies) {
		return nil
	}
	size := c.layout.Size(strategies)
	rates := make([]seasonalRate, size)
	linear := true
	c.layout.EachFlow(strategies, func(_, _, value int) {
		var found bool
		rates[value], found = linearIn(c.table.Values[size], c.table.Values[value])
		linear = linear && found
	})
	if !linear {
		return nil
	}
	return rates
}

// linearIn finds one table of cubics as a line in another, if it is one.
func linearIn(intensity, flow []float64) (rate seasonalRate, found bool) {
	const rounding = 1e-11 // of the flow's size
	low, high, size := 0, 0, 0.0
	for i := 0; i < len(intensity); i += 4 {
		if intensity[i] < intensity[low] {
			low = i
		}
		if intensity[i] > intensity[high] {
			high = i
		}
		size = max(size, math.Abs(flow[i]))
	}
	if high != low {
		rate.perClaim = (flow[high] - flow[low]) / (intensity[high] - intensity[low])
	}
	if flat := flow[low] - rate.perClaim*intensity[low]; math.Abs(flat) > rounding*size {
		rate.flat = flat
	}
	for i := range flow {
		line := rate.perClaim * intensity[i]
		if i%4 == 0 {
			line += rate.flat
		}
		if !(math.Abs(flow[i]-line) <= 2*rounding*size) {
			return rate, false
		}
	}
	return rate, true
}
