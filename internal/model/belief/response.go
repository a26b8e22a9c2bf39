package belief

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/vec"
)

// A Spell is a run of stages in which claims come as a steady stream, without noise.
type Spell struct {
	Stage        *Stage    // in its middle
	Sizes, Rates []float64 // claims of each size come at this rate
	Costs        []float64 // a year, for each unit of belief in a state

	// Respond sets these: the belief at Stage, and by size what one more claim then adds to all later costs.
	Belief, News []float64
}

// Respond follows the belief through the stages, each of which is in the spell that at gives, and then
// works back to how the costs depend on each claim.
func Respond(start []float64, stages []*Stage, spells []*Spell, at func(step int) (spell int, length float64)) {
	evidence := make([][]float64, len(spells)) // a year's log likelihood, by state
	for k, spell := range spells {
		evidence[k] = floats.ScaleTo(make([]float64, len(start)), -1, spell.Stage.Intensity)
		for j, z := range spell.Sizes {
			vec.AddScaled(evidence[k], spell.Rates[j], spell.Stage.logLikelihoods(z))
		}
	}
	p := slices.Clone(start)
	beliefs := make([][]float64, len(stages))
	ratios := make([][]float64, len(stages))
	for step, stage := range stages {
		k, length := at(step)
		ratio := make([]float64, len(p))
		top := floats.Max(evidence[k])
		vec.Affine(ratio, evidence[k], length, -length*top)
		vec.Clamp(ratio, ratio, -200, 0)
		vec.Exp(ratio, ratio)
		vec.Affine(ratio, ratio, 1/vec.Dot(ratio, p), 0)
		vec.Mul(p, p, ratio)
		beliefs[step], ratios[step] = p, ratio
		p = slices.Clone(p)
		if stage.Moves != nil {
			clear(p)
			for i, chance := range beliefs[step] {
				vec.AddScaled(p, chance, stage.Moves.RawRowView(i))
			}
		}
	}
	worth := make([]float64, len(p))
	later := make([]float64, len(p)) // the costs' gradient in the belief
	for step, stage := range slices.Backward(stages) {
		for i := range worth {
			worth[i] = later[i]
			if stage.Moves != nil {
				worth[i] = vec.Dot(stage.Moves.RawRowView(i), later)
			}
		}
		k, length := at(step)
		vec.AddScaled(worth, length/2, spells[k].Costs)
		for _, spell := range spells {
			if spell.Stage == stage {
				spell.hear(beliefs[step], worth)
			}
		}
		vec.AddScaled(worth, length/2, spells[k].Costs)
		vec.Affine(later, worth, 1, -vec.Dot(worth, beliefs[step]))
		vec.Mul(later, later, ratios[step])
	}
}

func (s *Spell) hear(p, worth []float64) {
	pull := make([]float64, len(p))
	vec.Affine(pull, worth, 1, -vec.Dot(worth, p))
	vec.Mul(pull, pull, p)
	s.Belief, s.News = p, s.News[:0]
	for _, z := range s.Sizes {
		s.News = append(s.News, vec.Dot(pull, s.Stage.logLikelihoods(z)))
	}
}

// logLikelihoods gives, by state, roughly the log of the rate of claims of a size.
func (s *Stage) logLikelihoods(z float64) []float64 {
	if s.likelihoods == nil {
		return s.logs()[0]
	}
	return s.logs()[s.cells().cellOf(z)]
}

func (s *Stage) tabulateLogs() [][]float64 {
	logs := Arrays(1, len(s.Intensity))
	if s.likelihoods != nil {
		logs = Arrays(len(s.sizes.edges), len(s.Intensity))
	}
	for cell, row := range logs {
		for i, rate := range s.Intensity {
			if s.likelihoods != nil {
				rate *= s.likelihoods[i][4*cell]
			}
			row[i] = math.Log(rate + 1e-9*floats.Max(s.Intensity) + 1e-300)
		}
	}
	return logs
}
