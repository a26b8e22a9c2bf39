package contagion

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// A measure tilts by ψ = A(t) + B(t)·λ, which is exact where the flows are affine in λ.
type measure struct {
	// slabs has rows of: the factor on the claims' rate, the slab's end, the shocks' rate, the next slab.
	slabs                   []float64
	claims, excites, shocks engine.Marks
	// Where crowded is above 0, the slabs come twice. The first have big jumps, and serve while the
	// intensity is below it: each big jump would otherwise bring on several more.
	crowded float64
}

// jumpBands are a jump's values by band.
type jumpBands struct {
	values []float64
	rate   float64 // of its tail
	heavy  bool
}

func newJumpBands(g *engine.TiltBuilder, law severity.Law) jumpBands {
	// No run will ever draw a jump that is rarer than this.
	const farthestTail = 1e-30
	if law == nil {
		return jumpBands{values: make([]float64, engine.BandCount), rate: math.Inf(1)}
	}
	jumps := jumpBands{values: engine.BandValues(law), rate: law.Tail().Rate}
	jumps.heavy = heavyJump(jumps.values)
	if g.Tilt.UntilRuin { // any tilt will do, so keep it finite
		vec.Clamp(jumps.values, jumps.values, -vec.Huge, law.InverseSurvival(farthestTail))
		jumps.rate = math.Inf(1)
	}
	return jumps
}

// weights adds slope times the jump to the log weights, which may be nil.
func (j jumpBands) weights(logWeights []float64, slope float64) []float64 {
	sum := make([]float64, engine.BandCount)
	copy(sum, logWeights)
	vec.AddScaled(sum, slope, j.values)
	return sum
}

func (j jumpBands) mean(logWeights []float64, slope float64) float64 {
	if slope > 0 && slope >= j.rate {
		return math.Inf(1)
	}
	_, mean := engine.BandMasses(j.weights(logWeights, slope))
	return mean
}

// slabCosts is what the tilt needs to know of one slab of time.
type slabCosts struct {
	logWeights      []float64
	cost, costSlope float64 // of the premiums, at λ = 0 and per unit of λ
	slope           float64 // B in its middle
}

func (m *tables) weighSlab(g *engine.TiltBuilder, t float64) (slab slabCosts, err error) {
	const gap = 0.25 // between the two intensities that give the cost's slope, as a share of the typical one
	logWeights, cost, err := g.Weigh(t, portfolio.State{Lambda: m.typical}, m.risks(t, m.typical))
	if err != nil {
		return slab, err
	}
	// The controls stay those of the typical intensity, so that the cost goes with the weights.
	_, above, err := g.Weigh(t, portfolio.State{Lambda: m.typical}, m.risks(t, (1+gap)*m.typical))
	slope := (above - cost) / (gap * m.typical)
	return slabCosts{logWeights: logWeights[0], cost: cost - slope*m.typical, costSlope: slope}, err
}

func (m *tables) Tilted(g *engine.TiltBuilder) (engine.Tables, float64, error) {
	const (
		// This bounds the work on a slab under fast decay. A rough B costs variance, but brings no bias.
		mostStepPairs = 16
		// Above this many typical intensities a cluster is under way, and needs no more big jumps.
		crowding = 3
	)
	excitationLaw, shockLaw, err := m.jumpLaws()
	if err != nil {
		return nil, 0, err
	}
	excitation := newJumpBands(g, excitationLaw)
	shock := newJumpBands(g, shockLaw)
	bySize := newJumpBands(g, nil)
	if excitationLaw == nil {
		for i, z := range newJumpBands(g, m.law).values {
			bySize.values[i] = min(numeric.FiniteOr(m.Excitation.At(formula.Point{Z: z}), 0), vec.Huge)
		}
	}
	// The big jumps are rare under the true measure, so they are no part of ψ.
	usual := *g
	uncapped := [3]jumpBands{bySize, excitation, shock}
	usual.Tilt.BigClaim = 0
	first, err := m.cascadeAt(g, 0, bySize, excitation)
	if err != nil {
		return nil, 0, err
	}
	bySize = first.capped(g, bySize)
	excitation = first.capped(g, excitation)
	shock = first.capped(g, shock)
	ends := g.Slabs(true, true)
	slabs := make([]slabCosts, len(ends))
	intercept := 0.0
	slope := 0.0
	for i := range slices.Backward(slabs) {
		slabs[i], err = m.weighSlab(&usual, engine.MiddleOf(ends, i))
		if err != nil {
			return nil, 0, err
		}
		slab := &slabs[i]
		length := ends[i] - engine.StartOf(ends, i)
		rise := func(slope float64) float64 {
			return slab.costSlope + bySize.mean(slab.logWeights, slope)*excitation.mean(nil, slope) - 1
		}
		steps := 2 * int(min(2+m.Decay*length, mostStepPairs))
		dt := length / float64(steps)
		for step := range steps { // the midpoint rule, exact in the decay
			half := slope*math.Exp(-m.Decay*dt/2) + rise(slope)*motion.Grown(-m.Decay, dt/2)
			intercept += dt * (m.Decay*m.Level*half + m.shockRate*(shock.mean(nil, half)-1) + slab.cost)
			slope = slope*math.Exp(-m.Decay*dt) + rise(half)*motion.Grown(-m.Decay, dt)
			if step == steps/2-1 {
				slab.slope = slope
			}
			if !formula.Finite.Allows(intercept + slope) {
				return nil, 0, m.blowUp(g, bySize, excitation, shock)
			}
		}
	}
	if g.ValueOnly {
		return m, intercept + slope*m.Start, nil
	}
	tilt := &measure{}
	builders := []*engine.TiltBuilder{g}
	if g.Tilt.BigClaim > 0 {
		tilt.crowded = crowding * m.typical
		builders = append(builders, &usual)
	}
	all := []*engine.Marks{&tilt.claims, &tilt.excites, &tilt.shocks}
	for _, marks := range all {
		marks.Reserve(len(builders) * len(slabs))
	}
	for _, g := range builders {
		for i, slab := range slabs {
			logWeights := [3][]float64{bySize.weights(slab.logWeights, slab.slope), excitation.weights(nil, slab.slope), shock.weights(nil, slab.slope)}
			if err := m.addBigJumps(g, engine.MiddleOf(ends, i), logWeights, uncapped[0], uncapped[1], uncapped[2]); err != nil {
				return nil, 0, err
			}
			var means [3]float64
			for j, marks := range all {
				means[j], err = marks.Add(logWeights[j])
				if err != nil {
					return nil, 0, err
				}
			}
			tilt.slabs = append(tilt.slabs, means[0]*means[1], ends[i], m.shockRate*means[2], float64(min(i+1, len(ends)-1)))
		}
	}
	tilted := *m
	tilted.measure = tilt
	return &tilted, intercept + slope*m.Start, nil
}

// blowUp names the reason why B overflowed. It can truly be infinite only where jumps feed it back,
// and is then known to be only where the flows are affine.
func (m *tables) blowUp(g *engine.TiltBuilder, jumps ...jumpBands) error {
	if affineInIntensity(g.Simulation) && (slices.Max(jumps[0].values) > 0 || slices.Max(jumps[1].values) > 0 || !math.IsInf(jumps[2].rate, 1)) {
		return play.ErrInfinite
	}
	return play.ErrTooTilted
}
