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
// for ψ coarsely, from the running costs that the builder gives.
type TiltBuilder struct {
	*Simulation
	Tilt play.Tilt
	// ValueOnly says that the tilt won't be played, so a model may skip its tables.
	ValueOnly bool
	Events    float64
}

// Slabs gives the ends of the parts of the horizon in which a tilt is constant. A state's value
// changes fastest near the end.
func (b *TiltBuilder) Slabs(varies, hasState bool) []float64 {
	const even, halvings = 12, 5
	horizon := b.Portfolio.Horizon
	var ends []float64
	if varies || hasState || b.Portfolio.Interest != 0 {
		for slab := 1; slab < even; slab++ {
			ends = append(ends, horizon*float64(slab)/even)
		}
	}
	for halving := 1; hasState && halving <= halvings; halving++ {
		ends = append(ends, horizon*(1-math.Ldexp(1.0/even, -halving)))
	}
	return append(ends, horizon)
}

// StartOf is the time at which a slab starts, given the ends of all.
func StartOf(ends []float64, slab int) float64 {
	if slab == 0 {
		return 0
	}
	return ends[slab-1]
}

// MiddleOf is the time halfway through a slab.
func MiddleOf(ends []float64, slab int) float64 { return StartOf(ends, slab)/2 + ends[slab]/2 }

// Weigh gives each line's log weights by band, without any news, and the running cost of the
// premiums alone.
func (b *TiltBuilder) Weigh(t float64, state portfolio.State, risks []pricing.Risk) (logWeights [][]float64, cost float64, err error) {
	terms, err := b.TermsAt(0, t, state)
	if err != nil {
		return nil, 0, err
	}
	rate, err := b.RatesAt(0, risks, terms)
	if err != nil {
		return nil, 0, err
	}
	aversion := AversionAt(b.Tilt, b.Portfolio, t)
	for line, r := range risks {
		logWeights = append(logWeights, b.weighKept(keptByBand(b.Programmes[0], line, r.Law, terms[line]), aversion))
	}
	return logWeights, -aversion * (rate.Earned - rate.Premium), nil
}

func (b *TiltBuilder) weighKept(kept []float64, aversion float64) []float64 {
	logWeights := slices.Clone(kept)
	for i := range logWeights {
		if b.Tilt.Cap > 0 {
			logWeights[i] = min(logWeights[i], b.Tilt.Cap)
		}
		logWeights[i] *= aversion
	}
	b.AddBig(logWeights, kept, b.Events)
	return logWeights
}

// AddBig raises the log weights of some events so that a path has about one more that costs over
// the tilt's BigClaim. The costs are by band.
func (b *TiltBuilder) AddBig(logWeights, costs []float64, events float64) {
	big := slices.IndexFunc(costs, func(cost float64) bool { return cost > b.Tilt.BigClaim })
	if b.Tilt.BigClaim <= 0 || big < 0 {
		return
	}
	// The bands up to the cap share half of the extra claim equally. Beyond it any size will do, so
	// those share the other half as they truly would.
	capped := big
	for capped < BandCount-1 && costs[capped] < b.Tilt.Cap && costs[capped+1] > costs[capped] {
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
func BoundedFactor(change float64) float64 {
	const least, most = -12, 8 // beyond these a rate would vanish, or swamp the run with events
	return math.Exp(min(max(change, least), most))
}

// TiltedStart weights the probabilities of the first state by exp ψ, and gives ψ before it is known.
func TiltedStart(probabilities, values []float64) (tilted []float64, total float64) {
	// A little of the true law stays in, so that no weight is above 100 however poor ψ is.
	const tiltedShare, trueShare = 0.99, 0.01
	total = math.Inf(-1)
	for i, p := range probabilities {
		total = logSum(total, math.Log(p)+values[i])
	}
	for i, p := range probabilities {
		tilted = append(tilted, tiltedShare*math.Exp(math.Log(p)+values[i]-total)+trueShare*p)
	}
	return tilted, total
}
