package contagion

import (
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// affineFlows serve rates f(t) + g(t)·(λ - level). Up to t, such a flow is an offset, plus F(t),
// less H(t)·(λ - level): F is what remains of f, and H what remains of g as it fades at the decay.
// The offset grows by H times each jump of λ. So nothing is integrated along a path.
type affineFlows struct {
	layout engine.Layout
	table  *engine.TimeTable // g is mode 0, and f is mode 1
	steady bool
	level  []engine.Remaining
	fading [][]float64
	covers [][]engine.Cover
}

// newAffineFlows also reports whether an income may be negative, so that ruin can come between claims.
func newAffineFlows(s *engine.Simulation, m *tables) (*affineFlows, bool, error) {
	// The table must follow exp(-decay·t), so it has this many cells for each time in which that falls by e.
	const cellsPerDecay = 16
	p, count := s.Portfolio, len(s.Strategies)
	f := &affineFlows{layout: m.layout(), steady: !s.TermsUseTime() && p.Interest == 0}
	var err error
	f.table, err = s.TabulateTime(2, f.layout.Size(count), !f.steady, cellsPerDecay*m.Decay*p.Horizon, func(t float64, mode int, values []float64) error {
		describe := func(into []float64, intensity float64) error {
			return s.Describe(f.layout, into, t, math.Exp(-p.Interest*t), portfolio.State{Lambda: intensity}, m.risks(t, intensity))
		}
		if err := describe(values, m.Level); err != nil || mode == 1 {
			return err
		}
		above := make([]float64, len(values))
		err := describe(above, m.Level+m.typical)
		f.layout.EachFlow(count, func(_, _, value int) { values[value] = (above[value] - values[value]) / m.typical })
		return err
	})
	if err != nil {
		return nil, false, err
	}
	f.level = f.layout.Integrals(f.table, count)
	f.fading = make([][]float64, f.layout.Size(count))
	f.layout.EachFlow(count, func(_, _, value int) { f.fading[value] = f.table.Fading(value, m.Decay) })
	dips := f.layout.Dips(count, f.table.Least)
	for strategy := range count {
		income := f.table.Values[f.layout.Flow(strategy, engine.IncomeRate)]
		dips = dips || f.table.At(income, 1, 0)+f.table.At(income, 0, 0)*(m.Start-m.Level) < 0
	}
	f.covers, err = s.NewCovers(f.layout, portfolio.State{Lambda: m.Level}, f.table.Least, f.table.Most)
	return f, dips, err
}

func (f *affineFlows) tableError() float64 { return f.table.Err }

type affineTracker struct {
	*affineFlows
	p             *process
	offsets       []*engine.Column // in the table's layout
	excess, scale []float64
}

func (f *affineFlows) open(p *process) flowTracker {
	r := p.r
	r.GiveCovers(f.layout, f.covers, func(dst []float64, _ engine.Window, value int) {
		vec.Lookup(dst, r.Cells, r.Within, f.table.Values[value])
	})
	if f.steady && p.probes == 0 {
		f.layout.EachFlow(len(r.Accounts), func(strategy, which, value int) {
			level := f.table.At(f.table.Values[value], 1, 0)
			slope := f.table.At(f.table.Values[value], 0, 0)
			*r.Accounts[strategy].Flow(which) = engine.Flow{A: level - slope*p.Level, X: r.T, B: slope, Y: p.exposure}
		})
		return nil
	}
	tracker := &affineTracker{affineFlows: f, p: p, offsets: make([]*engine.Column, len(f.level)), excess: engine.NewLanes(), scale: engine.NewLanes()}
	f.layout.EachFlow(len(r.Accounts), func(strategy, which, value int) {
		offset := r.NewColumn(f.level[value].Totals[1] + f.table.At(f.fading[value], 0, 0)*(p.Start-p.Level))
		tracker.offsets[value] = offset
		*r.Accounts[strategy].Flow(which) = engine.FlowOf(offset)
		if which == engine.IncomeRate {
			r.Accounts[strategy].Income = engine.Flow{A: 1, X: offset, B: 1, Y: r.Derived(0)}
		}
	})
	return tracker
}

func (a *affineTracker) decayed(_, _, t []float64) {
	r := a.p.r
	excess, scale := a.excess[:r.N], a.scale[:r.N]
	a.table.Locate(r, t, r.Spare.Zero)
	vec.Affine(excess, a.p.intensity.Lanes, -1, a.p.Level)
	for strategy, acc := range r.Accounts {
		value := a.layout.Flow(strategy, engine.IncomeRate)
		rest := acc.Income.Y.Lanes[:r.N]
		vec.Lookup(rest, r.Cells, r.Within, a.level[value].Table[4*a.table.Cells:])
		vec.Lookup(scale, r.Cells, r.Within, a.fading[value])
		vec.AddProduct(rest, scale, excess)
	}
}

func (a *affineTracker) jumped(before []float64) {
	r := a.p.r
	jump, change := a.excess[:r.N], a.scale[:r.N]
	vec.Sub(jump, a.p.intensity.Lanes, before)
	a.layout.EachFlow(len(r.Accounts), func(strategy, which, value int) {
		if a.table.Least[value] == 0 && a.table.Most[value] == 0 {
			return
		}
		vec.Lookup(change, r.Cells, r.Within, a.fading[value])
		vec.AddProduct(a.offsets[value].Lanes[:r.N], change, jump)
		if which == engine.IncomeRate && r.Observe != nil { // otherwise it isn't read before the next step
			vec.Mul(change, change, jump)
			rest := r.Accounts[strategy].Income.Y.Lanes[:r.N]
			vec.Sub(rest, rest, change)
		}
	})
}
