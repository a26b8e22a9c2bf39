package sim

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/vec"
)

// A foresight is how to tilt the claims of one true state in one slab, and its running cost beside them.
type foresight struct {
	logWeights      []float64
	intensity, cost float64
}

// tilted changes the law of the true state and of its claims. The belief follows the claims that come,
// so the weights need nothing of it.
func (m *hiddenModel) tilted(g *guide) (model, float64, error) {
	tilted := *m
	truth, value, err := m.truth.tilted(g)
	tilted.truth = truth
	return &tilted, value, err
}

// foresee works out the tilt, by slab, for a true state whose claims riskAt gives. Premiums follow the
// belief, so they feel that state only through its claims. It lets those come without noise at their
// tilted rates, and makes the premiums linear in the claims about that path: each claim then has
// news, which is what it adds to all later premiums. The news moves the path, so that is repeated.
func (m *hiddenModel) foresee(g *guide, ends []float64, riskAt func(*belief.Stage) (risk, error)) ([]foresight, error) {
	const passes = 8
	plans := make([]foresight, len(ends))
	spells := make([]*belief.Spell, len(ends))
	risks := make([]risk, len(ends))
	plain := make([][]float64, len(ends))
	news := belief.Arrays(len(ends), bandCount)
	for slab := range ends {
		stage := m.stages[m.stepAt(middleOf(ends, slab))]
		var err error
		risks[slab], err = riskAt(stage)
		if err != nil {
			return nil, err
		}
		spells[slab] = &belief.Spell{Stage: stage, Sizes: bandValues(risks[slab].law), Costs: make([]float64, len(m.chain.Start))}
		plans[slab] = foresight{logWeights: make([]float64, bandCount), intensity: risks[slab].at.Lambda}
	}
	for pass := range passes {
		for slab, spell := range spells {
			spell.Rates = tiltedRates(plans[slab])
		}
		belief.Respond(m.chain.Start, m.stages, spells, func(step int) (int, float64) {
			from, to := m.span(step)
			return m.slabAt(ends, step), to - from
		})
		for slab, spell := range spells {
			if pass > 0 { // a running mean, since the belief can swing from pass to pass
				weight := 2 / float64(pass+1)
				vec.Clamp(spell.News, spell.News, -4, 4)
				vec.Linear(news[slab], 1-weight, news[slab], weight, spell.News)
			}
			if pass == 0 || pass == passes/2 {
				var err error
				plain[slab], err = m.weighSpell(g, spell, risks[slab])
				if err != nil {
					return nil, err
				}
			}
			vec.Add(plans[slab].logWeights, plain[slab], news[slab])
			plans[slab].cost = vec.Dot(spell.Costs, spell.Belief) - vec.Dot(spell.Rates, news[slab])
		}
	}
	return plans, nil
}

func tiltedRates(f foresight) []float64 {
	rates := slices.Clone(f.logWeights)
	for i, b := range bands() {
		rates[i] = f.intensity * math.Exp(min(rates[i]+b.logWidth, 10))
	}
	return rates
}

// weighSpell sets a spell's costs under the controls at its belief, and gives the log weights of the
// true claims without their news.
func (m *hiddenModel) weighSpell(g *guide, spell *belief.Spell, actual risk) ([]float64, error) {
	stage := spell.Stage
	step := m.stepAt(spell.Stage.Time)
	state := believing(stage, spell.Belief)
	terms, err := g.terms(0, stage.Time, state)
	if err != nil {
		return nil, err
	}
	clear(spell.Costs)
	for law, shares := range stage.Prices.Shares {
		rate, err := g.rates(0, oneClaim(stage, law), terms)
		if err != nil {
			return nil, err
		}
		if m.perClaim[step] != nil {
			rate.premium -= m.perClaim[step][law]
		}
		vec.AddScaled(spell.Costs, rate.premium, shares)
	}
	aversion := g.tilt.aversion(g.portfolio, stage.Time)
	vec.Mul(spell.Costs, spell.Costs, stage.Intensity)
	vec.Affine(spell.Costs, spell.Costs, aversion, -aversion*m.flat[step])
	logWeights, _, err := g.weigh(stage.Time, state, []risk{actual})
	if err != nil {
		return nil, err
	}
	return logWeights[0], nil
}

// stepAt is the stage that holds at a time.
func (m *hiddenModel) stepAt(t float64) int {
	last := len(m.stages) - 1
	return int(math.Round(t / m.stages[last].Time * float64(last)))
}

func (m *hiddenModel) slabAt(ends []float64, step int) int {
	slab, _ := slices.BinarySearch(ends[:len(ends)-1], m.stages[step].Time)
	return slab
}
