package main

import "math"

// ln 2 and π, split so that the first part's product with a small integer is nearly exact.
const (
	ln2High = 0x1.62e42fefa39efp-1
	ln2Low  = math.Ln2 - ln2High
	piHigh  = 0x1.921fb54442d18p+1
	piLow   = math.Pi - piHigh
)

// economise shortens a power series for use on [low, high], by taking Chebyshev polynomials from
// its top. That is within a small factor of the best polynomial of the degree.
func economise(term func(i int) float64, low, high float64, degree int) []float64 {
	const terms = 20
	series := make([]float64, terms)
	for i := range series {
		series[i] = term(i)
	}
	scale := 2 / (high - low)
	shift := -(high + low) / (high - low)
	chebyshev := [][]float64{{1}, {shift, scale}}
	for n := 2; n < terms; n++ {
		next := make([]float64, n+1)
		for i, a := range chebyshev[n-1] {
			next[i] += float64(2 * shift * a)
			next[i+1] += float64(2 * scale * a)
		}
		for i, a := range chebyshev[n-2] {
			next[i] -= a
		}
		chebyshev = append(chebyshev, next)
	}
	for n := terms - 1; n > degree; n-- {
		share := series[n] / chebyshev[n][n]
		for i, a := range chebyshev[n] {
			series[i] -= float64(share * a)
		}
	}
	return series[:degree+1]
}

func factorial(n int) float64 {
	if n == 0 {
		return 1
	}
	return float64(n) * factorial(n-1)
}

func polynomial(x value, coefficients []float64) value {
	sum := c(coefficients[len(coefficients)-1])
	for i := len(coefficients) - 2; i >= 0; i-- {
		sum = fma(sum, x, c(coefficients[i]))
	}
	return sum
}

// splitExp gives exp x as fraction·2^n, with n also in the low bits of shifted.
func splitExp(x value) (fraction, n, shifted value) {
	shifted = fma(x, c(math.Log2E), c(rounder))
	n = sub(shifted, c(rounder))
	r := fma(n, c(-ln2Low), fma(n, c(-ln2High), x))
	series := economise(func(i int) float64 { return 1 / factorial(i+2) }, -0.347, 0.347, 9)
	return polynomial(r, append([]float64{1, 1}, series...)), n, shifted
}

// mostDoublings keeps a power of two a normal number.
const mostDoublings = 1000

// powerOfTwo is 2^x for |x| <= mostDoublings, by a polynomial of some degree. It is exactly 1 at 0.
func powerOfTwo(x value, degree int) value {
	shifted := add(x, c(rounder))
	series := economise(func(i int) float64 { return math.Pow(math.Ln2, float64(i+1)) / factorial(i+1) }, -0.5, 0.5, degree-1)
	return iadd(polynomial(sub(x, sub(shifted, c(rounder))), append([]float64{1}, series...)), shl(shifted, 52))
}

func exp(x value) value {
	fraction, n, shifted := splitExp(least(c(710), most(c(-746), x)))
	if k.isWide {
		return floatOp("ldexp", fraction, n)
	}
	// Two factors, so that the result can overflow or be subnormal.
	biased := iadd(shifted, bits(2*1023))
	half := shr(biased, 1)
	return mul(mul(fraction, shl(half, 52)), shl(isub(biased, half), 52))
}

// splitLog gives x as m·2^n with m between √½ and √2, for a positive x that is neither subnormal nor
// infinite. The exponent of moved is n.
func splitLog(x value) (m, moved value) {
	moved = iadd(x, bits(math.Float64bits(1)-math.Float64bits(math.Sqrt2/2)))
	return iadd(and(moved, bits(1<<52-1)), c(math.Sqrt2/2)), moved
}

// exponent is that of x, plus exponentBias, less shift.
func exponent(x, shift value) value { return sub(or(shr(x, 52), c(0x1p52)), shift) }

// joinLog is log(m·2^n), by a series of some degree for log m = 2 atanh s.
func joinLog(m, n value, degree int) value {
	s := div(sub(m, c(1)), add(m, c(1)))
	series := economise(func(i int) float64 { return 2 / float64(2*i+3) }, 0, 0.02944, degree)
	return fma(n, c(math.Ln2), mul(s, polynomial(mul(s, s), append([]float64{2}, series...))))
}

// exponentBias undoes both the bias of an exponent and its conversion to a number.
const exponentBias = 0x1p52 + 1023

func logarithm(x value) value {
	scaled := ifLess(x, c(0x1p-1022), mul(x, c(0x1p54)), x)
	m, moved := splitLog(scaled)
	y := joinLog(m, exponent(moved, ifLess(x, c(0x1p-1022), c(exponentBias+54), c(exponentBias))), 6)
	y = ifLess(c(0), x, y, ifEqual(x, c(0), c(math.Inf(-1)), c(math.NaN())))
	return ifLess(x, c(math.Inf(1)), y, x)
}

// sine gives sin(x + quarterTurns·π/2), for quarterTurns 0 or 1.
func sine(x value, quarterTurns float64) value {
	shifted := add(fma(x, c(1/math.Pi), c(quarterTurns/2)), c(rounder))
	n := sub(sub(shifted, c(rounder)), c(quarterTurns/2))
	r := fma(n, c(-piLow), fma(n, c(-piHigh), x))
	series := economise(func(i int) float64 { return float64(2*(i%2)-1) / factorial(2*i+3) }, 0, 2.48, 7)
	square := mul(r, r)
	return xor(fma(mul(r, square), polynomial(square, series), r), shl(shifted, 63))
}

func elementaryKernels() {
	unary("Exp", "sets dst = exp x, to a relative error of 4e-16.", exp)
	unary("Log", "sets dst = log x, to a relative error of 6e-16.", logarithm)
	unary("Sin", "sets dst = sin x, to an error of 4e-16 for |x| up to 1e9.", func(x value) value { return sine(x, 0) })
	unary("Cos", "sets dst = cos x, to an error of 4e-16 for |x| up to 1e9.", func(x value) value { return sine(x, 1) })
	define("ExpAffine", "sets dst = scale*exp(a*x + b).", func() {
		dst := array("dst")
		x := input("x")
		a := number("a")
		b := number("b")
		store(dst, mul(exp(fma(x, a, b)), number("scale")))
	})
}
