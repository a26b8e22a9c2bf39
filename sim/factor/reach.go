package factor

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/internal/numeric/motion"
	"github.com/cedant-sim/cedant/sim/severity"
)

// How far a factor can go is found by large deviations. A path's cost is minus the log of its
// probability. Over reachSteps steps, dynamic programming gives the furthest y for each cost.
const (
	// The range need only be safe, so time and cost are both cut coarsely.
	reachSteps  = 16
	reachLevels = 48
	// runaway is the size at which a value of y counts as having overflowed.
	runaway = 1e100
	// slopeNudge is the relative step in y of the difference that gives the drift's slope.
	slopeNudge = 1e-6
	// rangeCost leaves exp(-rangeCost) ≈ 1e-14 on each side, which is room for the approximation.
	rangeCost = 32.0
)

// Range is the interval that the factor is held in over the horizon. It leaves it with probability
// under 1e-12, unless its formulas stop making sense sooner: then the interval ends there.
func (f Claims) Range(horizon float64) (low, high float64, err error) {
	span, err := f.span(0, horizon)
	if err != nil {
		return 0, 0, err
	}
	low, high = span.Low, span.High
	for step := range reachSteps + 1 {
		t := horizon * float64(step) / reachSteps
		holds := func(y float64) bool { return f.check(t, y) == nil }
		if holds(span.Centre) {
			low = lastWhere(span.Centre, low, holds)
			high = lastWhere(span.Centre, high, holds)
		}
	}
	return low, high, nil
}

func (f Claims) span(from, to float64) (engine.Span, error) {
	// A factor that hardly moves still needs a spread that rounding can't swallow, as tables divide by it.
	const leastOfCentre, leastOfRange, leastSpread = 1e-9, 1e-12, 1e-100
	start, err := f.startLaw(from)
	if err != nil {
		return engine.Span{}, err
	}
	lows := f.reach(start, from, to, -1)
	highs := f.reach(start, from, to, 1)
	s := engine.Span{Low: math.Inf(1), High: math.Inf(-1)}
	usualLow, usualHigh := s.Low, s.High
	for step := range lows {
		s.Median = append(s.Median, lows[step][0]/2+highs[step][0]/2)
		s.Low = min(s.Low, slices.Min(lows[step]))
		s.High = max(s.High, slices.Max(highs[step]))
		usualLow = min(usualLow, lows[step][1])
		usualHigh = max(usualHigh, highs[step][1])
	}
	if err := f.checkFeedback(s.Low, s.High, to); err != nil {
		return s, err
	}
	if f.StartLaw != nil && f.Jumps == nil && !f.excited() && isZero(f.Drift) && isZero(f.Volatility) {
		s.Prior = start
		s.High = f.farEnd(start, (from+to)/2, s.High)
	}
	s.Centre = usualLow/2 + usualHigh/2
	s.Spread = max(usualHigh/2-usualLow/2, leastOfCentre*math.Abs(s.Centre), leastOfRange*(s.High-s.Low), leastSpread)
	return s, nil
}

// farEnd widens the range of a factor that never moves. Risk aversion tilts an unknown rate far into its
// prior's tail, so the range goes twice as deep. It stays where the intensity would more than double
// on the way, since the end of the range would then count for more and not for less.
func (f Claims) farEnd(start severity.Law, t, high float64) float64 {
	far := start.InverseSurvival(math.Exp(-2 * rangeCost))
	if f.check(t, far) != nil || f.Intensity.At(formula.Point{T: t, Y: far}) > 2*f.Intensity.At(formula.Point{T: t, Y: high}) {
		return high
	}
	return max(far, high)
}

// medianAt is the noiseless path at a share of the way through.
func medianAt(s engine.Span, share float64) float64 {
	step := min(int(share*reachSteps), reachSteps-1)
	within := share*reachSteps - float64(step)
	return s.Median[step]*(1-within) + s.Median[step+1]*within
}

func (f Claims) startLaw(t float64) (severity.Law, error) {
	if f.StartLaw != nil {
		return f.StartLaw.At(formula.Point{T: t})
	}
	return severity.Fixed("constant", map[string]float64{"value": f.Start}).At(formula.Point{})
}

// reach gives, by step and cost, the furthest y in a direction.
func (f Claims) reach(start severity.Law, from, to, direction float64) [][]float64 {
	const unit = rangeCost / reachLevels
	dt := (to - from) / reachSteps
	front := make([]float64, reachLevels+1)
	for level := range front {
		front[level] = tailValue(start, math.Exp(-unit*float64(level))/2, direction)
	}
	fronts := [][]float64{front}
	for step := range reachSteps {
		t := from + dt*float64(step)
		jumps := f.jumpReach(formula.Point{T: t, Y: front[reachLevels/2]}, dt, direction)
		next := slices.Repeat([]float64{-direction * math.MaxFloat64}, reachLevels+1)
		further := func(level int, y float64) {
			if direction*y > direction*next[level] && math.Abs(y) < runaway {
				next[level] = y
			}
		}
		for level, y := range front {
			moved := f.drifted(t, y, dt)
			noiseTime := f.noiseTime(t, y, dt)
			further(level, moved)
			pushed := moved
			var claims []float64
			if f.excited() {
				claims = f.excitationReach(formula.Point{T: t + dt/2, Y: y}, noiseTime, direction)
			}
			for spent := 1; level+spent <= reachLevels; spent++ {
				push := math.Sqrt(2*unit*noiseTime) * (math.Sqrt(float64(spent)) - math.Sqrt(float64(spent-1)))
				pushed += direction * push * numeric.FiniteOr(math.Abs(f.Volatility.At(formula.Point{T: t + dt/2, Y: pushed})), 0)
				further(level+spent, pushed)
				further(level+spent, moved+direction*jumps[spent])
				if claims != nil {
					further(level+spent, moved+direction*claims[spent])
				}
			}
		}
		for level := range next {
			if level > 0 {
				further(level, next[level-1])
			}
			if math.Abs(next[level]) > runaway {
				next[level] = front[level]
			}
		}
		front = next
		fronts = append(fronts, next)
	}
	return fronts
}

