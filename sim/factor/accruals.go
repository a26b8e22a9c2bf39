package factor

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/vec"
)

// An accrual is a value of the surface that each step adds up along the paths.
type accrual struct {
	value           int
	strategy, which int // of a strategy's flow; which is one of engine's
}

// A pairedFlow is two accruals whose tables are rounded to float32 and joined, so that one look-up reads
// both. Only the first may be a treaty's premium, which is added to two columns.
type pairedFlow struct {
	first, second accrual
	table         []float64 // at all the steps end to end, or just one
}

// pairedError is the relative error that float32 leaves in a flow's total. A step's is a few times more, but of either sign.
const pairedError = 5e-8

// accruals lists what a step adds up, under the true measure.
func (m *tables) accruals(s *engine.Simulation) []accrual {
	var all []accrual
	for strategy := range s.Strategies {
		if s.Strategies[strategy].Policy != nil {
			all = append(all, accrual{m.layout.Flow(strategy, engine.PremiumRate), strategy, engine.PremiumRate})
		}
		all = append(all, accrual{m.layout.Flow(strategy, engine.ExpectedRate), strategy, engine.ExpectedRate})
	}
	if s.Options.RunningCost != nil {
		all = append(all, accrual{value: m.extra + costValue})
	}
	return append(all, accrual{value: m.extra + earnedValue}, accrual{value: m.extra + intensityValue})
}

// pairFlows pairs the accruals that it can, and leaves the rest in single.
func (m *tables) pairFlows(s *engine.Simulation) {
	const smallest, largest = 1e-20, 1e30 // of a table's greatest value, for float32 to hold all of it that matters
	var waiting []accrual
	m.flows = m.accruals(s)
	for _, a := range m.flows {
		size := max(math.Abs(m.Least[a.value]), math.Abs(m.Most[a.value]))
		if m.stepped != nil && !m.excites && !m.Flat[a.value] && size > smallest && size < largest {
			waiting = append(waiting, a)
		} else {
			m.single = append(m.single, a)
		}
	}
	// Tables that don't change with time stay in the cache, if they are paired with each other.
	slices.SortStableFunc(waiting, func(a, b accrual) int { return len(m.stepped[b.value]) - len(m.stepped[a.value]) })
	for len(waiting) > 0 {
		first := waiting[0]
		waiting = waiting[1:]
		partner := slices.IndexFunc(waiting, func(a accrual) bool { return !m.isPremium(a) || !m.isPremium(first) })
		if partner < 0 {
			m.single = append(m.single, first)
			continue
		}
		m.paired = append(m.paired, m.pair(first, waiting[partner]))
		waiting = slices.Delete(waiting, partner, partner+1)
	}
}

func (m *tables) isPremium(a accrual) bool { return a.value < m.extra && a.which == engine.PremiumRate }

func (m *tables) pair(first, second accrual) pairedFlow {
	if m.isPremium(second) {
		first, second = second, first
	}
	size, one, other := 4*m.Axis.Rows, m.stepped[first.value], m.stepped[second.value]
	table := vec.Make[float64](max(len(one), len(other)))
	for from := 0; from < len(table); from += size {
		vec.PairTable(table[from:from+size], one[from%len(one):], other[from%len(other):])
	}
	return pairedFlow{first, second, table}
}

// target gives the column that an accrual goes to, and its weight in a step of some length.
func (p *process) target(a accrual, length, discount float64) (*engine.Column, float64) {
	switch {
	case a.value == p.extra+intensityValue:
		return p.claimClock.Remaining, -length
	case a.value == p.extra+costValue:
		return p.r.Cost, length
	case a.value == p.extra+earnedValue:
		return p.earned, length * discount
	case a.which == engine.PremiumRate:
		return p.premiums[a.strategy], length * discount
	}
	return p.r.Accounts[a.strategy].Expected.X, length * discount
}

// accruePaired books a step's flows and runs down its claims' clock, under the true measure.
func (p *process) accruePaired(length, discount float64) {
	r := p.r
	near, far := p.rowsInUse()
	for _, flow := range p.paired {
		// A table for all the steps outgrows the cache, so the next step's rows are sent for now.
		if next := (p.now + 1) * 4 * p.Axis.Rows; next < len(flow.table) {
			vec.Prefetch(flow.table[next+4*near : next+4*far])
		}
		first, a := p.target(flow.first, length, discount)
		second, b := p.target(flow.second, length, discount)
		if p.isPremium(flow.first) {
			plain := r.Accounts[flow.first.strategy].Premium.X.Lanes
			vec.LookupAddPairTwice(first.Lanes[:r.N], a, second.Lanes, b, r.Cells, r.Within, p.rowsNow(flow.table), plain, length)
		} else {
			vec.LookupAddPair(first.Lanes[:r.N], a, second.Lanes, b, r.Cells, r.Within, p.rowsNow(flow.table))
		}
	}
	for _, a := range p.single {
		if a.value == p.extra+earnedValue && p.Flat[a.value] {
			p.unbooked += length * discount * p.table(a.value)[0]
		} else {
			p.accrueOne(a, length, discount)
		}
	}
}

// rowsInUse bounds the rows of a table in which the lanes lie.
func (p *process) rowsInUse() (from, to int) {
	above, below := p.largest-p.Axis.Centre, p.Axis.Centre-p.smallest
	return p.Axis.RowAt(max(-above, -below, 0)), min(p.Axis.RowAt(max(above, below))+2, p.Axis.Rows)
}

// accrueFlows books a step's flows in float64, and leaves the claims' clock alone.
func (p *process) accrueFlows(length, discount float64) {
	for _, a := range p.flows {
		if a.value != p.extra+intensityValue {
			p.accrueOne(a, length, discount)
		}
	}
}

func (p *process) accrueOne(a accrual, length, discount float64) {
	r := p.r
	column, weight := p.target(a, length, discount)
	if p.isPremium(a) {
		vec.LookupAddTwice(column.Lanes[:r.N], weight, r.Accounts[a.strategy].Premium.X.Lanes, length, r.Cells, r.Within, p.table(a.value))
	} else {
		p.accrue(column, weight, a.value)
	}
}
