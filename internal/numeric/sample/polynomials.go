package sample

import (
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
)

const (
	// polynomialTolerance is the greatest relative error of a draw in float32, less a margin for its roundings.
	polynomialTolerance = 8e-7
	// A law must have polynomials for so many octaves of each tail, or too many draws would be made again.
	fewestOctaves = 9
	// halfStep is how far a probability may lie from the middle of those that share its leading 32 bits.
	halfStep = 0x1p-33
)

// An octave is the survival probabilities v whose w = min(v, 1 - v) is from a power of two up to twice that.
type octave struct {
	number    int // as vec.Polynomials has it
	lowerTail bool
}

// survival is the middle of the probabilities that the kernel places at x, from -½ to ½.
func (o octave) survival(x float64) float64 {
	w := math.Ldexp(1.5+x, -o.number-1)
	if o.lowerTail {
		return 1 - w + halfStep
	}
	return w + halfStep
}

// fitPolynomials gives nil for a law that they don't serve.
func (q *quantiles) fitPolynomials() *vec.Polynomials {
	if q.table == nil || q.rough {
		return nil
	}
	q.polynomialTop = q.law.InverseSurvival(math.Ldexp(1, -vec.PolynomialOctaves))
	q.polynomialTop += 2 * polynomialTolerance * math.Abs(q.polynomialTop)
	table := new(vec.Polynomials)
	for _, lowerTail := range []bool{false, true} {
		table.Set(0, lowerTail, [vec.PolynomialTerms]float32{float32(q.law.InverseSurvival(0.5))})
		for number := 1; number < vec.PolynomialOctaves; number++ {
			o := octave{number, lowerTail}
			coefficients := q.interpolate(o)
			if number == vec.PolynomialOctaves-1 || !q.holds(o, coefficients) {
				if number <= fewestOctaves {
					return nil
				}
				coefficients[0] = float32(math.NaN())
			}
			table.Set(number, lowerTail, coefficients)
		}
	}
	return table
}

// interpolate passes a polynomial through the law at Chebyshev's points, by Newton's divided differences.
func (q *quantiles) interpolate(o octave) (coefficients [vec.PolynomialTerms]float32) {
	const terms = vec.PolynomialTerms
	var x, c [terms]float64
	for i := range x {
		x[i] = math.Cos(math.Pi*(float64(i)+0.5)/terms) / 2
		c[i] = q.law.InverseSurvival(o.survival(x[i]))
	}
	for order := 1; order < terms; order++ {
		for i := terms - 1; i >= order; i-- {
			c[i] = (c[i] - c[i-1]) / (x[i] - x[i-order])
		}
	}
	for point := terms - 2; point >= 0; point-- {
		for i := point; i < terms-1; i++ {
			c[i] -= float64(x[point] * c[i+1])
		}
	}
	for i := range c {
		coefficients[i] = float32(c[i])
	}
	return coefficients
}

// holds reports whether a polynomial is within the tolerance throughout its octave.
func (q *quantiles) holds(o octave, coefficients [vec.PolynomialTerms]float32) bool {
	const (
		points   = 2 * vec.PolynomialTerms // so that each swing of the error is seen
		smallest = 1e-30                   // of a value in which float32 has all its digits
	)
	firstCell := vec.QuantileRows/2 - 1 - o.number*vec.OctaveCells
	for row := 2 * firstCell; row < 2*(firstCell+vec.OctaveCells); row++ {
		if math.IsNaN(q.table[4*row]) { // a jump or a kink, which might lie between the points
			return false
		}
	}
	// Near 0, a law with both signs is held to its spread.
	floor := 0.0
	if q.law.InverseSurvival(1) < 0 {
		floor = (q.law.InverseSurvival(0.25) - q.law.InverseSurvival(0.75)) / 2
	}
	for point := range points + 1 {
		x := math.Cos(math.Pi*float64(point)/points) / 2
		got := 0.0
		for power := vec.PolynomialTerms - 1; power >= 0; power-- {
			got = math.FMA(got, x, float64(coefficients[power]))
		}
		for _, side := range []float64{-halfStep, halfStep} {
			want := q.law.InverseSurvival(o.survival(x) + side)
			if scale := max(math.Abs(want), floor); !(math.Abs(got-want) <= polynomialTolerance*scale && scale > smallest) {
				return false
			}
		}
	}
	return true
}