// tailValue is the value that a law passes, in a direction, with the probability.
func tailValue(law severity.Law, probability, direction float64) float64 {
	if direction < 0 {
		probability = 1 - probability
	}
	return law.InverseSurvival(probability)
}

// pull is the drift at a point and its slope in y, taken as 0 where they make no sense.
func (f Claims) pull(t, y float64) (drift, slope float64) {
	h := slopeNudge * (1 + math.Abs(y))
	drift = f.meanDrift(formula.Point{T: t, Y: y})
	return numeric.FiniteOr(drift, 0), numeric.FiniteOr((f.meanDrift(formula.Point{T: t, Y: y + h})-drift)/h, 0)
}

// drifted follows the drift, by steps that stay stable however strongly it reverts.
func (f Claims) drifted(t, y, dt float64) float64 {
	const parts = 4 // each is exact for a linear drift, so a few follow a curved one
	for part := range parts {
		drift, slope := f.pull(t+dt*(float64(part)+0.5)/parts, y)
		y += drift * motion.Grown(slope, dt/parts)
	}
	return y
}

// noiseTime is the variance that a unit volatility builds up over dt against the drift.
func (f Claims) noiseTime(t, y, dt float64) float64 {
	_, slope := f.pull(t+dt/2, y)
	return motion.Grown(2*slope, dt)
}

// jumpReach gives, by cost, how far the jumps of one step go in a direction, by Chernoff's bound.
func (f Claims) jumpReach(p formula.Point, dt, direction float64) []float64 {
	const (
		// The law is cut into bands, each this many times rarer than the last.
		bandRatio = 1.5
		// Below this, 1 less a probability has no digits left.
		rarest = 1e-15
	)
	reach := make([]float64, reachLevels+1)
	if f.Jumps == nil {
		return reach
	}
	count := f.Jumps.Intensity.At(p) * dt
	law, err := f.Jumps.Size.At(p)
	if err != nil || !formula.Positive.Allows(count) {
		return reach
	}
	var sizes, shares []float64 // each part of the law is taken at its far end
	for upper := 1.0; upper*count > math.Exp(-rangeCost) && upper > rarest; upper /= bandRatio {
		sizes = append(sizes, max(direction*tailValue(law, upper/bandRatio, direction), 0))
		shares = append(shares, upper/(bandRatio/(bandRatio-1)))
	}
	return chernoffReach(count, points{sizes: sizes, weights: shares}, 0)
}

// chernoffReach gives, by cost, a bound on the sum of a Poisson count of jumps, less an amount for each that is expected.
func chernoffReach(count float64, jumps points, less float64) []float64 {
	// Every tilt gives a bound, so a coarse search serves. The limits are on the tilt times the largest jump.
	const leastTilt, mostTilt, tiltRatio = 0.01, 100, 1.5
	reach := make([]float64, reachLevels+1)
	largest := 0.0
	for _, size := range jumps.sizes {
		largest = max(largest, math.Abs(size))
	}
	if largest == 0 || !formula.Positive.Allows(count) {
		return reach
	}
	for level := range reach {
		reach[level] = math.Inf(1)
	}
	for tilt := leastTilt / largest; tilt*largest < mostTilt; tilt *= tiltRatio {
		cumulant := -count * less * tilt
		for i, size := range jumps.sizes {
			cumulant += count * jumps.weights[i] * math.Expm1(tilt*size)
		}
		for level := range reach {
			reach[level] = min(reach[level], (cumulant+rangeCost*float64(level)/reachLevels)/tilt)
		}
	}
	return reach
}

// check names a formula of the factor that is out of its range at a point.
func (f Claims) check(t, y float64) error {
	p := formula.Point{T: t, Y: y}
	if _, err := f.Drift.Checked(p, formula.Finite); err != nil {
		return err
	}
	if _, err := f.Volatility.Checked(p, formula.Finite); err != nil {
		return err
	}
	if _, err := f.Intensity.Checked(p, formula.NotNegative); err != nil {
		return err
	}
	if f.Jumps != nil {
		if _, err := f.Jumps.Intensity.Checked(p, formula.NotNegative); err != nil {
			return err
		}
		if err := checkLaw(f.Jumps.Size, p); err != nil {
			return err
		}
	}
	if f.excited() {
		if _, err := f.excitationsAt(p); err != nil {
			return err
		}
	}
	return checkLaw(f.Severity, p)
}

func checkLaw(spec severity.Spec, p formula.Point) error {
	if !spec.Uses(formula.T | formula.Y) {
		return nil
	}
	_, err := spec.At(p)
	return err
}

// lastWhere goes from a y at which something holds towards another, for as long as it does.
func lastWhere(from, to float64, holds func(float64) bool) float64 {
	const (
		probes   = 16 // evenly spaced, to find the first failure
		halvings = 40 // which place it to about 1e-12 of the gap between two probes
	)
	good := from
	for probe := 1; probe <= probes; probe++ {
		bad := to - (to-from)*float64(probes-probe)/probes
		if holds(bad) {
			good = bad
			continue
		}
		for range halvings {
			if middle := good/2 + bad/2; holds(middle) {
				good = middle
			} else {
				bad = middle
			}
		}
		break
	}
	return good
}
