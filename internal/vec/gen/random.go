package main

// gamma is the step of a SplitMix64 stream. It is also in package vec.
const gamma = 0x9e3779b97f4a7c15

// scramble is the SplitMix64 output for a counter.
func scramble(key, offset value) value {
	z := iadd(key, offset)
	z = imul(xor(z, shr(z, 30)), 0xbf58476d1ce4e5b9)
	z = imul(xor(z, shr(z, 27)), 0x94d049bb133111eb)
	return xor(z, shr(z, 31))
}

// uniform is that output as an odd multiple of 2^-53 in (0, 1).
func uniform(key, offset value) value { return fraction(scramble(key, offset)) }

func fraction(random value) value { return sub(or(shr(random, 12), c(1)), c(1-0x1p-53)) }

// multiplier makes one more random number from a scrambled one, far more cheaply than scrambling. The two lie on
// a lattice, which is very even in up to eight dimensions (Steele and Vigna, 2022), and two pairs need four.
const multiplier = 0xd1342543de82ef95

// following is that number, with its low half made as random as its high.
func following(random value) value {
	next := imul(random, multiplier)
	return xor(next, shr(next, 32))
}

// scrambleAndAdvance gives each lane's current number of the stream, and then advances the keys.
func scrambleAndAdvance() value {
	keys := wordArray("keys")
	key := load(keys)
	store(keys, iadd(key, bits(gamma)))
	return scramble(key, integer("stream"))
}

// logUniform is minus a standard exponential, to a relative error of 1e-12.
func logUniform(key, offset value) value {
	m, moved := splitLog(uniform(key, offset))
	if k.isWide {
		return joinLog(m, floatOp("getexp", moved), 4)
	}
	return joinLog(m, exponent(moved, c(exponentBias)), 4)
}

// advance moves each lane's streams to their next numbers.
func advance(keys *param) value {
	key := iadd(load(keys), bits(gamma))
	store(keys, key)
	return key
}

func stream() (key, offset value) { return load(wordArray("keys")), integer("stream") }

func randomKernels() {
	define("Advance", "moves each lane's streams on to their next numbers.", func() { advance(wordArray("keys")) })
	define("Scramble", "sets dst to the bits of each lane's current number of the stream, and advances the keys.", func() {
		store(wordArray("dst"), scrambleAndAdvance())
	})
	define("Uniforms", "sets dst to each lane's current number of the stream, uniform in (0, 1).", func() {
		store(array("dst"), uniform(stream()))
	})
	define("LogUniforms", "sets dst to a times the log of what Uniforms gives: an exponential of mean -a.\n"+
		"Its relative error is under 1e-12.", func() {
		store(array("dst"), mul(logUniform(stream()), number("a")))
	})
	define("Pick", "draws an outcome from the alias table that is number group of several laid end to end, each\n"+
		"of count rows. A row holds a threshold from -½ to ½, the outcome below it and the outcome above.", func() {
		dst, v := array("dst"), uniform(stream())
		group := input("group")
		t := tableOf("table")
		count := number("count")
		place := fma(v, count, c(-0.5))
		slot := least(sub(add(place, c(rounder)), c(rounder)), sub(count, c(1)))
		entry := row(t, rowOffset(fma(group, count, slot)))
		store(dst, ifLess(sub(place, slot), entry[0], entry[1], entry[2]))
	})
}
