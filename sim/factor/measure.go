package factor

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// A measure tilts by ψ(t, y) on a grid of the factor. A group is a node of it in a slab.
type measure struct {
	ends                               []float64
	nodes                              []float64
	nearest                            []float64            // a table on the model's axis: the number of the node for each cell
	tilts                              [tiltKinds][]float64 // rows by group
	claims, jumps, excitations, starts engine.Marks
}

const (
	claimFactor = iota // on the claims' rate
	jumpFactor         // on the jumps' rate
	noiseDrift         // of the Brownian motion
	tiltKinds
)

const (
	// tiltNodes is the size of the grid. It can be coarse, as a rough ψ costs variance but brings no bias.
	tiltNodes = 41
	// mostJumpTilt bounds the log weight of one jump, so that the tilted rate stays finite.
	mostJumpTilt = 30
)

// nodeAt is the node nearest to y.
func (m *measure) nodeAt(y float64) int {
	return sort.Search(len(m.nodes)-1, func(i int) bool { return y < m.nodes[i]/2+m.nodes[i+1]/2 })
}

// valueAt interpolates ψ.
func (m *measure) valueAt(values []float64, y float64) float64 {
	above := sort.SearchFloat64s(m.nodes, y)
	if above == 0 || above == len(m.nodes) {
		return values[min(above, len(values)-1)]
	}
	share := (y - m.nodes[above-1]) / (m.nodes[above] - m.nodes[above-1])
	return values[above-1] + share*(values[above]-values[above-1])
}

func (m *measure) add(kind int, value float64) {
	m.tilts[kind] = append(m.tilts[kind], value, 0, 0, 0)
}

func (m *tables) Tilted(g *engine.TiltBuilder) (engine.Tables, float64, error) {
	tilt, value, err := m.newMeasure(g, func(t, y float64) ([]float64, float64, float64, error) {
		risks, err := m.risks(t, y)
		if err != nil {
			return nil, 0, 0, err
		}
		logWeights, cost, err := g.Weigh(t, portfolio.State{Y: y}, risks)
		if err != nil {
			return nil, 0, 0, err
		}
		return logWeights[0], risks[0].At.Lambda, cost, nil
	})
	tilted := *m
	tilted.measure = tilt
	return &tilted, value, err
}

// newMeasure solves for ψ, given the claims' log weights and intensity, and the premiums' cost, at a point.
func (m *tables) newMeasure(g *engine.TiltBuilder, weigh func(t, y float64) (logWeights []float64, intensity, cost float64, err error)) (*measure, float64, error) {
	tilt := &measure{ends: g.Slabs(true, true), nodes: slices.Compact(m.Nodes(m.safeLow, max(m.safeLow, m.safeHigh), tiltNodes))}
	for row := range m.Axis.Rows {
		tilt.nearest = append(tilt.nearest, float64(tilt.nodeAt(m.Axis.Place(row, 0))), 0, 0, 0)
	}
	costs := make([][]float64, len(tilt.ends))
	claims := make([][]tiltedClaims, len(tilt.ends))
	for slab := range costs {
		for _, y := range tilt.nodes {
			at := formula.Point{T: engine.MiddleOf(tilt.ends, slab), Y: y}
			logWeights, intensity, cost, err := weigh(at.T, y)
			if err != nil {
				return nil, 0, err
			}
			_, mean := engine.BandMasses(logWeights)
			costs[slab] = append(costs[slab], cost+intensity*(min(mean, engine.MostFactor)-1))
			if g.Tilt.FactorOnly {
				clear(logWeights)
			}
			here := tiltedClaims{logWeights: logWeights, intensity: intensity}
			here.jumps, err = m.excitationBands(at)
			if err != nil {
				return nil, 0, err
			}
			claims[slab] = append(claims[slab], here)
		}
	}
	values, first := engine.ChainValues(tilt.ends, costs, func(slab int) [][]engine.Move {
		moves := m.gridMoves(tilt, engine.MiddleOf(tilt.ends, slab))
		for node, here := range claims[slab] {
			moves[node] = append(moves[node], m.excitedMoves(tilt, node, here)...)
		}
		return moves
	})
	if !g.ValueOnly {
		tilt.claims.Reserve(len(costs) * len(tilt.nodes))
	}
	for slab := 0; slab < len(costs) && !g.ValueOnly; slab++ {
		if err := m.tiltClaims(tilt, claims[slab], values[slab]); err != nil {
			return nil, 0, err
		}
		if err := m.tiltMotion(tilt, engine.MiddleOf(tilt.ends, slab), values[slab]); err != nil {
			return nil, 0, err
		}
	}
	law, err := m.startLaw(0)
	if err != nil {
		return nil, 0, err
	}
	// The start's weights must have a mean of 1, since no rate takes up the rest.
	value := tilt.valueAt(first, m.Median[0])
	logWeights := tilt.news(first, law, 0, value, math.Inf(1))
	_, mean := engine.BandMasses(logWeights)
	vec.Affine(logWeights, logWeights, 1, -math.Log(mean))
	_, err = tilt.starts.Add(logWeights)
	return tilt, value + math.Log(mean), err
}

