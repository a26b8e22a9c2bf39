package factor

import (
	"math"
	"math/rand/v2"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/solver/regression"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// observedFactor has y for its state.
type observedFactor struct {
	Claims
	first       severity.Law // of y at the start
	low, high   float64
	sizes       *belief.Sizes // where the claims' law is fixed
	jumps       *belief.Sizes // where the jumps' law is
	excitations *belief.Sizes // where the law of the jump at a claim is
}

func (f observedFactor) Shape() regression.Shape {
	varies := f.Drift.Uses(formula.T) || f.Volatility.Uses(formula.T) || f.Intensity.Uses(formula.T) || f.Severity.Uses(formula.T) || f.excitationUses(formula.T)
	return regression.Shape{Weights: []int{1}, Varies: varies || f.Jumps != nil && (f.Jumps.Intensity.Uses(formula.T) || f.Jumps.Size.Uses(formula.T))}
}

func (f observedFactor) hold(y float64) float64 { return min(max(y, f.low), f.high) }

func (f observedFactor) StartState() []float64 { return []float64{f.first.InverseSurvival(0.5)} }

func (f observedFactor) Scattered(rng *rand.Rand) []float64 {
	const (
		// A start at the edge of the range is still scattered over one of this many parts of it.
		leastRoomParts = 20
		// The range ends about this many standard deviations from the start.
		deviations = 7
	)
	y := f.first.InverseSurvival(1 - rng.Float64())
	room := min(y-f.low, f.high-y) + (f.high-f.low)/leastRoomParts
	return []float64{f.hold(y + room/deviations*rng.NormFloat64())}
}

func (f observedFactor) motion(at formula.Point) (drift, volatility float64, err error) {
	drift, err = f.Drift.Checked(at, formula.Finite)
	if err != nil {
		return 0, 0, err
	}
	volatility, err = f.Volatility.Checked(at, formula.Finite)
	return drift, volatility, err
}

func (f observedFactor) Look(t float64, state []float64, o *regression.Outlook) error {
	const (
		// The diffusion is a central difference over this share of the range.
		nudge = 1e-4
		// These keep that step above rounding where the range is a single point.
		leastOfY, leastRange = 1e-3, 1e-9
	)
	y := state[0]
	at := formula.Point{T: t, Y: y}
	sizes := f.sizes
	if o.Sizes != nil && o.At.Y == y && !f.Severity.Uses(formula.T) {
		sizes = o.Sizes
	}
	sizes, err := regression.SizesAt(f.Severity, sizes, at)
	if err != nil {
		return err
	}
	intensity, err := f.Intensity.Checked(at, formula.NotNegative)
	if err != nil {
		return err
	}
	drift, volatility, err := f.motion(at)
	if err != nil {
		return err
	}
	o.Reset(at, intensity)
	o.ClaimsOf(sizes, 0)
	if f.low < f.high && (y == f.low || y == f.high) && volatility != 0 {
		o.Edge = 1
	}
	o.Add(y)
	if err := f.afterClaims(at, o); err != nil {
		return err
	}
	step := nudge * (f.high - f.low + leastOfY*math.Abs(y) + leastRange)
	o.Move(volatility*volatility/(2*step*step)+drift/(2*step), y+step)
	o.Move(volatility*volatility/(2*step*step)-drift/(2*step), y-step)
	if f.Jumps == nil {
		return nil
	}
	rate, err := f.Jumps.Intensity.Checked(at, formula.NotNegative)
	if err != nil {
		return err
	}
	jumps, err := regression.SizesAt(f.Jumps.Size, f.jumps, at)
	if err != nil {
		return err
	}
	for j, size := range jumps.Nodes {
		o.Move(rate*jumps.Weights[0][j], f.hold(y+size))
	}
	return nil
}

// afterClaims adds the states that a claim may lead to.
func (f observedFactor) afterClaims(at formula.Point, o *regression.Outlook) error {
	if f.ExcitationLaw != nil {
		jumps, err := regression.SizesAt(*f.ExcitationLaw, f.excitations, at)
		if err != nil {
			return err
		}
		o.Outcomes = jumps.Weights[0]
		for _, jump := range jumps.Nodes {
			o.Add(f.hold(at.Y + jump))
		}
		return nil
	}
	sizes := o.Sizes.Nodes
	if !f.Excitation.Uses(formula.Z) {
		sizes, o.Outcomes = sizes[:1], regression.Certain
	}
	for _, z := range sizes {
		at.Z = max(z, 0) // a node may lie just below a law that starts at 0
		jump, err := f.Excitation.Checked(at, formula.Finite)
		if err != nil {
			return err
		}
		o.Add(f.hold(at.Y + jump))
	}
	return nil
}

func (f observedFactor) Leap(rng *rand.Rand, t, dt float64, state []float64, o *regression.Outlook, w *regression.Weighing) (bool, error) {
	const parts = 12 // Euler steps in a leap, which only places the states for the fit
	firstMove := len(o.Points) - len(o.Moves)
	y, tilts := state[0], w.ByPoint[firstMove:]
	slope := math.Log(tilts[0]/tilts[1]) / (o.Points[firstMove][0] - o.Points[firstMove+1][0])
	for range parts {
		drift, volatility, err := f.motion(formula.Point{T: t, Y: y})
		if err != nil {
			return false, err
		}
		y = f.hold(y + (drift+volatility*volatility*slope)*dt/parts + volatility*math.Sqrt(dt/parts)*rng.NormFloat64())
		if f.excited() {
			y = f.hold(y + f.excitationOver(rng, formula.Point{T: t, Y: y}, dt/parts, o, w))
		}
	}
	for k := 2; k < len(o.Moves); k++ {
		y += belief.Count(rng, o.Moves[k]*tilts[k]*dt) * (o.Points[firstMove+k][0] - state[0])
	}
	state[0] = f.hold(y)
	return true, nil
}

// excitationOver draws the sum of the jumps at tilted claims over a short time, with the outlook's sizes.
func (f observedFactor) excitationOver(rng *rand.Rand, at formula.Point, dt float64, o *regression.Outlook, w *regression.Weighing) float64 {
	odds := o.Outcomes
	if odds == nil {
		odds = o.Odds
	}
	claims := max(numeric.FiniteOr(f.Intensity.At(at), 0), 0) * dt
	sum := 0.0
	for k, chance := range odds {
		sum += belief.Count(rng, claims*chance*w.ByPoint[1+k]) * (o.Points[1+k][0] - o.Points[0][0])
	}
	return sum
}

func (f observedFactor) Seen(s portfolio.State) ([]float64, error) {
	return []float64{f.hold(s.Y)}, nil
}

func (f observedFactor) Axis(_ float64, sample [][]float64) (regression.Axis, error) {
	return regression.LineAxis("y", f.StartState()[0], sample), nil
}
