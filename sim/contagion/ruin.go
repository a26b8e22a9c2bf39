package contagion

import (
	"math"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/play"
)

// A cascade says what the claims that follow a jump in the intensity will cost. Under a heavy tail,
// one such jump can be the way to ruin, however little is kept of each claim.
type cascade struct {
	kept         []float64 // of a claim, by band
	perIntensity float64   // the loss by the horizon, beyond the premiums, for a jump of 1
}

func (m *tables) cascadeAt(g *engine.TiltBuilder, t float64, excitations ...jumpBands) (cascade, error) {
	unit := *g
	unit.Tilt = play.Tilt{Aversion: 1 / engine.AversionAt(play.Tilt{Aversion: 1}, g.Portfolio, t)}
	slab, err := m.weighSlab(&unit, t)
	if err != nil {
		return cascade{}, err
	}
	loss, growth := slab.costSlope, -m.Decay
	for i, b := range engine.Bands() {
		loss += b.Width * slab.logWeights[i]
		for _, e := range excitations {
			growth += b.Width * e.values[i]
		}
	}
	return cascade{kept: slab.logWeights, perIntensity: max(loss, 0) * min(motion.Grown(growth, g.Portfolio.Horizon-t), vec.Huge)}, nil
}

// capped tilts a jump as if it cost no more than the tilt's cap.
func (c cascade) capped(g *engine.TiltBuilder, j jumpBands) jumpBands {
	if g.Tilt.Cap <= 0 {
		return j
	}
	values := make([]float64, engine.BandCount)
	vec.Clamp(values, j.values, -vec.Huge, min(g.Tilt.Cap/c.perIntensity, vec.Huge))
	return jumpBands{values: values, rate: j.rate}
}

// costs is what a jump costs by band, with the amounts, which may be nil.
func (c cascade) costs(amounts []float64, j jumpBands) []float64 {
	return j.weights(amounts, c.perIntensity)
}

// addBigJumps applies TiltBuilder.AddBig to the claims, the jumps that they cause, and the shocks.
func (m *tables) addBigJumps(g *engine.TiltBuilder, t float64, logWeights [3][]float64, bySize, excitation, shock jumpBands) error {
	if g.Tilt.BigClaim <= 0 {
		return nil
	}
	c, err := m.cascadeAt(g, t, bySize, excitation)
	if err != nil {
		return err
	}
	g.AddBig(logWeights[0], c.costs(c.kept, bySize), g.Events)
	if excitation.heavy {
		g.AddBig(logWeights[1], c.costs(nil, excitation), g.Events)
	}
	if shock.heavy {
		g.AddBig(logWeights[2], c.costs(nil, shock), m.shockRate*g.Portfolio.Horizon)
	}
	return nil
}

// heavyJump reports whether a jump's values spread far beyond what an exponential law's would.
func heavyJump(values []float64) bool {
	const (
		// An exponential law rises equally over each stretch of cumulative hazard, so two of this length are compared.
		stretch = 6
		// The second must rise by this factor more, which allows for the width of the bands.
		margin = 1.3
	)
	at := func(depth float64) float64 {
		for i, b := range engine.Bands() {
			if b.Middle < math.Exp(-depth) {
				return values[i]
			}
		}
		return values[engine.BandCount-1]
	}
	return at(2*stretch)-at(stretch) > margin*(at(stretch)-at(0))
}
