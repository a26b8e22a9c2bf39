package workload

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
)

// With a precision, paths are played up to a target, which then rises until the figure is precise
// enough. Targets come from the sums alone, so every fleet stops at the same path.

func (t *task) firstTarget() int64 {
	const least = 1 << 15 // fewer would make the standard error itself too uncertain to stop on
	if t.Simulation.Precision == nil {
		return t.Simulation.Paths
	}
	return min(t.Simulation.Paths, least)
}

// raiseTarget reports whether more paths are needed, and may be played.
func (t *task) raiseTarget() bool {
	target := float64(t.findings.Target)
	if t.Simulation.Precision == nil || t.findings.Target == t.Simulation.Paths {
		return false
	}
	shortfall := t.shortfall(t.read())
	if !(shortfall > 1) {
		return false
	}
	wanted := target * min(max(1.1*shortfall*shortfall, 1.25), 16)
	t.findings.Target = min(int64(math.Ceil(wanted/aggregate.Batches))*aggregate.Batches, t.Simulation.Paths)
	return true
}

// shortfall is the figure's standard error over the one asked for. It is NaN where more paths
// can't help, as the figure doesn't exist.
func (t *task) shortfall(r *reading) float64 {
	precision := t.Simulation.Precision
	index := slices.IndexFunc(r.strategies, func(m measures) bool { return m.Name == precision.Strategy })
	if index < 0 {
		return math.NaN()
	}
	f := r.strategies[index].named(precision.Figure, precision.Level)
	switch {
	case precision.Level > 0 && !t.reaches(precision.Level), f.UpperBound > 0:
		return math.Inf(1)
	case f.StdError == 0:
		return 0
	}
	return f.StdError / (precision.Relative * math.Abs(f.Value))
}

// shareBeforePlay guesses how much of a task's work comes before playing forward.
func (t *task) shareBeforePlay() float64 {
	before := t.filterSeconds() + 0.02
	if t.regresses() {
		before += regressionSeconds
	}
	return before / (before + float64(t.Simulation.Paths)*t.secondsPerPath(t.strategyCount()))
}

// shareAfterPlay guesses how much is done once the present target has been played.
func (t *task) shareAfterPlay() float64 {
	before := t.shareBeforePlay()
	playing := float64(t.findings.Target) / float64(t.Simulation.Paths)
	if t.Simulation.RareEvents {
		playing *= 0.2
	} else if t.aversion() > 0 {
		playing *= 0.8
	}
	return before + (1-before)*playing
}
