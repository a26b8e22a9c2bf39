package regression

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/vec"
)

// Table is ψ on a lattice: the nodes of a line of beliefs, at times that rise from 0 to the horizon.
type Table struct {
	Layout
	Times  []float64
	Values [][]float64 // by time: the coefficients that stencils reads
}

// read sets values to ψ at the nodes at any time, by the cubic through the nearest times.
func (t *Table) read(values []float64, at float64) {
	var weights [4]float64
	after, _ := slices.BinarySearch(t.Times, at)
	first := min(max(after-2, 0), len(t.Times)-len(weights))
	lagrange(weights[:], t.Times[first:first+len(weights)], at)
	vec.Linear(values, weights[0], t.Values[first], weights[1], t.Values[first+1])
	vec.AddScaled(values, weights[2], t.Values[first+2])
	vec.AddScaled(values, weights[3], t.Values[first+3])
}

// A lattice is ready to be solved under any rule. It is not safe for concurrent use.
type lattice struct {
	*Solver
	layout     Layout
	times      []float64
	stateAt    func(step, node int) []float64
	instants   []*instant // by node and then layer, each with the controls at which its next search begins
	system     *banded
	leastWidth float64
}

// errUnsettled marks a lattice on which Newton's method fails, as it does where ψ is infinite.
var errUnsettled = errors.New("the equations on the lattice have no solution")

func (s *Solver) newLattice(ctx context.Context, level int, reach float64, layers int) (*lattice, error) {
	order, err := s.ordering()
	if err != nil {
		return nil, err
	}
	h := s.states.(beliefState)
	l := &lattice{Solver: s, layout: order.layOut(h.chain, level, reach, layers)}
	l.layout.Reach = reach
	l.times, err = s.latticeTimes(h, level)
	if err != nil {
		return nil, err
	}
	l.stateAt, err = order.nodesOf(ctx, h, l.layout, l.times)
	for range l.layout.size() {
		l.instants = append(l.instants, s.newInstant(Fit{Table: &Table{Layout: l.layout}, Grid: Grid{Halvings: s.halvings}}, fullTrust))
	}
	l.system = newBanded(l.layout.size())
	if order.odds != nil {
		l.leastWidth = order.odds.LeastWidth()
	}
	return l, err
}

// latticeTimes are closest at the horizon, where ψ takes its shape, and at the start, where the first
// claims teach the most. Each level has twice as many as the one before.
func (s *Solver) latticeTimes(h beliefState, level int) ([]float64, error) {
	const (
		evenSteps, seasonalSteps = 24, 24 // in the horizon, and where anything changes with time in a year
		mostEven                 = 240
		perFactorOfE             = 4    // steps in which the distance from an end grows e times
		lastShare                = 1e-3 // of the horizon: the distance from it at which steps stop shrinking
	)
	first, err := h.chain.At(0)
	if err != nil {
		return nil, err
	}
	// The claims of about this long weigh as much as the belief at the start.
	lesson := s.horizon
	if rates := belief.Moments(h.chain.Start, first.Intensity); rates[1] > 0 {
		lesson = min(rates[0]/rates[1]/2, lesson)
	}
	even := float64(evenSteps)
	if s.variesWithTime() {
		even = min(even+seasonalSteps*s.horizon, mostEven)
	}
	last := lastShare * s.horizon
	length := func(t float64) float64 {
		return even*t/s.horizon + perFactorOfE*(math.Log1p(t/lesson)+math.Log((s.horizon+last)/(s.horizon+last-t)))
	}
	total := length(s.horizon)
	times := make([]float64, int(total)<<level+1)
	for k := 1; k < len(times)-1; k++ {
		wanted := total * float64(k) / float64(len(times)-1)
		const tolerance = 1e-9
		times[k] = numeric.Root(func(t float64) float64 { return length(t) - wanted }, 0, -wanted, s.horizon, total-wanted, tolerance)
	}
	times[len(times)-1] = s.horizon
	return times, nil
}

