package workload

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/programme/board"
)

// With a precision, paths are played up to a target, which then rises until the figure is precise
// enough. Targets come from the sums alone, so every fleet stops at the same path.

const (
	leastFirstTarget  = 1 << 15 // fewer paths would make the standard error itself too uncertain to stop on
	targetMargin      = 1.1     // aims past the precision, so that the error's own noise seldom costs a round
	leastTargetGrowth = 1.25    // a smaller step isn't worth a round
	mostTargetGrowth  = 16      // an error from few paths may overstate what is needed
)

func firstTarget(sc *scenario) int64 {
	if sc.Simulation.Precision == nil {
		return sc.Simulation.Paths
	}
	return min(sc.Simulation.Paths, leastFirstTarget)
}

// nextTarget is above the present one where more paths are needed, and may be played.
func nextTarget(sc *scenario, scales []outcomeScale, found *findings) int64 {
	if sc.Simulation.Precision == nil || found.Target == sc.Simulation.Paths {
		return found.Target
	}
	shortfall := read(sc, scales, found).shortfall()
	if !(shortfall > 1) {
		return found.Target
	}
	wanted := float64(found.Target) * min(max(targetMargin*shortfall*shortfall, leastTargetGrowth), mostTargetGrowth)
	return min(int64(math.Ceil(wanted/aggregate.Batches))*aggregate.Batches, sc.Simulation.Paths)
}

// shortfall is the figure's standard error over the one asked for. It is NaN where more paths
// can't help, as the figure doesn't exist.
func (r *reading) shortfall() float64 {
	precision := r.Simulation.Precision
	index := slices.IndexFunc(r.strategies, func(m measures) bool { return m.Name == precision.Strategy })
	if index < 0 {
		return math.NaN()
	}
	f := r.strategies[index].named(precision.Figure)
	level := precision.Figure.Level
	if r.Capital != nil && (precision.Figure.Name == board.ValueAdded || precision.Figure.Name == board.RequiredCapital) {
		level = r.Capital.Measure.Level
	}
	switch {
	case level > 0 && !r.reaches(level) && !f.Defined(), f.UpperBound > 0:
		return math.Inf(1)
	case f.StdError == 0:
		return 0
	}
	return f.StdError / (precision.Relative * math.Abs(f.Value))
}