// news gives, by band, ψ at y plus a draw from the law, less its value before.
func (m *measure) news(values []float64, law severity.Law, y, before, most float64) []float64 {
	logWeights := engine.BandValues(law)
	for i, size := range logWeights {
		logWeights[i] = min(max(m.valueAt(values, y+size)-before, -most), most)
	}
	return logWeights
}

// gridMoves is the factor as a chain on the nodes.
func (m *tables) gridMoves(tilt *measure, t float64) [][]engine.Move {
	const (
		// The law of a jump is cut into bands, each this many times rarer than the last.
		bandRatio = 3
		// A band is taken at this share of its upper probability, near its geometric middle.
		bandMiddle = 0.6
		// Rarer jumps are left out of ψ, which need only be rough.
		rarestJump = 1e-6
	)
	nodes := tilt.nodes
	moves := make([][]engine.Move, len(nodes))
	for i, y := range nodes {
		at := formula.Point{T: t, Y: y}
		if len(nodes) == 1 {
			break
		}
		below := max(i-1, 0)
		above := min(i+1, len(nodes)-1)
		down, up := y-nodes[below], nodes[above]-y
		down, up = cmp.Or(down, up), cmp.Or(up, down)
		drift := numeric.FiniteOr(m.Drift.At(at), 0)
		variance := numeric.FiniteOr(math.Pow(m.Volatility.At(at), 2), 0)
		variance = max(variance, drift*up, -drift*down) // so that no rate is negative
		moves[i] = []engine.Move{{To: below, Rate: (variance - drift*up) / (down * (down + up))}, {To: above, Rate: (variance + drift*down) / (up * (down + up))}}
		if m.Jumps == nil {
			continue
		}
		if law, err := m.Jumps.Size.At(at); err == nil {
			for upper := 1.0; upper > rarestJump; upper /= bandRatio {
				to := tilt.nodeAt(y + law.InverseSurvival(upper*bandMiddle))
				moves[i] = append(moves[i], engine.Move{To: to, Rate: numeric.FiniteOr(m.Jumps.Intensity.At(at), 0) * upper * (bandRatio - 1) / bandRatio})
			}
		}
	}
	return moves
}

func (m *tables) tiltMotion(tilt *measure, t float64, values []float64) error {
	nodes := tilt.nodes
	for i, y := range nodes {
		at := formula.Point{T: t, Y: y}
		below := max(i-1, 0)
		above := min(i+1, len(nodes)-1)
		drift := numeric.FiniteOr(m.Volatility.At(at)*(values[above]-values[below])/(nodes[above]-nodes[below]), 0)
		most := 1 / math.Sqrt(m.time(1)) // a step's whole spread
		tilt.add(noiseDrift, min(max(drift, -most), most))
		if m.Jumps == nil {
			continue
		}
		law, err := m.Jumps.Size.At(at)
		if err != nil {
			return err
		}
		factor, err := tilt.jumps.Add(tilt.news(values, law, y, values[i], mostJumpTilt))
		if err != nil {
			return err
		}
		tilt.add(jumpFactor, factor)
	}
	return nil
}

// findGroups sets each lane's group from its place in the tables.
func (f *stateLanes) findGroups() { f.findGroupsIn(f.r.AllLanes()) }

func (f *stateLanes) findGroupsIn(w engine.Window) {
	r, m := f.r, f.measure
	slab := min(sort.SearchFloat64s(m.ends, f.time(f.now)), len(m.ends)-1)
	vec.Fill(w.Of(f.group), float64(slab*len(m.nodes)))
	vec.LookupAdd(w.Of(f.group), 1, r.Cells[w.From:], w.Of(r.Within), m.nearest)
}

// tiltRate multiplies a rate by its factor, and weights the lanes for the excess over a time.
func (f *stateLanes) tiltRate(rate []float64, length float64, kind int) {
	factor := f.tilts[:len(rate)]
	logWeight := f.r.LogWeight.Lanes[:len(rate)]
	vec.Gather(factor, f.group, f.measure.tilts[kind])
	vec.AddScaled(logWeight, -length, rate)
	vec.Mul(rate, rate, factor)
	vec.AddScaled(logWeight, length, rate)
}

func (f *stateLanes) tiltNoise(normal []float64, dt float64) {
	shift := f.tilts[:len(normal)]
	logWeight := f.r.LogWeight.Lanes[:len(normal)]
	middle := f.spare[:len(normal)]
	vec.Gather(shift, f.group, f.measure.tilts[noiseDrift])
	vec.Affine(shift, shift, math.Sqrt(dt), 0)
	vec.Linear(middle, -1, normal, -0.5, shift)
	vec.AddProduct(logWeight, middle, shift)
	vec.Add(normal, normal, shift)
}
