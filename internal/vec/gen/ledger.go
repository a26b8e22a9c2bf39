package main

// kept is what the insurer pays of a claim z, as in treaty.Terms, with retained = 1 - Ceded.
// The terms are loaded one at a time, to spare registers.
func kept(z value, term func(name string) value) value {
	x := mul(z, term("share"))
	attachment := term("attachment")
	over := most(sub(x, attachment), c(0))
	under := least(x, attachment)
	inside := least(over, term("cover"))
	return add(fma(inside, term("retained"), under), sub(over, inside))
}

// settle defines a kernel that pays claims and keeps the lowest wealth.
func settle(name, doc string, keep func(z value) value) {
	define(name, doc, func() {
		paid := array("paid")
		lowest := array("lowest")
		z := input("z")
		discount := array("discount")
		a := number("a")
		x := array("x")
		b := number("b")
		y := array("y")
		if keep != nil {
			ceded := array("ceded")
			own := keep(z)
			store(ceded, add(load(ceded), sub(z, own)))
			z = own
		}
		total := fma(z, load(discount), load(paid))
		store(paid, total)
		store(lowest, least(sub(fma(a, load(x), mul(b, load(y))), total), load(lowest)))
	})
}

func ledgerKernels() {
	settle("SettleGross", "adds z*discount to paid, and lowers lowest to the income a*x + b*y less paid.", nil)
	settle("SettleExcess", "is SettleGross for min(z, retention), and adds the rest of z to ceded.",
		func(z value) value { return least(z, number("retention")) })
	settle("SettleFixed", "is SettleExcess under any terms.", func(z value) value { return kept(z, number) })
	settle("SettleVarying", "is SettleFixed with terms for each lane.", func(z value) value { return kept(z, input) })
	define("Expand", "undoes e = u/(u + scale), which brings an amount that may be infinite into [0, 1].", func() {
		dst := array("dst")
		e := clamp(input("e"), c(0), c(1))
		store(dst, div(mul(e, number("scale")), most(sub(c(1), e), c(1e-100))))
	})
	define("Absorb", "adds what z puts into a layer to total, sets recovered to the part of total above\n"+
		"deductible, up to limit, and sets gained to what that adds to recovered.", func() {
		total := array("total")
		recovered := array("recovered")
		gained := array("gained")
		z := input("z")
		sum := add(load(total), clamp(sub(z, number("attachment")), c(0), number("cover")))
		store(total, sum)
		now := clamp(sub(sum, number("deductible")), c(0), number("limit"))
		store(gained, sub(now, load(recovered)))
		store(recovered, now)
	})
	define("AddLayer", "adds weight times the part of x that lies in a layer to dst.", func() {
		dst := array("dst")
		inside := clamp(sub(input("x"), number("attachment")), c(0), number("cover"))
		store(dst, fma(inside, number("weight"), load(dst)))
	})
	define("Bridge", "lowers lowest to ruined where a Brownian bridge of the variance, from the wealth before to\n"+
		"the wealth after, touches 0. logU is the log of a uniform.", func() {
		lowest := array("lowest")
		before := input("before")
		after := input("after")
		touched := fma(mul(before, after), c(2), mul(input("variance"), input("logU")))
		old := load(lowest)
		store(lowest, ifLess(touched, c(0), least(number("ruined"), old), old))
	})
}
