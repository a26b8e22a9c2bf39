package factor

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/solver"
)

// grid steps the factor's ψ back in time on a grid of y. Each step averages exp ψ over where the
// factor may move to, interpolating ψ itself, so that a large portfolio neither overflows nor vanishes.
type grid struct {
	*pointSolver
	ys    []float64
	steps int // a multiple of solver.SurfaceIntervals
}

func newGrid(m *pointSolver, nodes, stepsPerInterval int) (*grid, error) {
	const (
		// A long horizon takes more steps, so that each stays short, up to a bound on the work.
		yearsPerRefinement, mostRefinements = 4, 8
		// A factor whose relative range is narrower than this doesn't move, and one node serves.
		leastWidth = 1e-9
	)
	low, high, err := m.claims.Range(m.problem.Horizon)
	if err != nil {
		return nil, err
	}
	usualLow, usualHigh := m.usualRange()
	usualLow = max(usualLow, low)
	usualHigh = min(usualHigh, high)
	centre := (usualLow + usualHigh) / 2
	width := (usualHigh - usualLow) / 2
	g := &grid{pointSolver: m, steps: solver.SurfaceIntervals * stepsPerInterval * int(min(math.Ceil(m.problem.Horizon/yearsPerRefinement), mostRefinements))}
	if !(width > leastWidth*max(math.Abs(centre), high-low)) {
		g.ys = []float64{m.Start().Y}
		return g, nil
	}
	// The nodes spread out beyond the usual range, as the range that holds the factor may be vast.
	from := math.Asinh((low - centre) / width)
	to := math.Asinh((high - centre) / width)
	for i := range nodes {
		g.ys = append(g.ys, min(max(centre+width*math.Sinh(from+(to-from)*float64(i)/float64(nodes-1)), low), high))
	}
	g.ys = slices.Compact(g.ys)
	return g, nil
}

// cubic gives the four nodes nearest x, by the first one's index, and their interpolation weights.
func cubic(nodes []float64, x float64) (first int, weights []float64) {
	x = min(max(x, nodes[0]), nodes[len(nodes)-1])
	weights = make([]float64, min(len(nodes), 4))
	first = min(max(sort.SearchFloat64s(nodes, x)-2, 0), len(nodes)-len(weights))
	for i := range weights {
		weights[i] = 1
		for j := range weights {
			if j != i {
				weights[i] *= (x - nodes[first+j]) / (nodes[first+i] - nodes[first+j])
			}
		}
	}
	return first, weights
}

// stencil reads a function on the grid at one point.
type stencil struct {
	first   int
	weights []float64
}

func (g *grid) stencil(y float64) stencil {
	first, weights := cubic(g.ys, y)
	return stencil{first: first, weights: weights}
}

// Read interpolates, within the values that it reads, so that a steep edge can't start oscillations.
func (s stencil) Read(values []float64) (value float64) {
	// A smooth peak between nodes may pass their values by one of this many parts of their range.
	const overshootParts = 8
	near := values[s.first : s.first+len(s.weights)]
	low, high := near[0], near[0]
	for i, weight := range s.weights {
		value += weight * near[i]
		low = min(low, near[i])
		high = max(high, near[i])
	}
	slack := (high - low) / overshootParts
	return min(max(value, low-slack), high+slack)
}

// spread is where the factor may be one move after a node.
type spread struct {
	to      []stencil
	weights []float64
}

func (g *grid) spread(from float64, scale float64, moves points) spread {
	s := spread{weights: moves.weights}
	for _, size := range moves.sizes {
		s.to = append(s.to, g.stencil(from+scale*size))
	}
	return s
}

func (s spread) average(psi, scratch []float64) float64 {
	for _, to := range s.to {
		scratch = append(scratch, to.Read(psi))
	}
	return solver.LogMeanExp(s.weights, scratch)
}

// Gauss-Hermite quadrature for a standard normal.
var normalPoints = points{
	sizes:   []float64{-2.8569700138728056, -1.355626179974266, 0, 1.355626179974266, 2.8569700138728056},
	weights: []float64{0.011257411327720689, 0.22207592200561265, 8.0 / 15, 0.22207592200561265, 0.011257411327720689},
}

// gridMotion is one time step of the factor: half of its jumps, the diffusion, and the other half.
type gridMotion struct {
	diffusion, jumps []spread
	repeats          int // of jumps, in each half
}

