package contagion

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/numeric/sample"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// A contagionMeasure tilts by ψ = A(t) + B(t)·λ, which is exact where the flows are affine in λ.
type contagionMeasure struct {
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
	if law == nil {
		return jumpBands{values: make([]float64, engine.BandCount), rate: math.Inf(1)}
	}
	jumps := jumpBands{values: engine.BandValues(law), rate: law.Tail().Rate}
	jumps.heavy = heavyJump(jumps.values)
	if g.Tilt.UntilRuin { // any tilt will do, so keep it finite
		vec.Clamp(jumps.values, jumps.values, -vec.Huge, law.InverseSurvival(1e-30))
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

// contagionSlab is what the guide needs of one slab.
type contagionSlab struct {
	logWeights      []float64
	cost, costSlope float64 // of the premiums, at λ = 0 and per unit of λ
	slope           float64 // B in its middle
}

func (m *tables) weighSlab(g *engine.TiltBuilder, t float64) (slab contagionSlab, err error) {
	const gap = 0.25
	logWeights, cost, err := g.Weigh(t, portfolio.State{Lambda: m.typical}, m.risks(t, m.typical))
	if err != nil {
		return slab, err
	}
	// The controls stay those of the typical intensity, so that the cost goes with the weights.
	_, above, err := g.Weigh(t, portfolio.State{Lambda: m.typical}, m.risks(t, (1+gap)*m.typical))
	slope := (above - cost) / (gap * m.typical)
	return contagionSlab{logWeights: logWeights[0], cost: cost - slope*m.typical, costSlope: slope}, err
}

func (m *tables) Tilted(g *engine.TiltBuilder) (engine.Tables, float64, error) {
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
	slabs := make([]contagionSlab, len(ends))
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
		steps := 2 * int(min(2+m.Decay*length, 16))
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
	measure := &contagionMeasure{}
	guides := []*engine.TiltBuilder{g}
	if g.Tilt.BigClaim > 0 {
		measure.crowded = 3 * m.typical
		guides = append(guides, &usual)
	}
	all := []*engine.Marks{&measure.claims, &measure.excites, &measure.shocks}
	for _, marks := range all {
		marks.Reserve(len(guides) * len(slabs))
	}
	for _, g := range guides {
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
			measure.slabs = append(measure.slabs, means[0]*means[1], ends[i], m.shockRate*means[2], float64(min(i+1, len(ends)-1)))
		}
	}
	tilted := *m
	tilted.measure = measure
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

type tiltLanes struct{ factor, tiltedShocks, nextSlab, isShock, isClaim, v, group []float64 }

func (p *process) tiltedStep() error {
	r, n := p.r, p.r.N
	t := r.T.Lanes[:n]
	intensity := p.intensity.Lanes[:n]
	logWeight := r.LogWeight.Lanes[:n]
	wait := p.wait[:n]
	bound := p.bound[:n]
	spare := p.v[:n]
	copy(p.group[:n], p.slab.Lanes)
	if p.measure.crowded > 0 {
		slabs := float64(len(p.measure.slabs) / 8)
		vec.IsLess(spare, intensity, p.measure.crowded)
		vec.Affine(spare, spare, -slabs, slabs)
		vec.Add(p.group[:n], p.group, spare)
	}
	vec.Rows(p.factor[:n], p.until, p.tiltedShocks, p.nextSlab, p.group, p.measure.slabs)
	vec.Clamp(spare, intensity, p.Level, math.MaxFloat64)
	vec.Mul(spare, spare, p.factor)
	vec.Add(spare, spare, p.tiltedShocks)
	vec.Wait(wait, bound, r.Keys, engine.Stream(engine.ForWait), spare, 0, 1, 0, t, p.until)
	copy(spare, p.exposure.Lanes)
	if err := p.decay(); err != nil {
		return err
	}
	vec.Sub(spare, p.exposure.Lanes, spare)
	vec.AddProduct(logWeight, spare, p.factor)
	vec.Sub(logWeight, logWeight, spare)
	vec.AddProduct(logWeight, wait, p.tiltedShocks)
	vec.AddScaled(logWeight, -p.shockRate, wait)

	// Thin the candidate. At the end of a slab there is none.
	left := p.part[:n]
	pick := p.next[:n]
	isShock := p.isShock[:n]
	isClaim := p.isClaim[:n]
	vec.Sub(left, p.until, t)
	vec.Uniforms(pick, r.Keys, engine.Stream(engine.ForPick))
	vec.Mul(pick, pick, bound)
	vec.Sub(pick, pick, p.tiltedShocks)
	vec.Fill(spare, vec.Huge)
	vec.IfLess(pick, wait, left, pick, spare)
	vec.IsLess(isShock, pick, 0)
	vec.Mul(spare, intensity, p.factor)
	vec.Sub(spare, pick, spare)
	vec.IsLess(isClaim, spare, 0)
	vec.Sub(isClaim, isClaim, isShock)
	vec.Add(spare, t, wait)
	vec.IfLess(t, wait, left, spare, p.until)
	if err := p.tiltedJumps(isClaim, isShock); err != nil {
		return err
	}
	vec.IfLess(p.slab.Lanes[:n], wait, left, p.slab.Lanes, p.nextSlab)
	p.book(p.z[:n])
	return nil
}

func (p *process) tiltedJumps(isClaim, isShock []float64) error {
	r, n := p.r, p.r.N
	draw := func(dst []float64, m *engine.Marks, sampler *sample.Sampler, purpose uint64, counts []float64) error {
		m.Draw(r, r.AllLanes(), p.v[:n], r.Keys, purpose, p.group, counts)
		return sampler.At(dst[:n], p.v[:n], formula.Arrays{}, &r.Scratch)
	}
	err := draw(p.z, &p.measure.claims, p.sizes, engine.ForClaim, isClaim)
	if err == nil && p.excites != nil {
		err = draw(p.excitation, &p.measure.excites, p.excites, engine.ForExcitation, isClaim)
	} else if err == nil {
		err = p.exciteBySize()
	}
	if err == nil && p.shocks != nil {
		err = draw(p.shock, &p.measure.shocks, p.shocks, engine.ForJump, isShock)
	}
	vec.AddProduct(p.intensity.Lanes[:n], isClaim, p.excitation)
	vec.AddProduct(p.intensity.Lanes[:n], isShock, p.shock)
	vec.Mul(p.z[:n], p.z, isClaim)
	return err
}
