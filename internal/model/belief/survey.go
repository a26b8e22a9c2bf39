package belief

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cedant-sim/cedant/internal/formula"
)

// frame is the centre and the scale of a grid at even times. With one of each, the grid is fixed.
type frame struct {
	step            float64
	centres, scales []float64
	speeds, growths []float64 // their derivatives
}

func (f frame) moves() bool { return len(f.centres) > 1 }

func (f frame) at(t float64) (centre, scale, speed, growth float64) {
	if !f.moves() {
		return f.centres[0], f.scales[0], 0, 0
	}
	k := min(max(int(t/f.step), 0), len(f.centres)-2)
	part := t/f.step - float64(k)
	read := func(table []float64) float64 { return table[k] + part*(table[k+1]-table[k]) }
	return read(f.centres), read(f.scales), read(f.speeds), read(f.growths)
}

// survey is where a few paths of the factor went. It only lays out the grid, so it needn't be precise.
type survey struct {
	startMean, startVariance float64
	centre, spread           float64 // the mean over the horizon, and the widest standard deviation
	noise                    float64 // the mean variance a year
	information              float64 // Fisher's, about y, in a year of claims
	travels                  bool    // there is a drift
	certain                  bool    // all paths are the same
	frozen                   bool    // no path moves
	settles                  [2]bool // between its jumps, the factor drifts to the low end of its range, and to the high
	snapshots                []snapshot
	frame                    frame   // that moves with the paths
	lowest, highest          float64 // the reach of a grid in that frame
}

type snapshot struct {
	time   float64
	values []float64
}

const surveyPaths, surveySteps = 400, 512

func (f Factor) survey() (*survey, error) {
	rng := rand.New(rand.NewPCG(1, 1))
	y := make([]float64, surveyPaths)
	for i := range y {
		y[i] = f.hold(f.Start.InverseSurvival((float64(i) + 0.5) / surveyPaths))
	}
	dt := f.Horizon / surveySteps
	s := &survey{frame: frame{step: dt}}
	s.startMean, s.startVariance = stat.PopMeanVariance(y, nil)
	if y[0] == y[len(y)-1] {
		s.startMean, s.startVariance = y[0], 0
	}
	centre := s.startMean
	drifts := make([]float64, len(y))
	var pulls, noises []float64
	for step := 0; step <= surveySteps; step++ {
		t := min(float64(step)*dt, f.Horizon)
		before := slices.Clone(y)
		if step%(surveySteps/8) == surveySteps/16 {
			s.snapshots = append(s.snapshots, snapshot{t, before})
		}
		noise, meanStep, err := f.move(rng, y, drifts, t, dt)
		if err != nil {
			return nil, err
		}
		mean, variance := stat.PopMeanVariance(before, nil)
		pull := 0.0
		if variance > 1e-24*(1+mean*mean) {
			pull = stat.Covariance(before, drifts, nil) / stat.Variance(before, nil)
			s.spread = max(s.spread, math.Sqrt(variance))
		}
		s.centre += mean / (surveySteps + 1)
		s.noise += noise / (surveySteps + 1)
		s.travels = s.travels || f.excited() || slices.ContainsFunc(drifts, func(b float64) bool { return b != 0 })
		s.frame.centres, s.frame.speeds = append(s.frame.centres, centre), append(s.frame.speeds, stat.Mean(drifts, nil))
		pulls = append(pulls, pull)
		noises = append(noises, noise)
		centre += meanStep
	}
	s.spread = max(s.spread, math.Sqrt(s.noise*dt))
	s.frozen = !s.travels && s.noise == 0
	s.certain = s.spread == 0
	if s.certain {
		s.spread = 1
	}
	s.follow(f, pulls, noises)
	return s, s.measureInformation(f)
}

// move takes the paths one step by Heun's method, in antithetic pairs, and keeps their drifts at its
// start. It returns the mean variance a year, and the mean distance that the drift covered.
func (f Factor) move(rng *rand.Rand, y, drifts []float64, t, dt float64) (noise, meanStep float64, err error) {
	normal, jumpSquare := 0.0, -1.0
	var exciting *Sizes
	for i := range y {
		at := formula.Point{T: t, Y: y[i]}
		drift, volatility, rate, err := f.motion(at)
		if err != nil {
			return 0, 0, err
		}
		normal = -normal
		if i%2 == 0 {
			normal = rng.NormFloat64()
		}
		shock := volatility * math.Sqrt(dt) * normal
		noise += volatility * volatility
		if jumps := rng.Float64() < rate*dt; jumps || rate > 0 && jumpSquare < 0 {
			law, err := f.JumpSize.At(at)
			if err != nil {
				return 0, 0, err
			}
			if jumpSquare < 0 {
				jumpSquare = law.Moments(law.InverseSurvival(0.999)-1e-9, law.InverseSurvival(0.001), 0)[2]
			}
			if jumps {
				shock += law.InverseSurvival(1 - rng.Float64())
			}
		}
		noise += rate * max(jumpSquare, 0)
		if f.excited() {
			jumps, unseen, err := f.drawExcitations(rng, at, dt, &exciting)
			if err != nil {
				return 0, 0, err
			}
			shock += jumps
			noise += unseen
		}
		later, err := f.Drift.Checked(formula.Point{T: min(t+dt, f.Horizon), Y: f.hold(y[i] + drift*dt + shock)}, formula.Finite)
		if err != nil {
			return 0, 0, err
		}
		drifts[i] = drift
		meanStep += (drift + later) * dt / 2
		y[i] = f.hold(y[i] + (drift+later)*dt/2 + shock)
	}
	return noise / float64(len(y)), meanStep / float64(len(y)), nil
}

