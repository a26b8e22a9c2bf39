package belief

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
)

func (g *grid) slice(t float64) (*Slice, error) {
	s, err := g.motionAt(t)
	if err != nil {
		return nil, err
	}
	centre, scale, _, _ := g.frame.at(t)
	for k, node := range g.nodes {
		at := formula.Point{T: t, Y: g.hold(centre + scale*node)}
		if err := s.add(g.Claims, at, k == 0 || g.Claims.Severity.Uses(formula.Y)); err != nil {
			return nil, err
		}
		s.Values = append(s.Values, at.Y)
	}
	return s, nil
}

// motionAt gives a slice that has only its generator yet.
func (g *grid) motionAt(t float64) (*Slice, error) {
	if g.still != nil {
		return g.still.moving(), nil
	}
	generator, _, _, err := g.generator(t)
	if err != nil {
		return nil, err
	}
	s := newSlice(generator)
	s.excitation, err = g.excitationAt(t)
	return s, err
}

func (f Factor) hold(y float64) float64 { return min(max(y, f.Low), f.High) }

// generator also gives, by node, the variance a year that the factor has and that the grid adds.
func (g *grid) generator(t float64) (rows [][]float64, wanted, added []float64, err error) {
	n := len(g.nodes)
	rows = make([][]float64, n)
	wanted = make([]float64, n)
	added = make([]float64, n)
	centre, scale, speed, growth := g.frame.at(t)
	excitation, err := g.excitationAt(t)
	if err != nil {
		return nil, nil, nil, err
	}
	var jumps *Sizes
	for k, node := range g.nodes {
		row := make([]float64, n)
		rows[k] = row
		at := formula.Point{T: t, Y: g.hold(centre + scale*node)}
		drift, volatility, rate, err := g.motion(at)
		if err != nil {
			return nil, nil, nil, err
		}
		move := localMove{drift: (drift - speed - growth*node) / scale, variance: volatility * volatility / (scale * scale)}
		wanted[k] = move.variance
		if excitation != nil {
			move.variance -= excitation.blur[k]
			wanted[k] += excitation.noise[k]
		}
		if rate > 0 {
			if jumps == nil || g.JumpSize.Uses(formula.Y) {
				law, err := g.JumpSize.At(at)
				if err != nil {
					return nil, nil, nil, err
				}
				jumps = SizesOf(law)
			}
			for j, size := range jumps.Nodes {
				wanted[k] += rate * jumps.Weights[0][j] * size * size / (scale * scale)
			}
			g.addJumps(row, k, &move, jumps, rate, scale)
		}
		added[k] = g.diffuse(row, k, move.drift, move.variance)
		row[k] = 0
		row[k] = -floats.Sum(row)
	}
	return rows, wanted, added, nil
}

// localMove is the drift and the variance a year that a node's steps to its neighbours must have.
type localMove struct{ drift, variance float64 }

// addJumps adds the rates of a node's jumps. Steps that carry a drift have a variance too, and where that is
// more than the factor's, they stand in for its smallest jumps as well. That leaves an error only in
// the third moment.
func (g *grid) addJumps(row []float64, k int, move *localMove, jumps *Sizes, rate, scale float64) {
	node := g.nodes[k]
	weights := floats.ScaleTo(make([]float64, len(jumps.Nodes)), rate, jumps.Weights[0])
	if k > 0 && k < len(g.nodes)-1 {
		g.absorb(weights, k, move, floats.ScaleTo(make([]float64, len(weights)), 1/scale, jumps.Nodes))
	}
	for j, size := range jumps.Nodes {
		move.variance -= share(row, g.nodes, node+size/scale, weights[j])
	}
}

// absorb takes jumps off their rates and into a move, from the smallest up, until that has the variance that its drift needs.
func (g *grid) absorb(rates []float64, k int, move *localMove, sizes []float64) {
	// The largest jumps stay, to this share of their variance, as the tail matters most to a utility.
	const keptShare = 0.25
	scratch := make([]float64, len(g.nodes))
	order, blurs := make([]int, len(sizes)), make([]float64, len(sizes))
	blur, spare := 0.0, 0.0
	for j, size := range sizes {
		order[j], blurs[j] = j, share(scratch, g.nodes, g.nodes[k]+size, 1)
		blur += rates[j] * blurs[j]
		spare += (1 - keptShare) * rates[j] * size * size
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(sizes[a]), math.Abs(sizes[b])) })
	for _, j := range order {
		gap := g.nodes[k+1] - g.nodes[k]
		if move.drift < 0 {
			gap = g.nodes[k-1] - g.nodes[k]
		}
		lack := move.drift*gap - (move.variance - blur)
		square := sizes[j] * sizes[j]
		relief := square + blurs[j] - sizes[j]*gap
		if !(lack > 0 && spare > 0) {
			return
		}
		if !(relief > 0) {
			continue
		}
		taken := min(rates[j], lack/relief, spare/square)
		rates[j] -= taken
		move.drift += taken * sizes[j]
		move.variance += taken * square
		blur -= taken * blurs[j]
		spare -= taken * square
	}
}

// diffuse adds the rates to node k's neighbours that give a drift and a variance. Rates can't be
// negative, so a strong drift needs more variance than was asked; it returns how much more.
func (g *grid) diffuse(row []float64, k int, drift, variance float64) float64 {
	last := len(g.nodes) - 1
	switch {
	case last == 0:
		return math.Abs(drift)
	case k == 0 || k == last:
		inner := min(max(k, 1), last-1)
		if last == 1 {
			inner = 1 - k
		}
		gap := g.nodes[inner] - g.nodes[k]
		row[inner] += max(drift/gap, 0) + max(variance, 0)/(2*gap*gap)
		return 0
	}
	below := g.nodes[k] - g.nodes[k-1]
	above := g.nodes[k+1] - g.nodes[k]
	used := max(variance, drift*above, -drift*below)
	row[k+1] += max(used+drift*below, 0) / (above * (below + above))
	row[k-1] += max(used-drift*above, 0) / (below * (below + above))
	return used - variance
}

// blur is the variance that the grid adds where the factor goes, as a share of the factor's own.
func (g *grid) blur(seen *survey) (float64, error) {
	added := 0.0
	wanted := seen.startVariance / g.Horizon * float64(len(seen.snapshots))
	for _, snapshot := range seen.snapshots {
		_, own, extra, err := g.generator(snapshot.time)
		if err != nil {
			return 0, err
		}
		centre, scale, _, _ := g.frame.at(snapshot.time)
		p := make([]float64, len(g.nodes))
		for _, y := range snapshot.values {
			share(p, g.nodes, (y-centre)/scale, scale*scale/float64(len(snapshot.values)))
		}
		added += floats.Dot(p, extra)
		wanted += floats.Dot(p, own)
	}
	return added / max(wanted, 1e-300), nil
}

func (f Factor) motion(at formula.Point) (drift, volatility, jumpRate float64, err error) {
	drift, err = f.Drift.Checked(at, formula.Finite)
	if err != nil {
		return 0, 0, 0, err
	}
	volatility, err = f.Volatility.Checked(at, formula.Finite)
	if err != nil || f.JumpSize == nil {
		return drift, volatility, 0, err
	}
	jumpRate, err = f.JumpIntensity.Checked(at, formula.NotNegative)
	return drift, volatility, jumpRate, err
}
