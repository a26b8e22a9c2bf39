package sim

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/vec"
)

// stepTables have, for each value of a factor's surface, its tables at all the steps end to end. A
// value that doesn't depend on time has just one, so that it stays in the cache.
type stepTables [][]float64

func (m *factorModel) tabulateSteps(s *Simulation, varies bool) stepTables {
	const mostCached = 4 << 20 // numbers
	size, slice := 4*m.axis.rows, m.newSlice()
	var changing []int
	for value := range m.values {
		if varies && m.least[value] != m.most[value] && m.usesTime(s, value) {
			changing = append(changing, value)
		}
	}
	if len(changing)*size*(m.steps+1) > mostCached {
		return nil
	}
	tables := make(stepTables, m.values)
	m.curve.At(m.horizon/2, slice)
	for value := range tables {
		tables[value] = m.rowsOf(slice, value)
		if slices.Contains(changing, value) {
			tables[value] = vec.Make[float64](size * (m.steps + 1))
		}
	}
	slice = m.newSlice()
	for step := 0; step <= m.steps && changing != nil; step++ {
		m.curve.At(m.time(step), slice)
		for _, value := range changing {
			copy(tables[value][step*size:], m.rowsOf(slice, value))
		}
	}
	return tables
}

// usesTime reports whether a value of the surface may depend on time.
func (m *factorModel) usesTime(s *Simulation, value int) bool {
	if value == m.extra+intensityValue {
		return m.shifting || m.Intensity.Uses(formula.T)
	}
	if m.shifting || value == m.extra+costValue || m.Intensity.Uses(formula.T) || m.Severity.Uses(formula.T) || s.portfolio.pricesUse(formula.T) {
		return true
	}
	if value >= m.extra {
		return false
	}
	policy := s.strategies[value/m.layout.size(1)].Policy
	return policy != nil && policy.UsesTime
}

// findCalm widens a range from the centre until it meets a cell where an income may be negative.
func (m *factorModel) findCalm(strategies int) {
	m.calmLow = math.Inf(-1)
	m.calmHigh = math.Inf(1)
	for strategy := range strategies {
		income := m.layout.flow(strategy, incomeRate)
		least := m.rowsOf(m.curve.Least, income)
		most := m.rowsOf(m.curve.Most, income)
		for row := 0; row < m.axis.rows && m.least[income] < 0; row++ {
			floor := least[4*row]
			for power := 1; power < 4; power++ {
				floor -= math.Ldexp(max(-least[4*row+power], most[4*row+power]), -power)
			}
			if edge := m.axis.place(row, -0.5); floor < 0 && row%2 == 0 {
				m.calmHigh = min(m.calmHigh, edge)
			} else if floor < 0 {
				m.calmLow = max(m.calmLow, edge)
			}
		}
	}
}
