package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// sample is claims in order of size, with the measures that make the coordinates free of the unit of money.
type sample struct {
	amounts     []float64
	caps        []censored // in order
	claims      int        // the capped ones too
	conditioned bool
	threshold   float64 // 0 unless conditioned
	logMean     float64
	logSpread   float64 // the standard deviation of the logarithms
	meanExcess  float64
}

// censored is the claims that were capped at one amount.
type censored struct{ at, claims float64 }

func newSample(sorted, capped []float64, threshold float64, conditioned bool) sample {
	all := sorted
	if len(capped) > 0 {
		all = slices.Concat(sorted, capped)
	}
	s := sample{amounts: sorted, claims: len(all), threshold: threshold, conditioned: conditioned, meanExcess: stat.Mean(all, nil) - threshold}
	for _, z := range capped {
		if len(s.caps) == 0 || s.caps[len(s.caps)-1].at != z {
			s.caps = append(s.caps, censored{at: z})
		}
		s.caps[len(s.caps)-1].claims++
	}
	logs := make([]float64, len(all))
	for i, z := range all {
		logs[i] = math.Log(z)
	}
	s.logMean, s.logSpread = stat.PopMeanStdDev(logs, nil)
	return s
}

// reach bounds the one coordinate of a law whose best value is 0 but for the capped claims.
func (s sample) reach() float64 { return 1 + math.Log(float64(s.claims)/float64(len(s.amounts))) }

// family is a law in coordinates that keep the ridges of its likelihood nearly straight.
type family struct {
	name       string
	parameters []string
	values     func(x []float64) []float64 // of the parameters
	bounds     []bound
	starts     [][]float64
	tendsTo    []string // laws that it comes ever closer to at its edges
	shifted    bool     // it starts at the threshold by itself, so needs no conditioning
}

// families lists each law after those that it tends to.
func (s sample) families() []family {
	if len(s.amounts) < LeastAmounts || s.logSpread < 1e-6 {
		return []family{s.exponential()}
	}
	families := []family{s.exponential(), s.pareto(), s.gamma(), s.lognormal(), s.weibull(), s.lomax()}
	if s.conditioned {
		families = append(families, s.gpd())
	}
	return families
}

// paretoLimit is the law that those with a scale tend to, given that a claim is over a threshold.
func (s sample) paretoLimit() []string {
	if s.threshold > 0 {
		return []string{"pareto"}
	}
	return nil
}

func (s sample) exponential() family {
	return family{
		name: "exponential", parameters: []string{"mean"},
		values: func(x []float64) []float64 { return []float64{s.meanExcess * math.Exp(x[0])} },
		bounds: []bound{{"mean", -1, s.reach()}}, starts: [][]float64{{0}},
	}
}

func (s sample) pareto() family {
	minimum := s.threshold
	if minimum == 0 {
		minimum = s.amounts[0]
	}
	return family{
		name: "pareto", parameters: []string{"shape", "minimum"}, shifted: true,
		values: func(x []float64) []float64 {
			return []float64{math.Exp(x[0]) / (s.logMean - math.Log(minimum)), minimum}
		},
		bounds: []bound{{"shape", -s.reach(), 1}}, starts: [][]float64{{0}},
	}
}

// gamma's second coordinate is the log of (shape + 1)·scale, the mean weighted by size.
func (s sample) gamma() family {
	mean := s.meanExcess + s.threshold
	unit := min(s.logSpread, 1)
	shape := 0.5 / (math.Log(mean) - s.logMean)
	return family{
		name: "gamma", parameters: []string{"shape", "scale"},
		values: func(x []float64) []float64 {
			return []float64{math.Exp(x[0]), mean * math.Exp(unit*x[1]) / (math.Exp(x[0]) + 1)}
		},
		bounds: []bound{logBound("shape", 1e-4, 1e7), {"scale", -30 / unit, 30 / unit}},
		starts: [][]float64{{math.Log(shape), math.Log1p(1/shape) / unit}, {0, math.Log(2*s.meanExcess/mean) / unit}},
	}
}

// lognormal's second coordinate is the slope of the log density at the claims' geometric mean.
func (s sample) lognormal() family {
	return family{
		name: "lognormal", parameters: []string{"mu", "sigma"}, tendsTo: s.paretoLimit(),
		values: func(x []float64) []float64 {
			return []float64{s.logMean + x[1]*math.Exp(2*x[0])*s.logSpread, s.logSpread * math.Exp(x[0])}
		},
		bounds: []bound{logBound("sigma", 0.1, 20), {"mu", -30, 30}}, starts: [][]float64{{0, 0}},
	}
}

// weibull's second coordinate is minus the log of z times the hazard rate, at the claims' geometric mean.
func (s sample) weibull() family {
	return family{
		name: "weibull", parameters: []string{"shape", "scale"}, tendsTo: s.paretoLimit(),
		values: func(x []float64) []float64 {
			shape := math.Exp(x[0]) / s.logSpread
			return []float64{shape, math.Exp(s.logMean + (x[0]+x[1])/shape)}
		},
		bounds: []bound{logBound("shape", 0.015*max(s.logSpread, 0.3), 1000), {"scale", -30, 30}},
		starts: [][]float64{{math.Log(0.7), math.Log(2)}},
	}
}

func (s sample) medianExcess() float64 { return s.amounts[len(s.amounts)/2] - s.threshold }

// lomax's second coordinate is the log of scale/shape, which stays finite on the way to the exponential law.
func (s sample) lomax() family {
	unit := s.medianExcess()
	return family{
		name: "lomax", parameters: []string{"shape", "scale"}, tendsTo: append(s.paretoLimit(), "exponential"),
		values: func(x []float64) []float64 { return []float64{math.Exp(x[0]), unit * math.Exp(x[0]+x[1])} },
		bounds: []bound{logBound("shape", 1e-3, 1e5), logBound("scale", 1e-12, 1e6)},
		starts: [][]float64{{math.Log(2), 0}, {math.Log(20), math.Log(s.meanExcess / unit)}},
	}
}

// gpd's shape stops at -1/2, below which standard errors have no meaning.
func (s sample) gpd() family {
	unit := s.medianExcess()
	return family{
		name: "gpd", parameters: []string{"shape", "scale", "location"}, shifted: true,
		values: func(x []float64) []float64 { return []float64{x[0], unit * math.Exp(x[1]), s.threshold} },
		bounds: []bound{{"shape", -0.5, 100}, logBound("scale", 1e-12, 1e6)},
		starts: [][]float64{{0.5, 0}, {0.05, math.Log(s.meanExcess / unit)}},
	}
}
