package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/aggregate"
)

// contagion is a Hawkes process that starts at its level, to which it decays after each claim's jump.
type contagion struct{ level, decay, jump float64 }

// Contagion fits the level, the decay and the jump at a claim (self_excitation) to 10 claims or more.
func Contagion(ctx context.Context, r Record) (Arrivals, error) {
	if err := r.check("contagion", 10); err != nil {
		return Arrivals{}, err
	}
	names := []string{"level", "decay", "self_excitation"}
	rate := r.rate()
	slowest := min(0.02/r.Years, 1)
	l := likelihood{
		bounds: []bound{logBound(names[0], 1e-6*rate, 2*rate), logBound(names[1], slowest, r.fastest()), logBound(names[2], 1e-9*slowest, 1e3*max(rate, fastestRate))},
		value:  func(x []float64) float64 { return contagionAt(x).logLikelihood(r) },
	}
	best := peak{value: float64(len(r.Times))*(math.Log(rate)-1) + 1e-6}
	for _, start := range contagionStarts(ctx, r, slowest) {
		if p := l.climb(ctx, start.x, 50); p.value > best.value {
			best = p
		}
	}
	if err := ctx.Err(); err != nil {
		return Arrivals{}, err
	}
	if best.x == nil {
		none := aggregate.Estimate{StdError: math.NaN()}
		estimates := []aggregate.Estimate{{Value: rate, StdError: math.Sqrt(rate / r.Years)}, aggregate.Undefined(), none}
		a := newArrivals(newModel("contagion", names, estimates, best.value-1e-6, 3), r, poisson(rate))
		a.BranchingRatio = none
		a.Edge = "self_excitation runs to 0, which is the poisson model"
		return a, nil
	}
	estimates, edge := l.estimates(best, func(x []float64) []float64 { return append(exponentials(x), math.Exp(x[2]-x[1])) })
	a := newArrivals(newModel("contagion", names, estimates, best.value, 3), r, contagionAt(best.x))
	a.BranchingRatio, a.Edge = estimates[3], edge
	if edge == "" && a.BranchingRatio.Value >= 1 {
		a.Edge = "its branching ratio is 1 or more, so claims would multiply without end"
	}
	return a, nil
}

func contagionAt(x []float64) contagion {
	return contagion{level: math.Exp(x[0]), decay: math.Exp(x[1]), jump: math.Exp(x[2])}
}

// echoes gives each claim the sum of exp(-decay·age) over the claims before it, and returns the
// integral of that sum over the period.
func echoes(r Record, decay float64, each func(i int, echo float64)) (integral float64) {
	var echo, previous float64
	var faded total
	for i, t := range r.Times {
		loss := -echo * math.Expm1(-decay*(t-previous))
		faded.add(loss)
		each(i, echo-loss)
		echo, previous = echo-loss+1, t
	}
	return (faded.sum - echo*math.Expm1(-decay*(r.Years-previous))) / decay
}

func (c contagion) logLikelihood(r Record) float64 {
	intensities := newLogProduct()
	integral := echoes(r, c.decay, func(_ int, echo float64) { intensities.times(c.level + c.jump*echo) })
	return intensities.value() - c.level*r.Years - c.jump*integral
}

// contagionStarts scans the decay, in which the likelihood has several peaks, and returns the highest three.
func contagionStarts(ctx context.Context, r Record, slowest float64) []peak {
	var profile []peak
	scratch := make([]float64, len(r.Times))
	for decay := r.fastest(); decay >= slowest && ctx.Err() == nil; decay /= 1.7 {
		profile = append(profile, bestAtDecay(r, decay, scratch))
	}
	var peaks []peak
	for i, p := range profile {
		if p.x != nil && p.value >= profile[max(i-1, 0)].value && p.value >= profile[min(i+1, len(profile)-1)].value {
			peaks = append(peaks, p)
		}
	}
	slices.SortStableFunc(peaks, func(a, b peak) int { return cmp.Compare(b.value, a.value) })
	return peaks[:min(len(peaks), 3)]
}

// bestAtDecay has no coordinates where the best jump is 0. At the best level and jump the intensity
// integrates to the number of claims, which leaves a concave search for the share that is due to jumps.
func bestAtDecay(r Record, decay float64, lift []float64) peak {
	integral := echoes(r, decay, func(i int, echo float64) { lift[i] = echo })
	slope := 0.0
	for i := range lift {
		lift[i] = lift[i]*r.Years/integral - 1
		slope += lift[i]
	}
	if !(slope > 0) || integral == 0 {
		return peak{value: math.Inf(-1)}
	}
	low, high, share := 0.0, 1.0, 0.2
	for range 50 {
		var slope, curvature float64
		for _, x := range lift {
			term := x / (1 + share*x)
			slope += term
			curvature += term * term
		}
		if slope*slope < 1e-6*curvature {
			break
		}
		if slope > 0 {
			low = share
		} else {
			high = share
		}
		share += slope / curvature
		if share <= low || share >= high {
			share = (low + high) / 2
		}
	}
	c := contagion{level: (1 - share) * r.rate(), decay: decay, jump: share * float64(len(lift)) / integral}
	return peak{[]float64{math.Log(c.level), math.Log(c.decay), math.Log(c.jump)}, c.logLikelihood(r)}
}

func (c contagion) expected(claims, at []float64) []float64 {
	out := make([]float64, len(at))
	var echo, previous float64
	count := 0
	for i, t := range at {
		for ; count < len(claims) && claims[count] < t; count++ {
			echo = echo*math.Exp(-c.decay*(claims[count]-previous)) + 1
			previous = claims[count]
		}
		out[i] = c.level*t + c.jump/c.decay*(float64(count)-echo*math.Exp(-c.decay*(t-previous)))
	}
	return out
}
