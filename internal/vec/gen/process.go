package main

func arrivePair(times, claims [2]*param, waits value, sizes func() (first, second value)) {
	firstWait, secondWait := unpair(waits)
	now := input("t")
	mean := number("mean")
	first := fma(firstWait, mean, now)
	second := fma(secondWait, mean, first)
	limit := least(add(now, number("longest")), number("horizon"))
	first, second = least(first, limit), least(second, limit)
	store(times[0], first)
	store(times[1], second)
	firstZ, secondZ := sizes()
	store(claims[0], ifLess(first, limit, firstZ, c(0)))
	store(claims[1], ifLess(second, limit, secondZ, c(0)))
}

// boundOf is a rate that a decaying intensity and the shocks don't pass before the next event.
func boundOf(intensity, level, shockRate value) value { return add(most(intensity, level), shockRate) }

func decay(intensity, exposure, step, level value) (after, integral value) {
	left := powerOfTwo(most(mul(step, number("a")), c(-mostDoublings)), 7)
	after = fma(sub(intensity, level), left, level)
	return after, fma(sub(intensity, after), number("mean"), fma(step, level, exposure))
}

// A candidate is an event drawn at the rate bound, a step from now. It is none if the step is all that is left.
type candidate struct{ now, step, left, horizon, bound, shockRate value }

func (e candidate) thin(t, intensity *param, before value) {
	store(t, ifLess(e.step, e.left, add(e.now, e.step), e.horizon))
	random := wordArray("random")
	word := load(random)
	store(random, imul(word, multiplier))
	pick := fma(fraction(word), e.bound, sub(c(0), e.shockRate))
	pick = ifLess(e.step, e.left, pick, c(1e308))
	z := array("z")
	jump := ifLess(pick, c(0), mul(input("shock"), number("shockScale")), input("excitation"))
	store(intensity, ifLess(pick, before, add(before, jump), before))
	store(z, ifLess(pick, c(0), c(0), ifLess(pick, before, load(z), c(0))))
}

func gaussPoints() {
	const degree = 5 // good to 2e-7, and only the distance between the points rests on it
	gained, seen := array("gained"), array("seen")
	exposure := input("exposure")
	growth := sub(exposure, load(seen))
	store(seen, exposure)
	store(gained, growth)
	step := input("step")
	mean := div(growth, most(step, number("shortest")))
	left := func(name string) value { return powerOfTwo(most(mul(step, number(name)), c(-mostDoublings)), degree) }
	gap := mul(sub(left("early"), left("late")), sub(input("before"), number("level")))
	low, typical := number("low"), number("typical")
	half := mul(step, c(0.5))
	for i, name := range []string{"first", "second"} {
		point := most(fma(gap, c(0.5-float64(i)), mean), low)
		store(array(name), point)
		store(array(name+"Weight"), mul(half, add(point, typical)))
	}
}

