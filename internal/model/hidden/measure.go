package hidden

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/model/belief"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/internal/vec"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// A StateTilt is how to tilt the claims of one true state in one slab, and its running cost beside them.
type StateTilt struct {
	LogWeights      []float64
	Intensity, Cost float64
}

// Tilted changes the law of the true state and of its claims. The belief follows the claims that come,
// so the weights need nothing of it.
func (m *Tables) Tilted(g *engine.TiltBuilder) (engine.Tables, float64, error) {
	tilted := *m
	truth, value, err := m.Truth.Tilted(g)
	tilted.Truth = truth
	return &tilted, value, err
}

// TiltState works out the tilt, by slab, for a true state whose claims riskAt gives. Premiums follow the
// belief, so they feel that state only through its claims. It lets those come without noise at their
// tilted rates, and makes the premiums linear in the claims about that path: each claim then has
// news, which is what it adds to all later premiums. The news moves the path, so that is repeated.
func (m *Tables) TiltState(g *engine.TiltBuilder, ends []float64, riskAt func(*belief.Stage) (pricing.Risk, error)) ([]StateTilt, error) {
	const (
		passes   = 8 // the tilt need only be rough: an error in it costs variance, but brings no bias
		mostNews = 4 // in a claim's log weight, beyond which the linear view can't be trusted
	)
	tilts := make([]StateTilt, len(ends))
	spells := make([]*belief.Spell, len(ends))
	risks := make([]pricing.Risk, len(ends))
	plain := make([][]float64, len(ends))
	news := belief.Arrays(len(ends), engine.BandCount)
	for slab := range ends {
		stage := m.Stages[m.stepAt(engine.MiddleOf(ends, slab))]
		var err error
		risks[slab], err = riskAt(stage)
		if err != nil {
			return nil, err
		}
		spells[slab] = &belief.Spell{Stage: stage, Sizes: engine.BandValues(risks[slab].Law), Costs: make([]float64, len(m.Chain.Start))}
		tilts[slab] = StateTilt{LogWeights: make([]float64, engine.BandCount), Intensity: risks[slab].At.Lambda}
	}
	for pass := range passes {
		for slab, spell := range spells {
			spell.Rates = tiltedRates(tilts[slab])
		}
		belief.Respond(m.Chain.Start, m.Stages, spells, func(step int) (int, float64) {
			from, to := m.StepTimes(step)
			return m.SlabAt(ends, step), to - from
		})
		for slab, spell := range spells {
			if pass > 0 { // a running mean, since the belief can swing from pass to pass
				weight := 2 / float64(pass+1)
				vec.Clamp(spell.News, spell.News, -mostNews, mostNews)
				vec.Linear(news[slab], 1-weight, news[slab], weight, spell.News)
			}
			if pass == 0 || pass == passes/2 {
				var err error
				plain[slab], err = m.weighSpell(g, spell, risks[slab])
				if err != nil {
					return nil, err
				}
			}
			vec.Add(tilts[slab].LogWeights, plain[slab], news[slab])
			tilts[slab].Cost = vec.Dot(spell.Costs, spell.Belief) - vec.Dot(spell.Rates, news[slab])
		}
	}
	return tilts, nil
}

// tiltedRates is the rate of claims in each band of sizes.
func tiltedRates(tilt StateTilt) []float64 {
	// This keeps a band's rate finite under an extreme tilt.
	const mostLogFactor = 10
	rates := slices.Clone(tilt.LogWeights)
	for i, b := range engine.Bands() {
		rates[i] = tilt.Intensity * math.Exp(min(rates[i]+b.LogWidth, mostLogFactor))
	}
	return rates
}

// weighSpell sets a spell's costs under the controls at its belief, and gives the log weights of the
// true claims without their news.
func (m *Tables) weighSpell(g *engine.TiltBuilder, spell *belief.Spell, actual pricing.Risk) ([]float64, error) {
	stage := spell.Stage
	state := believing(stage, spell.Belief)
	terms, err := g.TermsAt(0, stage.Time, state)
	if err != nil {
		return nil, err
	}
	setCosts := m.costsByTable
	if m.byFormula {
		setCosts = costsByFormula
	}
	if err := setCosts(g, spell, terms); err != nil {
		return nil, err
	}
	actual.At.Lambda = state.Lambda // the weights don't need the true one, at which a price may make no sense
	logWeights, _, err := g.Weigh(stage.Time, state, []pricing.Risk{actual})
	if err != nil {
		return nil, err
	}
	return logWeights[0], nil
}

// costsByTable sets a spell's costs, by state, to the premiums paid less those earned.
func (m *Tables) costsByTable(g *engine.TiltBuilder, spell *belief.Spell, terms []treaty.Terms) error {
	stage := spell.Stage
	step := m.stepAt(stage.Time)
	clear(spell.Costs)
	for law, shares := range stage.Prices.Shares {
		rate, err := g.RatesAt(0, oneClaim(stage, law), terms)
		if err != nil {
			return err
		}
		if m.perClaim[step] != nil {
			rate.Premium -= m.perClaim[step][law]
		}
		vec.AddScaled(spell.Costs, rate.Premium, shares)
	}
	aversion := engine.AversionAt(g.Tilt, g.Portfolio, stage.Time)
	vec.Mul(spell.Costs, spell.Costs, stage.Intensity)
	vec.Affine(spell.Costs, spell.Costs, aversion, -aversion*m.flat[step])
	return nil
}
