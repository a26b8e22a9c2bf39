package splice

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Refit is a splice that the claims might as well have given. Its counts are shares of all claims.
type Refit struct {
	Tail     Tail
	BodyCost float64 // what the claims under the threshold add to the mean claim
}

// Refit gives each claim an exponential weight, which is the Bayesian bootstrap, and chooses the threshold afresh.
// It draws the shape and the scale from their posterior over that threshold: fitting them to the reweighted claims
// would give tails that are too light, since no weight can bring in a claim larger than those seen.
func (s *Splice) Refit(random *rand.Rand) Refit {
	weighted := slices.Clone(s.points)
	var total float64
	for i, p := range weighted {
		weighted[i].weight = distuv.Gamma{Alpha: p.weight, Beta: 1, Src: random}.Rand()
		total += weighted[i].weight
	}
	chosen := weighted.choose(s.thresholds, boundedFrom)
	refit := Refit{Tail: s.posterior(chosen.Threshold).draw(random)}
	refit.Tail.Claims = chosen.Claims / total
	for _, p := range weighted[len(weighted.over(chosen.Threshold)):] {
		refit.BodyCost += p.weight * p.value / total
	}
	return refit
}

// posterior is that of a tail, under a prior that is flat in the shape and in the log of the scale.
// The scale integrates out, which leaves a grid in the search's one coordinate.
type posterior struct {
	points          points
	threshold, step float64
	xs, cumulative  []float64
}

func (s *Splice) posterior(threshold float64) *posterior {
	const (
		negligible = 12  // a fall in the log density
		fineness   = 0.3 // of the grid, over the root of the claims; about a tenth of the coordinate's standard error
	)
	if p := s.posteriors[threshold]; p != nil {
		return p
	}
	best := s.points.fitTail(threshold, boundedFrom)
	p := &posterior{points: s.points, threshold: threshold, step: fineness / math.Sqrt(best.Claims)}
	logDensity := func(x float64) float64 {
		t, _ := s.points.profile(threshold, x)
		return t.logLikelihood - best.logLikelihood + math.Log(t.Scale/best.Scale) + x - best.x
	}
	start := best.x
	for start-p.step > boundedFrom && logDensity(start) > -negligible {
		start -= p.step
	}
	for x := start; x <= best.x || x < heaviest && logDensity(x) > -negligible; x += p.step {
		p.xs = append(p.xs, x)
		p.cumulative = append(p.cumulative, math.Exp(logDensity(x)))
	}
	floats.CumSum(p.cumulative, p.cumulative)
	s.posteriors[threshold] = p
	return p
}

func (p *posterior) draw(random *rand.Rand) Tail {
	cell := sort.SearchFloat64s(p.cumulative, random.Float64()*p.cumulative[len(p.xs)-1])
	t, known := p.points.profile(p.threshold, p.xs[cell]+p.step*(random.Float64()-0.5))
	// Given their ratio, the scale is inverse gamma.
	factor := known / distuv.Gamma{Alpha: known - 1, Beta: 1, Src: random}.Rand()
	t.Shape *= factor
	t.Scale *= factor
	return t
}
