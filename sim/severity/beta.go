package severity

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/cedant-sim/cedant/internal/formula"
)

var betaKind = Kind{
	Name: "beta",
	Parameters: []Parameter{
		{Name: "a", Rule: formula.Positive},
		{Name: "b", Rule: formula.Positive},
		{Name: "scale", Rule: formula.Positive, Optional: true},
	},
	build: func(args arguments) (Law, error) {
		a, b := args.values[0], args.values[1]
		return beta{
			a: a, b: b, scale: cmp.Or(args.values[2], 1), logBeta: mathext.Lbeta(a, b),
			centre: math.Log(max(a, 1) / max(b, 1)), width: math.Sqrt(1/max(a, 1) + 1/max(b, 1)),
		}, nil
	},
	standardise: byScale,
}

// beta has the coordinate x with log(z/(scale - z)) = centre + width·x.
type beta struct {
	a, b, scale   float64
	centre, width float64
	logBeta       float64
}

// A proportion is a number from 0 to 1 with its complement, so that either may be tiny.
type proportion struct{ part, rest float64 }

func logistic(logOdds float64) proportion {
	return proportion{part: 1 / (1 + math.Exp(-logOdds)), rest: 1 / (1 + math.Exp(logOdds))}
}

// softplus is log(1 + exp x).
func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// betaTails gives the probabilities below and above a point, under the beta law with a scale of 1.
func betaTails(a, b float64, at proportion) (lower, upper float64) {
	if at.part*b <= at.rest*a { // below the mean
		lower = mathext.RegIncBeta(a, b, at.part)
		return lower, 1 - lower
	}
	upper = mathext.RegIncBeta(b, a, at.rest)
	return 1 - upper, upper
}

// betaMass is the probability of a range under that law. It is not ok where the range is too narrow.
func betaMass(a, b float64, from, to proportion) (mass float64, ok bool) {
	belowFrom, aboveFrom := betaTails(a, b, from)
	belowTo, aboveTo := betaTails(a, b, to)
	if aboveFrom <= belowTo {
		return rangeMass(aboveFrom, aboveTo)
	}
	return rangeMass(belowTo, belowFrom)
}

func (l beta) support() (low, high float64) { return 0, l.scale }

func (l beta) proportion(z float64) proportion {
	z = min(max(z, 0), l.scale)
	return proportion{part: z / l.scale, rest: (l.scale - z) / l.scale}
}

func (l beta) coordinate(z float64) float64 {
	p := l.proportion(z)
	return (math.Log(p.part/p.rest) - l.centre) / l.width
}

func (l beta) at(x float64) (z, logDensity float64) {
	logOdds := l.centre + l.width*x
	return l.scale * logistic(logOdds).part, math.Log(l.width) - l.a*softplus(-logOdds) - l.b*softplus(logOdds) - l.logBeta
}

func (l beta) tails(x float64) (lower, upper float64) {
	return betaTails(l.a, l.b, logistic(l.centre+l.width*x))
}

func (l beta) Survival(z float64) float64 {
	_, upper := betaTails(l.a, l.b, l.proportion(z))
	return upper
}

func (l beta) InverseSurvival(s float64) float64 { return chartInverse(l, l.tails, s) }

func (l beta) LogDensity(z float64) float64 {
	if z < 0 || z > l.scale {
		return math.Inf(-1)
	}
	p := l.proportion(z)
	return logOfPower(p.part, l.a-1) + logOfPower(p.rest, l.b-1) - l.logBeta - math.Log(l.scale)
}

// logOfPower is log x^power, with 0^0 = 1.
func logOfPower(x, power float64) float64 {
	if power == 0 {
		return 0
	}
	return power * math.Log(x)
}

func (l beta) Tail() Tail { return light() }

func (l beta) closedMoments(low, high float64) (m [3]float64, about float64, ok bool) {
	whole := 1.0
	for k := range m {
		a := l.a + float64(k)
		m[k], ok = betaMass(a, l.b, l.proportion(low), l.proportion(high))
		if !ok {
			return m, 0, false
		}
		m[k] *= whole
		whole *= l.scale * a / (a + l.b)
	}
	return m, 0, true
}

func (l beta) Moments(low, high, origin float64) [3]float64 {
	return chartMoments(l, low, high, origin)
}

func (l beta) Expect(low, high float64, f Integrand) [3]float64 { return chartExpect(l, low, high, f) }
