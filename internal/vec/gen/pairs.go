package main

import "math"

// A pair is two float32 in the 64 bits of a lane, the first in the low half. One instruction works on both.

// These are also in package vec.
const (
	polynomialTerms = 8
	polynomialRows  = 32
)

// polynomialRowsStart is where the coefficients by row lie, in bytes, after the same numbers by power.
const polynomialRowsStart = 4 * polynomialTerms * polynomialRows

const (
	mantissaBits = 23
	mantissaMask = 1<<mantissaBits - 1
)

func both(x uint32) value { return bits(uint64(x)<<32 | uint64(x)) }
func c2(x float64) value  { return both(math.Float32bits(float32(x))) }

func sub2(a, b value) value    { return wordOp("sub2", a, b) }
func mul2(a, b value) value    { return wordOp("mul2", a, b) }
func most2(a, b value) value   { return wordOp("max2", a, b) }
func fma2(a, b, z value) value { return wordOp("fma2", a, b, z) }

// float2 rounds two signed integers of 32 bits to a pair.
func float2(a value) value { return wordOp("float2", a) }

func shr2(a value, n int) value { return emit(&step{op: "shr2", in: []value{a}, shift: n}, 1, true)[0] }

// twice rounds a number to float32, and puts it in both halves.
func twice(a value) value { return wordOp("twice", a) }

// unpair gives a pair's two numbers, exactly.
func unpair(a value) (first, second value) {
	out := emit(&step{op: "unpair", in: []value{a}}, 2, false)
	return out[0], out[1]
}

// splice takes a's bits where the mask has ones, and b's elsewhere.
func splice(mask uint32, a, b value) value {
	if k.isWide {
		return wordOp("splice", both(mask), a, b)
	}
	if b.uniform() {
		return or(and(a, both(mask)), bits(b.constant&both(^mask).constant))
	}
	return or(and(a, both(mask)), and(b, both(^mask)))
}

// octavePolynomial evaluates, at each half of x, the table's polynomial for the sign of signed and the low
// four bits of the exponent of size. AVX-512 picks each coefficient from two registers. The others load rows,
// and use the two arrays as scratch.
func octavePolynomial(table *param, signed, size, x value, scratch [2]*param) value {
	var sum value
	take := func(power int, coefficient value) {
		if power == polynomialTerms-1 {
			sum = coefficient
		} else {
			sum = fma2(sum, x, coefficient)
		}
	}
	if k.isWide {
		row := splice(0xf, shr(size, mantissaBits), shr(signed, 31-4))
		for power := polynomialTerms - 1; power >= 0; power-- {
			take(power, emit(&step{op: "coefficient", param: table, in: []value{row}, shift: power}, 1, true)[0])
		}
		return sum
	}
	const rowShift = 5 // a row is 32 bytes
	store(scratch[0], x)
	store(scratch[1], or(and(shr(size, mantissaBits-rowShift), both(0xf<<rowShift)), and(shr(signed, 31-4-rowShift), both(0x10<<rowShift))))
	pause()
	x = load(scratch[0])
	for first := polynomialTerms - 4; first >= 0; first -= 4 {
		// A quad is four coefficients, from the power in shift on, of the row at each half's byte offset.
		quad := emit(&step{op: "quad", param: table, in: []value{load(scratch[1])}, held: scratch[1], shift: first}, 4, true)
		for i := 3; i >= 0; i-- {
			take(first+i, quad[i])
		}
	}
	return sum
}

// exponentialPair is minus the log of each half, read as a fraction of 2^32.
func exponentialPair(random value) value {
	const whole = 31 // the doublings from 1 to a fraction of 1, after the shift below
	x := float2(or(shr2(random, 1), both(1)))
	// The exponent of halvings counts how often x must be doubled to lie between √½ and √2, as a fraction.
	halvings := isub(both(math.Float32bits(math.Sqrt2)+math.Float32bits(1<<whole)), x)
	var count, scaled value
	if k.isWide {
		count = wordOp("getexp2", halvings)
		scaled = wordOp("ldexp2", x, count)
	} else {
		count = sub2(float2(shr2(halvings, mantissaBits)), c2(127))
		scaled = isub(iadd(x, and(halvings, both(^uint32(mantissaMask)))), c2(1))
	}
	excess := fma2(scaled, c2(1.0/(1<<whole)), c2(-1))
	series := economise(func(i int) float64 { return float64(2*(i%2)-1) / float64(i+1) }, math.Sqrt2/2-1, math.Sqrt2-1, 7)
	sum := c2(series[len(series)-1])
	for i := len(series) - 2; i >= 0; i-- {
		sum = fma2(sum, excess, c2(series[i]))
	}
	return fma2(count, c2(math.Ln2), mul2(sum, excess))
}

