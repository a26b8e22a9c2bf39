// Package splice joins the claims under a threshold, as they are, to a generalised Pareto tail over it. It chooses
// the threshold, and refits both to reweighted claims. It imports the laws and numerical helpers.
package splice

import (
	"math"

	"github.com/cedant-sim/cedant/internal/numeric"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Tail is a generalised Pareto law for the claims over a threshold.
type Tail struct {
	Threshold    float64
	Claims       float64 // over the threshold; weights make it fractional in a refit
	Shape, Scale float64
	Raised       bool // the shape is over the likeliest, so that the top layer costs nearer what it did
	// logLikelihood is of those claims' amounts, given that they are over the threshold.
	logLikelihood float64
	x             float64 // where the search ended
}

// Spec is the tail as a job has it.
func (t Tail) Spec() severity.Spec {
	return severity.Fixed("gpd", map[string]float64{"shape": t.Shape, "scale": t.Scale, "location": t.Threshold})
}

// Errors are the standard errors of the shape and the scale, from the expected information.
func (t Tail) Errors() (shape, scale float64) {
	return (1 + t.Shape) / math.Sqrt(t.Claims), t.Scale * math.Sqrt(2*(1+t.Shape)/t.Claims)
}

// cost is what the layer from low to high pays on all the tail's claims together, as the law expects.
func (t Tail) cost(low, high float64) float64 {
	if high <= t.Threshold {
		return t.Claims * (high - low)
	}
	certain := max(t.Threshold-low, 0)
	return t.Claims * (certain + t.limitedMean(high-t.Threshold) - t.limitedMean(max(low-t.Threshold, 0)))
}

// limitedMean is the mean of an excess that is capped at y.
func (t Tail) limitedMean(y float64) float64 {
	hazard := y / t.Scale
	if t.Shape != 0 {
		hazard = math.Log1p(max(t.Shape*hazard, -1)) / t.Shape
	}
	if t.Shape == 1 {
		return t.Scale * hazard
	}
	return -t.Scale * math.Expm1((t.Shape-1)*hazard) / (1 - t.Shape)
}

// The search is in the log of 1 + shape·(largest excess)/scale, on which the other parameter can be solved for.
const (
	// boundedFrom lets a refit's tail end, but no sooner than about a tenth beyond the largest excess.
	boundedFrom = -2.3
	// unboundedFrom is the exponential law: a fitted tail that ends would call every larger claim impossible.
	unboundedFrom = 0
	heaviest      = 30
	searchStep    = 1.15
	tolerance     = 1e-6
)

// profile is the likeliest tail at a point of the search, with the claims at the limit censored. It also gives how many are not.
func (s points) profile(threshold, x float64) (t Tail, known float64) {
	over := s.over(threshold)
	ratio := math.Expm1(x) / (over[0].value - threshold) // shape over scale
	t.Threshold = threshold
	var knownLogs, hazards float64
	for _, p := range over {
		logged := math.Log1p(ratio * (p.value - threshold))
		t.Claims += p.weight
		if ratio == 0 {
			hazards += p.weight * (p.value - threshold)
		} else {
			hazards += p.weight * logged / ratio
		}
		if !p.capped {
			known += p.weight
			knownLogs += p.weight * logged
		}
	}
	t.Scale = hazards / known
	t.Shape = ratio * t.Scale
	t.logLikelihood = -known*(math.Log(t.Scale)+1) - knownLogs
	t.x = x
	return t, known
}

// fitTail is by maximum likelihood.
func (s points) fitTail(threshold, from float64) Tail {
	at := func(x float64) Tail {
		t, _ := s.profile(threshold, x)
		return t
	}
	loss := func(x float64) float64 { return -at(x).logLikelihood }
	sample := func(x float64) numeric.Sample { return numeric.Sample{X: x, F: loss(x)} }
	const justInside = 1e-3
	low, best := sample(from), sample(from+justInside)
	if best.F >= low.F {
		return at(from)
	}
	for {
		high := sample(best.X + searchStep)
		switch {
		case high.F >= best.F:
			return at(numeric.Minimum(loss, low, best, high, tolerance).X)
		case high.X > heaviest:
			return at(high.X)
		}
		low, best = best, high
	}
}
