package hidden

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
)

// seasonalSteps is the fewest steps, of the default number, where anything changes with time.
const seasonalSteps = 125

// FewestSeasonalSteps is that floor for a simulation that is asked for so many steps.
func FewestSeasonalSteps(steps int) int { return max(steps*seasonalSteps/engine.DefaultSteps, 1) }

// chooseSteps makes a step short beside the state's moves, and beside the time in which a quiet spell
// changes the belief. Options.Steps scales the number.
func (m *Tables) chooseSteps(s *engine.Simulation, varies bool) (int, error) {
	const (
		// Even a state that hardly moves gets this many steps.
		fewest = 32
		// There are this many steps to a move of the state, as a step holds the state still.
		perMove = 24
		// There are this many to the time in which a quiet spell changes the belief, as the controls hold for a step.
		perLesson = 2
		// There are at most this many times the steps asked for, however fast the belief moves.
		mostMultiple = 16
		// There are this many to a year where anything changes with time, to follow a season.
		perSeasonalYear = 32
		// The relative error that is reported is a floor, plus the square of the moves in a step over a divisor.
		leastError, errorDivisor = 1e-5, 50
	)
	moving, learning, err := m.Chain.Pace()
	horizon := s.Portfolio.Horizon
	moving = max(moving, m.Chain.FastestSeason(horizon))
	steps := max(fewest, perMove*moving*horizon, perLesson*learning*horizon)
	if varies {
		steps = max(steps, seasonalSteps, perSeasonalYear*horizon)
	}
	most := float64(s.Options.Steps)
	steps = math.Ceil(max(min(steps, mostMultiple*engine.DefaultSteps)*most/engine.DefaultSteps, min(fewest, most)))
	// The rule in time is of second order, and little of the wealth rides on the state's moves.
	m.err = leastError + math.Pow(min(moving*horizon/steps, 1), 2)/errorDivisor
	return int(steps), err
}

// StepTimes is the time for which a stage holds.
func (m *Tables) StepTimes(step int) (from, to float64) {
	at := func(step int) float64 { return m.Stages[min(max(step, 0), len(m.Stages)-1)].Time }
	return (at(step-1) + at(step)) / 2, (at(step) + at(step+1)) / 2
}

// stepAt is the stage that holds at a time.
func (m *Tables) stepAt(t float64) int {
	last := len(m.Stages) - 1
	return int(math.Round(t / m.Stages[last].Time * float64(last)))
}

// SlabAt is the slab that a stage lies in, among slabs with these ends.
func (m *Tables) SlabAt(ends []float64, step int) int {
	slab, _ := slices.BinarySearch(ends[:len(ends)-1], m.Stages[step].Time)
	return slab
}
