package solver

import (
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/sim/portfolio"
)

// SurfaceIntervals is the number of even steps in a surface's times: enough for a smooth chart.
const SurfaceIntervals = 20

// Surface is a solution on a grid. Its tables are indexed by time, then by state.
type Surface struct {
	Times []float64
	// State names the second axis. Where it is empty the model has no state, and each table has one column.
	State   string
	States  []float64
	Regimes []string // the states' names, where they are regimes
	Start   float64  // the state at time 0
	// Controls has a table for each of Portfolio.ControlNames, and for "investment" where there is a market.
	Controls            map[string][][]float64
	CertaintyEquivalent [][]float64 // for an insurer who holds the problem's capital at that time
	Mean                [][]float64 // of the final wealth, under MeanVariance
	K                   []float64   // by time, under MeanVariance
	// MostCoverBelow and NoCoverAbove have, by the name of a line, the reinsurer's loadings at which the
	// choice at that time and state alone reaches an edge. One that doesn't exist is NaN.
	MostCoverBelow, NoCoverAbove map[string][][]float64
}

// Axis is the states of a surface.
type Axis struct {
	Name   string
	values []float64
	states []portfolio.State
	Labels []string
}

// Stateless is the axis of a model without a state, whose tables have one column.
func Stateless() Axis { return Axis{states: []portfolio.State{{}}} }

// Add appends a state, with the value at which a chart shows it.
func (a *Axis) Add(value float64, state portfolio.State) {
	a.values = append(a.values, value)
	a.states = append(a.states, state)
}

// EvenlyWith divides a range, and moves the nearest point onto a value of special interest.
func EvenlyWith(low, high float64, intervals int, special float64) []float64 {
	if !(low < high) {
		return []float64{special}
	}
	values := make([]float64, intervals+1)
	for i := range intervals {
		values[i] = low + (high-low)*float64(i)/float64(intervals)
	}
	values[intervals] = high
	values[min(max(int(math.Round((special-low)/(high-low)*float64(intervals))), 0), intervals)] = special
	return slices.Compact(values)
}

// Surface tabulates the controls and the value function, without sampling. Under a factor the value
// comes from a grid, and is good to about four digits.
func (s *Solution) Surface(ctx context.Context) (*Surface, error) {
	p := s.problem
	states := s.model.Axis()
	start := s.model.Start()
	surface := &Surface{
		Times: EvenlyWith(0, p.Horizon, SurfaceIntervals, 0), Controls: map[string][][]float64{},
		MostCoverBelow: map[string][][]float64{}, NoCoverAbove: map[string][][]float64{},
		State: states.Name, States: states.values, Regimes: states.Labels, Start: float64(start.Regime) + start.Y + start.Lambda,
	}
	read, err := s.reader(ctx, surface.Times)
	if err != nil {
		return nil, err
	}
	for i, t := range surface.Times {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := s.addControls(surface, t, states.states); err != nil {
			return nil, err
		}
		if err := s.addEdges(surface, t, states); err != nil {
			return nil, err
		}
		var values, means []float64
		for _, state := range states.states {
			psi, mean := read(i, state)
			values = append(values, p.worth(t, psi))
			means = append(means, p.worth(t, mean))
		}
		surface.CertaintyEquivalent = append(surface.CertaintyEquivalent, values)
		if p.IsMeanVariance() {
			surface.Mean, surface.K = append(surface.Mean, means), append(surface.K, s.k(t))
		}
	}
	return surface, nil
}

// reader gives ψ, and its counterpart for the mean, by the index of a time.
func (s *Solution) reader(ctx context.Context, times []float64) (func(int, portfolio.State) (psi, mean float64), error) {
	if m, ok := s.model.(Equations); ok {
		return func(i int, state portfolio.State) (float64, float64) { return m.Read(s.at(times[i]), state) }, nil
	}
	const nodes, stepsPerInterval = 41, 4 // enough for four digits
	grid, err := s.model.(Pointwise).NewGrid(nodes, stepsPerInterval)
	if err != nil {
		return nil, err
	}
	rows, err := grid.Solve(ctx, nil)
	return func(i int, state portfolio.State) (float64, float64) { return grid.Read(rows[i], state.Y), 0 }, err
}

func (s *Solution) addControls(surface *Surface, t float64, states []portfolio.State) error {
	if s.Investment != nil {
		surface.Controls["investment"] = append(surface.Controls["investment"], slices.Repeat([]float64{s.Investment(t)}, len(states)))
	}
	if s.Policy == nil {
		return nil
	}
	choices := make([][]float64, len(states))
	for j, state := range states {
		choices[j] = choices[0]
		if j > 0 && !s.Policy.UsesState {
			continue
		}
		var err error
		choices[j], err = s.Policy.Controls(t, state)
		if err != nil {
			return err
		}
	}
	for k, name := range s.problem.ControlNames() {
		row := make([]float64, len(states))
		for j, controls := range choices {
			row[j] = controls[k]
		}
		surface.Controls[name] = append(surface.Controls[name], row)
	}
	return nil
}
