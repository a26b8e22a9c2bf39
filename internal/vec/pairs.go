package vec

import "math"

// A pair is two float32 in the 64 bits of a lane, the first in the low half. Kernels make two draws from
// each random number that way, for about the price of one in float64.

// Polynomials gives a law's value at a survival probability v, by a polynomial for each octave of
// w = min(v, 1 - v). Its variable runs from -½ to ½ across the octave.
type Polynomials struct {
	byPower [PolynomialTerms][polynomialRows]float32
	byRow   [polynomialRows][PolynomialTerms]float32
}

// The octaves of Polynomials are numbered from 0, which starts at w = ½ and holds nothing else, down to the
// last, which also serves every smaller w and so should give NaN.
const (
	PolynomialTerms   = 8
	PolynomialOctaves = 16
	polynomialRows    = 2 * PolynomialOctaves
)

// Set gives an octave its coefficients, constant term first. The lower tail is where v = 1 - w.
func (p *Polynomials) Set(octave int, lowerTail bool, coefficients [PolynomialTerms]float32) {
	const exponentOfHalf = 127 + 31 // as the kernel sees w, which is times 2^32
	row := (exponentOfHalf - octave) % PolynomialOctaves
	if lowerTail {
		row += PolynomialOctaves
	}
	p.byRow[row] = coefficients
	for power, coefficient := range coefficients {
		p.byPower[power][row] = coefficient
	}
}

// PairUniform is what PairUniforms gives for one key: the first for half 0, and the second for half 1.
func PairUniform(key, stream uint64, half int) float64 {
	const refineStream = 0x6a09e667f3bcc909 // as in gen
	leading := uint32(mix(key+stream) >> (32 * half))
	further := uint32(mix(key+stream+refineStream) >> (32 * half))
	return min(math.FMA(float64(leading), 0x1p-32, math.FMA(float64(further), 0x1p-64, 0x1p-65)), 1-0x1p-53)
}

// HasNaNPair reports whether an accumulator of pairs holds a NaN or an infinity.
func HasNaNPair(check *[Lanes]float64) bool {
	// One more in an exponent of all ones carries into the sign.
	const exponents, ones, signs = 0x7f8000007f800000, 0x0080000000800000, 0x8000000080000000
	var carried uint64
	for _, x := range check {
		carried |= math.Float64bits(x)&exponents + ones
	}
	return carried&signs != 0
}

// PairTable rounds two tables of cubics to float32, and joins them for LookupAddPair.
func PairTable(dst, first, second []float64) {
	for i := range dst {
		dst[i] = math.Float64frombits(pair(float32(first[i]), float32(second[i])))
	}
}

// The rest are the twins' operations on pairs.

func pair(first, second float32) uint64 {
	return uint64(math.Float32bits(first)) | uint64(math.Float32bits(second))<<32
}

func firstOf(x uint64) float32  { return math.Float32frombits(uint32(x)) }
func secondOf(x uint64) float32 { return math.Float32frombits(uint32(x >> 32)) }

func add2(a, b uint64) uint64 { return pair(firstOf(a)+firstOf(b), secondOf(a)+secondOf(b)) }
func sub2(a, b uint64) uint64 { return pair(firstOf(a)-firstOf(b), secondOf(a)-secondOf(b)) }
func mul2(a, b uint64) uint64 { return pair(firstOf(a)*firstOf(b), secondOf(a)*secondOf(b)) }

// max2 is only for numbers above 0 or +0, whose order is that of their bits.
func max2(a, b uint64) uint64 { return uint64(max(uint32(a), uint32(b))) | max(a>>32, b>>32)<<32 }

func float2(a uint64) uint64      { return pair(float32(int32(a)), float32(int32(a>>32))) }
func shr2(a uint64, n int) uint64 { return uint64(uint32(a)>>n) | a>>32>>n<<32 }
func twice(a float64) uint64      { return pair(float32(a), float32(a)) }

func (p *Polynomials) coefficients(offsets uint64, power int) uint64 {
	const rowBytes = 4 * PolynomialTerms
	return pair(p.byRow[uint32(offsets)/rowBytes%polynomialRows][power], p.byRow[offsets>>32/rowBytes%polynomialRows][power])
}

func fma2(a, b, z uint64) uint64 {
	first := float64(firstOf(a))*float64(firstOf(b)) + float64(firstOf(z))
	second := float64(secondOf(a))*float64(secondOf(b)) + float64(secondOf(z))
	if mayTie(first) || mayTie(second) {
		return pair(fma32(firstOf(a), firstOf(b), firstOf(z)), fma32(secondOf(a), secondOf(b), secondOf(z)))
	}
	return pair(float32(first), float32(second))
}

// mayTie reports whether x may lie halfway between two float32, where a second rounding can go wrong.
func mayTie(x float64) bool { return math.Float64bits(x)&(1<<28-1) == 0 }

// fma32 rounds a·b + z once. The product is exact in float64, and the sum is rounded to odd (Boldo and Melquiond, 2008).
func fma32(a, b, z float32) float32 {
	product, term := float64(a)*float64(b), float64(z)
	sum := product + term
	part := sum - product
	lost := (product - (sum - part)) + (term - part)
	if math.Float64bits(sum)&1 == 0 && (lost < 0 || lost > 0) {
		sum = math.Nextafter(sum, math.Copysign(math.Inf(1), lost))
	}
	return float32(sum)
}