func quantilePair(random value, scratch [2]*param) value {
	const leastSize = 0x1p16 // of the last octave, which serves all that are smaller
	signed := float2(random)
	var size value
	if k.isWide {
		size = wordOp("atLeast2", signed, c2(leastSize))
	} else {
		size = most2(and(signed, both(1<<31-1)), c2(leastSize))
	}
	within := sub2(splice(mantissaMask, size, c2(1)), c2(1.5))
	pair := octavePolynomial(declare("table", polynomials), signed, size, within, scratch)
	reduce(carried("check"), "add2", pair)
	return pair
}

// refineStream sets the stream of a pair's further bits apart from its own. It is also in package vec.
const refineStream = 0x6a09e667f3bcc909

// refined joins 32 bits and 32 further ones into a number in (0, 1).
func refined(leading, further value) value {
	whole := func(x value) value { return sub(or(x, c(0x1p52)), c(0x1p52)) }
	fraction := fma(whole(further), c(0x1p-64), c(0x1p-65))
	return least(fma(whole(leading), c(0x1p-32), fraction), c(1-0x1p-53))
}

func pairKernels() {
	define("PairUniforms", "sets first and second to two uniforms in (0, 1), whose leading 32 bits are the halves of each\n"+
		"lane's current number of the stream. Their further bits come from another stream.", func() {
		first, second := array("first"), array("second")
		key, offset := stream()
		leading := scramble(key, offset)
		further := scramble(iadd(key, bits(refineStream)), offset)
		store(first, refined(and(leading, bits(1<<32-1)), and(further, bits(1<<32-1))))
		store(second, refined(shr(leading, 32), shr(further, 32)))
	})
	define("PairExponentials", "sets first and second to minus mean times the logs of what PairUniforms gives, in float32 and\n"+
		"from the leading bits alone. It widens the lanes of smallest and largest to hold them.", func() {
		first, second := array("first"), array("second")
		random := relay(first, scramble(stream()))
		a, b := unpair(relay(first, exponentialPair(random)))
		mean := number("mean")
		a = mul(a, mean)
		b = mul(b, mean)
		store(first, a)
		store(second, b)
		reduce(carried("smallest"), "min", least(a, b))
		reduce(carried("largest"), "max", most(a, b))
	})
	define("PairQuantiles", "sets first and second to a law's values at what PairUniforms gives, in float32 and from the\n"+
		"leading bits alone. It adds the pairs to check, for HasNaNPair.", func() {
		first, second := array("first"), array("second")
		random := relay(first, scramble(stream()))
		a, b := unpair(relay(first, quantilePair(random, [2]*param{first, second})))
		store(first, a)
		store(second, b)
	})
	define("LookupAddPair", "is LookupAdd for two arrays and two cubics, from a table that PairTable made.", func() { lookupAddPair() })
	define("LookupAddPairTwice", "is LookupAddPair, and adds thirdWeight times the first cubic to a third array.", func() {
		one := lookupAddPair()
		third := array("third")
		store(third, fma(one, number("thirdWeight"), load(third)))
	})
}

func lookupAddPair() (firstCubic value) {
	k.groups = 1
	first := array("first")
	a := number("a")
	second := array("second")
	b := number("b")
	cells := wordArray("cells")
	x := twice(input("within"))
	terms := rowAt(tableOf("table"), cells)
	one, other := unpair(fma2(fma2(fma2(terms[3], x, terms[2]), x, terms[1]), x, terms[0]))
	store(first, fma(one, a, load(first)))
	store(second, fma(other, b, load(second)))
	return one
}
