package factor

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/vec"
)

// stepTables have, for each value of a factor's surface, its tables at all the steps end to end. A
// value that doesn't depend on time has just one, so that it stays in the cache.
type stepTables [][]float64

func (m *tables) tabulateSteps(s *engine.Simulation, varies bool) stepTables {
	const mostCached = 4 << 20 // numbers (32 MB); beyond that, each run works out a step's tables as it comes to it
	size, slice := 4*m.Axis.Rows, m.NewSlice()
	var changing []int
	for value := range m.Values {
		if varies && m.Least[value] != m.Most[value] && m.usesTime(s, value) {
			changing = append(changing, value)
		}
	}
	if len(changing)*size*(m.steps+1) > mostCached {
		return nil
	}
	tables := make(stepTables, m.Values)
	m.Curve.At(m.horizon/2, slice)
	for value := range tables {
		tables[value] = m.RowsOf(slice, value)
		if slices.Contains(changing, value) {
			tables[value] = vec.Make[float64](size * (m.steps + 1))
		}
	}
	slice = m.NewSlice()
	for step := 0; step <= m.steps && changing != nil; step++ {
		m.Curve.At(m.time(step), slice)
		for _, value := range changing {
			copy(tables[value][step*size:], m.RowsOf(slice, value))
		}
	}
	return tables
}

// usesTime reports whether a value of the surface may depend on time.
func (m *tables) usesTime(s *engine.Simulation, value int) bool {
	if value == m.extra+intensityValue {
		return m.shifting || m.Intensity.Uses(formula.T)
	}
	if m.shifting || value == m.extra+costValue || m.Intensity.Uses(formula.T) || m.Severity.Uses(formula.T) || pricing.Uses(s.Portfolio, formula.T) {
		return true
	}
	if value >= m.extra {
		return false
	}
	policy := s.Strategies[value/m.layout.Size(1)].Policy
	return policy != nil && policy.UsesTime
}

// findCalm widens a range from the centre until it meets a cell where an income may be negative.
func (m *tables) findCalm(strategies int) {
	m.calmLow = math.Inf(-1)
	m.calmHigh = math.Inf(1)
	for strategy := range strategies {
		income := m.layout.Flow(strategy, engine.IncomeRate)
		least := m.RowsOf(m.Curve.Least, income)
		most := m.RowsOf(m.Curve.Most, income)
		for row := 0; row < m.Axis.Rows && m.Least[income] < 0; row++ {
			floor := least[4*row]
			for power := 1; power < 4; power++ {
				floor -= math.Ldexp(max(-least[4*row+power], most[4*row+power]), -power)
			}
			if edge := m.Axis.Place(row, -0.5); floor < 0 && row%2 == 0 {
				m.calmHigh = min(m.calmHigh, edge)
			} else if floor < 0 {
				m.calmLow = max(m.calmLow, edge)
			}
		}
	}
}
