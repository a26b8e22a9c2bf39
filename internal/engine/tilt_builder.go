package engine

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/sim/play"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// A TiltBuilder works out a tilt for the only strategy of a simulation. The best tilt multiplies the rate
// of each event by exp(a·kept + Δψ), where ψ is the strategy's own value function. A model solves
// for ψ coarsely, from the running costs that the guide gives.
type TiltBuilder struct {
	*Simulation
	Tilt play.Tilt
	// ValueOnly says that the tilt won't be played, so a model may skip its tables.
	ValueOnly bool
	Events    float64
}

// Slabs gives the ends of the parts of the horizon in which a tilt is constant. A state's value
// changes fastest near the end.
func (g *TiltBuilder) Slabs(varies, hasState bool) []float64 {
	const even, halvings = 12, 5
	horizon := g.Portfolio.Horizon
	var ends []float64
	if varies || hasState || g.Portfolio.Interest != 0 {
		for slab := 1; slab < even; slab++ {
			ends = append(ends, horizon*float64(slab)/even)
		}
	}
	for halving := 1; hasState && halving <= halvings; halving++ {
		ends = append(ends, horizon*(1-math.Ldexp(1.0/even, -halving)))
	}
	return append(ends, horizon)
}

func StartOf(ends []float64, slab int) float64 {
	if slab == 0 {
		return 0
	}
	return ends[slab-1]
}

func MiddleOf(ends []float64, slab int) float64 { return StartOf(ends, slab)/2 + ends[slab]/2 }

// Weigh gives each line's log weights by band, without any news, and the running cost of the
// premiums alone.
func (g *TiltBuilder) Weigh(t float64, state portfolio.State, risks []pricing.Risk) (logWeights [][]float64, cost float64, err error) {
	terms, err := g.TermsAt(0, t, state)
	if err != nil {
		return nil, 0, err
	}
	rate, err := g.RatesAt(0, risks, terms)
	if err != nil {
		return nil, 0, err
	}
	aversion := AversionAt(g.Tilt, g.Portfolio, t)
	for line, r := range risks {
		logWeights = append(logWeights, g.weighKept(keptByBand(g.Strategies[0], r.Law, terms[line]), aversion))
	}
	return logWeights, -aversion * (rate.earned - rate.Premium), nil
}

func (g *TiltBuilder) weighKept(kept []float64, aversion float64) []float64 {
	logWeights := slices.Clone(kept)
	for i := range logWeights {
		if g.Tilt.Cap > 0 {
			logWeights[i] = min(logWeights[i], g.Tilt.Cap)
		}
		logWeights[i] *= aversion
	}
	g.AddBig(logWeights, kept, g.Events)
	return logWeights
}

// AddBig raises the log weights of some events so that a path has about one more that costs over
// the tilt's BigClaim. The costs are by band.
func (g *TiltBuilder) AddBig(logWeights, costs []float64, events float64) {
	big := slices.IndexFunc(costs, func(cost float64) bool { return cost > g.Tilt.BigClaim })
	if g.Tilt.BigClaim <= 0 || big < 0 {
		return
	}
	// The bands up to the cap share half of the extra claim equally. Beyond it any size will do, so
	// those share the other half as they truly would.
	capped := big
	for capped < BandCount-1 && costs[capped] < g.Tilt.Cap && costs[capped+1] > costs[capped] {
		capped++
	}
	beyond := Bands()[capped].Low + Bands()[capped].Width
	for i := big; i < BandCount; i++ {
		extra := 0.5 / beyond
		if i < capped {
			extra = 0.5 / float64(capped-big) / Bands()[i].Width
		}
		logWeights[i] = logSum(logWeights[i], math.Log(extra/max(events, 1)))
	}
}

func logSum(a, b float64) float64 {
	if math.IsInf(min(a, b), -1) {
		return max(a, b)
	}
	return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b)))
}

// BoundedFactor is exp of a change in ψ, held where a coarse ψ can be trusted.
func BoundedFactor(change float64) float64 { return math.Exp(min(max(change, -12), 8)) }

// TiltedStart weights the probabilities of the first state by exp ψ, and gives ψ before it is known.
func TiltedStart(probabilities, values []float64) (tilted []float64, total float64) {
	total = math.Inf(-1)
	for i, p := range probabilities {
		total = logSum(total, math.Log(p)+values[i])
	}
	for i, p := range probabilities {
		tilted = append(tilted, 0.99*math.Exp(math.Log(p)+values[i]-total)+0.01*p)
	}
	return tilted, total
}