func diffuseCharge() (intensity value) {
	y := array("y")
	next := fma(number("spread"), input("normal"), fma(load(y), number("a"), number("b")))
	store(y, next)
	intensity = powerOfTwo(fma(next, number("slope"), number("doublings")), 5)
	logWeight := array("logWeight")
	store(logWeight, fma(number("charge"), intensity, load(logWeight)))
	return intensity
}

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
	define("ArrivePair", "is Arrive twice, in float32: from t to first, and on to second. The waits come from the number\n"+
		"that follows the stream's current one. Waits that together would pass longest end there with no claim, which\n"+
		"is exact, as they have no memory.", func() {
		times := [2]*param{array("first"), array("second")}
		claims := [2]*param{array("firstZ"), array("secondZ")}
		arrivePair(times, claims, exponentialPair(following(scrambleAndAdvance())), func() (first, second value) { return load(claims[0]), load(claims[1]) })
	})
	define("ArriveQuantiles", "is PairQuantiles and then ArrivePair.", func() {
		times := [2]*param{array("first"), array("second")}
		claims := [2]*param{array("firstZ"), array("secondZ")}
		k.stagger = 0.1
		random := relay(times[0], scrambleAndAdvance())
		// Values wait in the arrays, so that more copies of the body fit the registers.
		store(times[0], following(random))
		store(claims[0], quantilePair(random, claims))
		pause()
		waits := relay(times[0], exponentialPair(load(times[0])))
		arrivePair(times, claims, waits, func() (first, second value) { return unpair(load(claims[0])) })
	})
	define("WaitFor", "is Wait for standard exponentials that are drawn already, at the rate max(intensity, level) + shockRate.", func() {
		step := array("step")
		bound := array("bound")
		exponential := array("exponential")
		rate := boundOf(input("intensity"), number("level"), number("shockRate"))
		store(bound, rate)
		store(step, least(div(load(exponential), rate), sub(number("horizon"), input("t"))))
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
	define("Decay", "lets intensity fall towards level over step, to 2^(a*step) of its distance, and adds its integral\n"+
		"to exposure. mean is the mean time of decay. The power is good to a relative 1e-10.", func() {
		intensity := array("intensity")
		exposure := array("exposure")
		step := input("step")
		level := number("level")
		after, integral := decay(load(intensity), load(exposure), step, level)
		store(intensity, after)
		store(exposure, integral)
	})
	define("GaussPoints", "gives the intensity at two points of a step that Decay has taken from before: at 2^(early*step) and\n"+
		"2^(late*step) of its distance from level, but moved so that their mean is exact, and at least low. Their weights\n"+
		"are step*(intensity + typical)/2. It sets gained to exposure - seen, and seen to exposure.", gaussPoints)
	define("Excite", "moves t on by step, and thins the candidate there, drawn at the rate bound, into a shock, a claim\n"+
		"or nothing. It adds shock*shockScale or excitation to intensity, and zeroes z unless there is a claim. It\n"+
		"uses up the random numbers, and leaves the next ones in their place.", func() {
		t := array("t")
		intensity := array("intensity")
		now, horizon := load(t), number("horizon")
		e := candidate{now: now, horizon: horizon, left: sub(horizon, now), step: input("step"), bound: input("bound"), shockRate: number("shockRate")}
		e.thin(t, intensity, load(intensity))
	})
	define("NextCandidate", "is WaitFor, Decay and Excite in turn, from the times and exposures before to t and exposure.", func() {
		k.stagger = 0.33
		t := array("t")
		exposure := array("exposure")
		intensity := array("intensity")
		before, level := load(intensity), number("level")
		e := candidate{shockRate: number("shockRate"), horizon: number("horizon")}
		e.bound = boundOf(before, level, e.shockRate)
		wait := div(input("exponential"), e.bound)
		e.now = input("tBefore")
		e.left = sub(e.horizon, e.now)
		e.step = least(wait, e.left)
		after, integral := decay(before, input("exposureBefore"), e.step, level)
		store(exposure, integral)
		e.thin(t, intensity, after)
	})
	define("Diffuse", "sets y to a*y + b + spread*normal, held between low and high, widens the lanes of smallest and largest\n"+
		"to hold it, and locates it as LocateWarped does. It adds effect*normal to noise.", func() {
		k.groups = 1
		y, a, b := array("y"), number("a"), number("b")
		spread, normal := number("spread"), input("normal")
		noise := array("noise")
		store(noise, fma(number("effect"), normal, load(noise)))
		next := fma(spread, normal, fma(load(y), a, b))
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
	define("DiffuseCharge", "sets y to a*y + b + spread*normal, and adds charge times the intensity 2^(slope*y + doublings)\n"+
		"to logWeight. It finds the intensity to a relative 2e-7, where its exponent is within ±1,000.", func() { diffuseCharge() })
	define("DiffuseClaim", "is DiffuseCharge, and multiplies product by the intensity.", func() {
		intensity := diffuseCharge()
		product := array("product")
		store(product, mul(intensity, load(product)))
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
