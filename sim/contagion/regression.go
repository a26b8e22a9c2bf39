package contagion

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// intensityState has the intensity for its state.
type intensityState struct {
	Claims
	horizon float64
	sizes   *belief.Sizes
	// jumps are those of the intensity at a claim: one for each node of sizes, or with the
	// probabilities in outcomes.
	jumps, outcomes []float64
	shocks          *belief.Sizes
	shockRate       float64
	typical         float64 // a scale for the intensity
	// tailRate is the least B for which a jump J has no finite E exp(BJ).
	tailRate float64
}

func newIntensityState(claims Claims, horizon float64) (*intensityState, error) {
	// This many claims over the horizon keep the intensity's scale above 0.
	const fewestClaims = 1e-6
	law, err := claims.Severity.At(formula.Point{})
	if err != nil {
		return nil, err
	}
	c := &intensityState{Claims: claims, horizon: horizon, sizes: belief.SizesOf(law), tailRate: math.Inf(1)}
	if err := c.excite(law); err != nil {
		return nil, err
	}
	odds := c.outcomes
	if odds == nil {
		odds = c.sizes.Weights[0]
	}
	c.typical = max(c.Start, c.Level) + floats.Dot(odds, c.jumps)
	if c.Shocks != nil {
		c.shocks, err = regression.SizesAt(c.Shocks.Size, nil, formula.Point{})
		if err != nil {
			return nil, err
		}
		c.shockRate, err = c.Shocks.Intensity.Checked(formula.Point{}, formula.NotNegative)
		if err != nil {
			return nil, err
		}
		if c.shockRate > 0 {
			c.tailRate = min(c.tailRate, c.shocks.Tail.Rate)
			c.typical += floats.Dot(c.shocks.Weights[0], c.shocks.Nodes) * (1 + c.shockRate/max(c.Decay, 1/horizon))
		}
	}
	c.typical = max(c.typical, fewestClaims/horizon)
	return c, nil
}

func (c *intensityState) excite(law severity.Law) error {
	if c.ExcitationLaw != nil {
		jumps, err := regression.SizesAt(*c.ExcitationLaw, nil, formula.Point{})
		if err == nil {
			c.jumps = jumps.Nodes
			c.outcomes = jumps.Weights[0]
			c.tailRate = jumps.Tail.Rate
		}
		return err
	}
	sizes := c.sizes.Nodes
	if !c.Excitation.Uses(formula.Z) {
		sizes = sizes[:1]
		c.outcomes = regression.Certain
	}
	least := law.InverseSurvival(1)
	most := law.InverseSurvival(0)
	for _, z := range sizes {
		jump, err := c.Excitation.Checked(formula.Point{Z: min(max(z, least), most)}, formula.NotNegative)
		if err != nil {
			return err
		}
		c.jumps = append(c.jumps, jump)
	}
	// Far out, the jump grows by some amount for each unit of the claim's cumulative hazard.
	const near, far = 345, 690 // exp(-690) is near the smallest normal float
	at := func(hazard float64) float64 {
		return c.Excitation.At(formula.Point{Z: law.InverseSurvival(math.Exp(-hazard))})
	}
	if growth := at(far) - at(near); growth > 0 {
		c.tailRate = (far - near) / growth
	}
	return nil
}

func (*intensityState) Shape() regression.Shape { return regression.Shape{Weights: []int{1}} }

func (c *intensityState) StartState() []float64 { return []float64{c.Start} }

func (c *intensityState) Scattered(rng *rand.Rand) []float64 {
	// This share of the typical intensity keeps the states apart even where nothing jumps.
	const margin = 0.1
	least := min(c.Start, c.Level)
	return []float64{least + (c.typical-least+margin*c.typical)*rng.ExpFloat64()}
}

func (c *intensityState) Look(t float64, state []float64, o *regression.Outlook) error {
	// The drift is a central difference over this share of the typical intensity.
	const nudge = 1e-5
	lambda := state[0]
	o.Reset(formula.Point{T: t}, lambda)
	o.ClaimsOf(c.sizes, 0)
	o.Add(lambda)
	o.Outcomes = c.outcomes
	for _, jump := range c.jumps {
		o.Add(lambda + jump)
	}
	step := nudge * c.typical
	drift := c.Decay * (c.Level - lambda)
	o.Move(drift/(2*step), lambda+step)
	o.Move(-drift/(2*step), lambda-step)
	if c.shockRate > 0 {
		for j, size := range c.shocks.Nodes {
			o.Move(c.shockRate*c.shocks.Weights[0][j], lambda+size)
		}
	}
	return nil
}

func (c *intensityState) Leap(rng *rand.Rand, _, dt float64, state []float64, o *regression.Outlook, w *regression.Weighing) (bool, error) {
	const (
		mostEvents = 300 // in one leap, so that an explosive cluster ends
		farthest   = 40  // typical intensities, beyond which a state would only distort the fit
	)
	claims := make([]float64, len(c.jumps))
	if c.outcomes == nil {
		floats.MulTo(claims, o.Odds, w.ByPoint[1:1+len(claims)])
	} else {
		floats.MulTo(claims, c.outcomes, w.ByPoint[1:1+len(claims)])
	}
	shocks := make([]float64, len(o.Moves)-2)
	floats.MulTo(shocks, o.Moves[2:], w.ByPoint[len(w.ByPoint)-len(shocks):])
	tilt := floats.Sum(claims)
	shockRate := floats.Sum(shocks)
	lambda := state[0]
	for range mostEvents {
		bound := tilt*max(lambda, c.Level) + shockRate
		wait := min(rng.ExpFloat64()/bound, dt)
		lambda = c.Level + (lambda-c.Level)*math.Exp(-c.Decay*wait)
		dt -= wait
		if dt <= 0 {
			break
		}
		u := rng.Float64() * bound
		if u < shockRate {
			lambda += c.shocks.Nodes[belief.Pick(rng, shocks)]
		} else if u < shockRate+tilt*lambda {
			lambda += c.jumps[belief.Pick(rng, claims)]
		}
	}
	state[0] = lambda
	return lambda < farthest*c.typical, nil
}

func (*intensityState) Seen(s portfolio.State) ([]float64, error) { return []float64{s.Lambda}, nil }

func (c *intensityState) Axis(_ float64, sample [][]float64) (regression.Axis, error) {
	return regression.LineAxis("lambda", c.Start, sample), nil
}

func (c *intensityState) TypicalIntensity() float64 { return c.typical }

func (c *intensityState) JumpTailRate() float64 { return c.tailRate }

var _ regression.SelfExciting = (*intensityState)(nil)