// solve steps back from the horizon by the backward differentiation formula of order three. It is
// implicit, so a step may hold any number of claims.
func (l *lattice) solve(ctx context.Context, rule Rule) (Fit, float64, error) {
	const order = 3
	last := len(l.times) - 1
	table := &Table{Layout: l.layout, Times: l.times, Values: make([][]float64, last+1)}
	table.Values[last] = make([]float64, l.layout.size())
	known := make([]float64, l.layout.size())
	weights := make([]float64, order)
	for step := last - 1; step >= 0; step-- {
		if err := ctx.Err(); err != nil {
			return Fit{}, 0, err
		}
		// The polynomial through the later times foretells ψ. With ψ now, its slope is own·ψ + known.
		t, later := l.times[step], l.times[step+1:min(step+order, last)+1]
		lagrange(weights, later, t)
		psi, own := make([]float64, l.layout.size()), 0.0
		clear(known)
		for j, at := range later {
			own += 1 / (at - t)
			vec.AddScaled(psi, weights[j], table.Values[step+1+j])
			vec.AddScaled(known, -weights[j]/(at-t), table.Values[step+1+j])
		}
		if err := l.visit(step, rule); err != nil {
			return Fit{}, 0, err
		}
		err := l.settle(t, psi, own, known, last-1-step)
		if errors.Is(err, errUnsettled) { // a foretelling can overshoot at a kink
			copy(psi, table.Values[step+1])
			err = l.settle(t, psi, own, known, 0)
		}
		if err != nil {
			return Fit{}, 0, err
		}
		table.Values[step] = psi
	}
	fit := Fit{Table: table, Grid: Grid{Halvings: l.halvings}}
	psi, err := l.psiAtStart(fit)
	return fit, psi, err
}

// visit looks at every node at one time.
func (l *lattice) visit(step int, rule Rule) error {
	for row, in := range l.instants {
		in.rule = rule
		if err := in.states.Look(l.times[step], l.stateAt(step, row), &in.Outlook); err != nil {
			return err
		}
		node := row / l.layout.Layers
		off := in.Points[0][0] - float64(node) // it is tiny, but may be on the wrong side of the node
		for _, point := range in.Points {
			point[0] -= off
		}
		in.Points[0][0] = float64(node)
		in.reader.visit(in.Points)
	}
	return nil
}

// settle solves own·ψ + known = G(ψ) by Newton's method, from the ψ that it is given.
func (l *lattice) settle(t float64, psi []float64, own float64, known []float64, stepsDone int) error {
	const (
		mostIterations = 40
		// The error that a correction leaves is about its square.
		tolerance, relative = 5e-4, 1e-6
		// The best controls move little between two times, so only one in so many gets a full search.
		scanEvery = 16
	)
	correction := make([]float64, len(psi))
	for iteration := range mostIterations {
		for row, in := range l.instants {
			err := in.linearise(t, psi, iteration == 0 && stepsDone%scanEvery == 0)
			if errors.Is(err, errRunaway) {
				return errUnsettled
			} else if err != nil {
				return err
			}
			correction[row] = in.source + floats.Dot(in.rates, in.trueNews) - own*in.psi(psi) - in.psi(known)
			l.writeRow(row, own)
			if row%l.layout.Layers == 1 {
				l.contrast(row, own, correction)
			}
		}
		l.system.solve(correction)
		if !finite(correction...) {
			break
		}
		settled := true
		floats.Add(psi, correction)
		for _, in := range l.instants {
			settled = settled && math.Abs(in.psi(correction)) <= tolerance+relative*math.Abs(in.psi(psi))
		}
		if settled {
			return nil
		}
	}
	return errUnsettled
}

// writeRow writes the equation at one state, as it is linear in a correction to the coefficients.
func (l *lattice) writeRow(row int, own float64) {
	in, layers := l.instants[row], l.layout.Layers
	points := in.reader.(*stencils).at
	l.system.begin(row)
	for point := range points {
		at, rate := &points[point], -in.rates[point]
		if point == 0 {
			rate = own + floats.Sum(in.rates)
		}
		entries := l.system.reach(row, at.first*layers, (at.first+at.count)*layers)
		for j, weight := range at.weights[:at.count] {
			entries[j*layers] += rate * weight
			if layers > 1 {
				entries[j*layers+1] += rate * weight * at.width
			}
		}
	}
}

// contrast turns the equation at a node's wider belief into one for the slope in the width, by taking off
// the equation before it. Where no belief of those odds is wider, the slope stays as it was foretold.
func (l *lattice) contrast(row int, own float64, right []float64) {
	wider := l.instants[row].Points[0][1] - l.instants[row-1].Points[0][1]
	least := l.leastWidth
	scale := wider / (wider*wider + least*least)
	b := l.system
	floats.Sub(b.reach(row, b.low[row-1], b.high[row-1]), b.rows[row-1][b.low[row-1]:b.high[row-1]])
	floats.Scale(scale, b.rows[row][b.low[row]:b.high[row]])
	b.rows[row][row] += own * (1 - scale*wider)
	right[row] = scale * (right[row] - right[row-1])
}