// follow gives the moving frame the scale of a linear factor with the paths' pull and noise.
func (s *survey) follow(f Factor, pulls, noises []float64) {
	variance := s.startVariance
	if s.noise > 0 || s.certain {
		variance = s.spread * s.spread
	}
	floor := 1e-8 * variance
	for k, pull := range pulls {
		scale := math.Sqrt(variance)
		next := max(variance*math.Exp(2*pull*s.frame.step)+noises[k]*s.frame.step, floor)
		s.frame.scales = append(s.frame.scales, scale)
		s.frame.growths = append(s.frame.growths, scale*math.Log(next/variance)/(2*s.frame.step))
		variance = next
	}
	s.lowest = (f.hold(f.Start.InverseSurvival(1-1e-12)) - s.startMean) / s.frame.scales[0]
	s.highest = (f.hold(f.Start.InverseSurvival(1e-12)) - s.startMean) / s.frame.scales[0]
	for _, snapshot := range s.snapshots {
		const beyond = 2.2 // the paths reach about 3 standard deviations, and the grid must reach 7
		centre, scale, _, _ := s.frame.at(snapshot.time)
		s.lowest = min(s.lowest, beyond*(slices.Min(snapshot.values)-centre)/scale)
		s.highest = max(s.highest, beyond*(slices.Max(snapshot.values)-centre)/scale)
	}
}

// measureInformation compares the claims a little either side of the centre: Fisher's information is
// the squared Hellinger distance between them, over the square of their distance in y.
func (s *survey) measureInformation(f Factor) error {
	var sides Slice
	low := f.hold(s.centre - s.spread/2)
	high := f.hold(s.centre + s.spread/2)
	for _, y := range []float64{low, high} {
		if err := sides.add(f.Claims, formula.Point{T: f.Horizon / 2, Y: y}, true); err != nil {
			return err
		}
	}
	sizes, err := NewSizes(sides.Laws, []float64{1, 1})
	if err != nil || low == high {
		return err
	}
	for j := range sizes.Nodes {
		d := math.Sqrt(sides.Intensity[0]*sizes.Weights[0][j]) - math.Sqrt(sides.Intensity[1]*sizes.Weights[1][j])
		s.information += 4 * d * d / ((high - low) * (high - low))
	}
	return nil
}

// spacing is the distance between nodes that resolves the sharpest belief.
func (s *survey) spacing(horizon float64) float64 {
	sharpest := max(1/(s.information*horizon+1/(s.spread*s.spread)), math.Sqrt(s.noise/(s.information+1e-300)))
	return min(0.3*s.spread, 0.8*math.Sqrt(sharpest))
}

// makeRoom widens the range at an end to which the factor drifts between its jumps. The factor never
// passes that end, but the grid blurs a belief, and holding that back would shift its mean.
func (f *Factor) makeRoom(seen *survey) {
	const near, room, strides = 0.5, 2, 64 // the first two in spreads
	volatility, constant := f.Volatility.Constant()
	if !constant || volatility != 0 || seen.certain || f.JumpSize == nil && !f.excited() {
		return
	}
	for side, end := range [2]*float64{&f.Low, &f.High} {
		way := float64(2*side - 1)
		goesOn := func() bool { return way*f.Drift.At(formula.Point{T: f.Horizon, Y: *end}) > 0 }
		seen.settles[side] = goesOn() && slices.ContainsFunc(seen.snapshots, func(s snapshot) bool {
			return slices.ContainsFunc(s.values, func(y float64) bool { return math.Abs(y-*end) < near*seen.spread })
		})
		stride := way * room * seen.spread / strides
		for k := 0; k < strides && seen.settles[side] && goesOn() && f.allows(*end+stride); k++ {
			*end += stride
		}
	}
}

// allows reports whether every formula is known to make sense at a value of y, at all times.
func (f Factor) allows(y float64) bool {
	if f.Drift.Uses(formula.T) || f.Claims.Intensity.Uses(formula.T) || f.Claims.Severity.Uses(formula.T) ||
		f.excitationUses(formula.T|formula.Y) || f.JumpSize != nil && (f.JumpIntensity.Uses(formula.T) || f.JumpSize.Uses(formula.T|formula.Y)) {
		return false
	}
	at := formula.Point{Y: y}
	_, _, _, err := f.motion(at)
	return err == nil && new(Slice).add(f.Claims, at, true) == nil
}
