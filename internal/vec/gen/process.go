package main

func processKernels() {
	define("Arrive", "advances the keys and moves t on by an exponential wait of mean -a, but not past horizon.\n"+
		"It zeroes z where the horizon comes first.", func() {
		t := array("t")
		z := array("z")
		keys := wordArray("keys")
		offset := integer("stream")
		next := fma(logUniform(advance(keys), offset), number("a"), load(t))
		horizon := number("horizon")
		store(t, least(next, horizon))
		store(z, ifLess(next, horizon, load(z), c(0)))
	})
	define("Wait", "advances the keys and sets step to an exponential wait at the rate bound, which it sets to\n"+
		"a*max(intensity, level) + b. No step passes until.", func() {
		step := array("step")
		bound := array("bound")
		keys := wordArray("keys")
		offset := integer("stream")
		logU := logUniform(advance(keys), offset)
		rate := fma(most(input("intensity"), number("level")), number("a"), number("b"))
		store(bound, rate)
		left := sub(input("t"), input("until"))
		store(step, sub(c(0), most(div(logU, rate), left)))
	})
	define("Decay", "lets intensity fall towards level over step at the rate -a, and adds its integral to exposure.\n"+
		"mean is the mean time of decay, -1/a.", func() {
		intensity := array("intensity")
		exposure := array("exposure")
		step := input("step")
		level := number("level")
		left := expInRange(most(mul(step, number("a")), c(-700)))
		before := load(intensity)
		after := fma(sub(before, level), left, level)
		store(intensity, after)
		store(exposure, fma(sub(before, after), number("mean"), fma(step, level, load(exposure))))
	})
	define("Excite", "moves t on by step, and thins the candidate there, drawn at the rate bound, into a shock, a claim\n"+
		"or nothing. It adds shock*shockScale or excitation to intensity, and zeroes z unless there is a claim.", func() {
		t := array("t")
		intensity := array("intensity")
		z := array("z")
		pick := mul(uniform(stream()), input("bound"))
		step := input("step")
		now := load(t)
		until := input("until")
		left := sub(until, now)
		store(t, ifLess(step, left, add(now, step), until))
		pick = sub(ifLess(step, left, pick, c(1e308)), number("shockRate"))
		before := load(intensity)
		jump := ifLess(pick, c(0), mul(input("shock"), number("shockScale")), input("excitation"))
		store(intensity, ifLess(pick, before, add(before, jump), before))
		store(z, ifLess(pick, c(0), c(0), ifLess(pick, before, load(z), c(0))))
	})
	define("Diffuse", "sets y to a*y + b + spread*normal, held between low and high, widens the lanes of smallest and largest\n"+
		"to hold it, and locates it as LocateWarped does.", func() {
		y, a, b := array("y"), number("a"), number("b")
		next := fma(number("spread"), input("normal"), fma(load(y), a, b))
		next = clamp(next, number("low"), number("high"))
		store(y, next)
		reduce(carried("smallest"), "min", next)
		reduce(carried("largest"), "max", next)
		locateWarped(wordArray("cells"), array("within"), next, number("centre"), number("perWidth"), number("top"))
	})
	define("Weigh", "adds a*intensity to logWeight, multiplies product by b*intensity + offset, and widens the lanes of low\n"+
		"and high to hold the intensity. NaN makes high infinite.", func() {
		logWeight := array("logWeight")
		product := array("product")
		intensity := input("intensity")
		store(logWeight, fma(number("a"), intensity, load(logWeight)))
		store(product, mul(fma(number("b"), intensity, number("offset")), load(product)))
		widen(carried("low"), carried("high"), intensity)
	})
	define("DiffusePair", "sets up to a*up + b + spread*normal, and down to a*down + b - spread*normal.", func() {
		up := array("up")
		down := array("down")
		a := number("a")
		b := number("b")
		noise := mul(number("spread"), input("normal"))
		store(up, add(fma(load(up), a, b), noise))
		store(down, sub(fma(load(down), a, b), noise))
	})
}