func (g *grid) motion(t, dt float64) (gridMotion, error) {
	const (
		// A repeat aims at this chance of a jump, so that two are rare, up to a bound on the work.
		jumpChance, mostRepeats = 0.02, 8
		// This keeps jumps of size 0 from dividing by 0.
		leastSquare = 1e-300
	)
	var m gridMotion
	all := make([]localJumps, len(g.ys))
	for i, y := range g.ys {
		at := formula.Point{T: t, Y: y}
		move := g.diffuse(at, dt)
		m.diffusion = append(m.diffusion, g.spread(move.mean, move.sd, normalPoints))
		var err error
		all[i], err = g.jumpsAt(at)
		if err != nil {
			return m, err
		}
		// At most one jump is taken at a time, so each repeat must make one unlikely.
		m.repeats = max(m.repeats, int(min(math.Ceil(all[i].rate*dt/2/jumpChance), mostRepeats)))
	}
	for i := 0; i < len(g.ys) && m.repeats > 0; i++ {
		count := all[i].rate * dt / 2 / float64(m.repeats)
		// A jump of scale times the size, with this chance, has the mean and variance of the Poisson sum.
		var mean, square float64
		for j, size := range all[i].sizes {
			mean += all[i].weights[j] * size
			square += all[i].weights[j] * size * size
		}
		scale := max(1+count*mean*mean/max(square, leastSquare), count)
		moves := points{sizes: append([]float64{0}, all[i].sizes...), weights: []float64{1 - count/scale}}
		for _, weight := range all[i].weights {
			moves.weights = append(moves.weights, weight*count/scale)
		}
		m.jumps = append(m.jumps, g.spread(g.ys[i], scale, moves))
	}
	return m, nil
}

func (m gridMotion) back(psi []float64) []float64 {
	scratch := make([]float64, 0, 16)
	for pass := range 2*m.repeats + 1 {
		spreads := m.jumps
		next := make([]float64, len(psi))
		if pass == m.repeats {
			spreads = m.diffusion
		}
		for i, s := range spreads {
			next[i] = s.average(psi, scratch)
		}
		psi = next
	}
	return psi
}

// costs tabulates G on as few times as its formulas allow, and gives its row at any time.
func (g *grid) costs(ctx context.Context, fixed []float64) (func(t float64) []float64, error) {
	const (
		// A formula in t may be seasonal, so it gets over one interval a month, within these bounds.
		perYear, fewest, most = 16, 20, 160
		// Interest alone bends G so gently that cubics on this many intervals follow it.
		forInterest = 6
	)
	p, intervals := g.problem, 0
	switch {
	case g.line.Uses(formula.T) || g.claims.Intensity.Uses(formula.T):
		intervals = int(min(max(perYear*p.Horizon, fewest), most))
	case p.Interest != 0:
		intervals = forInterest
	}
	times := solver.EvenlyWith(0, p.Horizon*float64(min(intervals, 1)), intervals, 0)
	rows := make([][]float64, len(times))
	for i, t := range times {
		for _, y := range g.ys {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			cost, _, err := g.RunningCost(t, y, fixed)
			if err != nil {
				return nil, err
			}
			rows[i] = append(rows[i], cost)
		}
	}
	return func(t float64) []float64 {
		row := make([]float64, len(g.ys))
		first, weights := cubic(times, t)
		for i, weight := range weights {
			floats.AddScaled(row, weight, rows[first+i])
		}
		return row
	}, nil
}

// Solve gives ψ on the grid at each of the surface's times, under fixed controls or for nil the best.
func (g *grid) Solve(ctx context.Context, fixed []float64) ([][]float64, error) {
	costs, err := g.costs(ctx, fixed)
	if err != nil {
		return nil, err
	}
	f := g.claims
	dt := g.problem.Horizon / float64(g.steps)
	varies := f.Drift.Uses(formula.T) || f.Volatility.Uses(formula.T) ||
		f.Jumps != nil && (f.Jumps.Intensity.Uses(formula.T) || f.Jumps.Size.Uses(formula.T))
	motionAt := solver.Remembered(varies, func(t float64) (gridMotion, error) { return g.motion(t, dt) })
	psi := make([]float64, len(g.ys))
	rows := make([][]float64, solver.SurfaceIntervals+1)
	every := g.steps / solver.SurfaceIntervals
	for step := g.steps; ; step-- {
		if step%every == 0 {
			rows[step/every] = slices.Clone(psi)
		}
		if err := ctx.Err(); err != nil || step == 0 {
			return rows, err
		}
		t := float64(step) * dt
		move, err := motionAt(t - dt/2)
		if err != nil {
			return nil, err
		}
		floats.AddScaled(psi, dt/2, costs(t))
		psi = move.back(psi)
		floats.AddScaled(psi, dt/2, costs(t-dt))
	}
}

// Opening averages ψ at time 0 over the factor's start.
func (g *grid) Opening(psi []float64) float64 {
	return g.spread(0, 1, discretise(g.startLaw)).average(psi, nil)
}

func (g *grid) Read(psi []float64, y float64) float64 { return g.stencil(y).Read(psi) }
