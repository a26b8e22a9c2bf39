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

// A claimPair is two claims in turn, with the columns from which the income by each one's time comes.
type claimPair struct {
	z, x    [2]value
	arrays  [4]*param // from which those are loaded
	capital value
	y       [2]*param // nil where the income needs only x
}

func declareClaims(exposed bool) claimPair {
	k.groups = 1
	claims := claimPair{arrays: [4]*param{array("firstZ"), array("secondZ"), array("firstX"), array("secondX")}}
	claims.load()
	claims.capital = number("capital")
	if exposed {
		claims.y = [2]*param{array("firstY"), array("secondY")}
	}
	return claims
}

func (claims *claimPair) load() {
	claims.z = [2]value{load(claims.arrays[0]), load(claims.arrays[1])}
	claims.x = [2]value{load(claims.arrays[2]), load(claims.arrays[3])}
}

// settle pays the claims in one account, without interest. The names of its parameters end in the suffix.
func (claims claimPair) settle(suffix string, keep func() func(z value) value) {
	paid := array("paid" + suffix)
	a := number("a" + suffix)
	depth := func(i int, paid value) value { return fma(a, claims.x[i], paid) }
	if claims.y[0] != nil {
		b := number("b" + suffix)
		depth = func(i int, paid value) value { return fma(a, claims.x[i], fma(b, load(claims.y[i]), paid)) }
	}
	owns := claims.z
	if keep != nil {
		own := keep()
		owns = [2]value{own(claims.z[0]), own(claims.z[1])}
	}
	before := load(paid)
	between := add(abs(before), owns[0])
	after := add(between, owns[1])
	left := sub(claims.capital, most(depth(0, between), depth(1, after)))
	store(paid, or(abs(after), and(or(before, left), bits(signBit))))
}

func settlePairKernels() {
	define("SettleGrossPair", "is SettleGross for two claims in turn, with no discount and an income of -a*x - b*y.\n"+
		"The time goes on memory, so in place of lowest it marks ruin in the sign of paid.", func() {
		declareClaims(true).settle("", nil)
	})
	define("Unmark", "takes that sign off paid, and sets lowest to ruined where it was there, and to 0 elsewhere.", func() {
		paid, lowest := array("paid"), array("lowest")
		marked := load(paid)
		store(paid, abs(marked))
		store(lowest, ifLess(or(and(marked, bits(signBit)), c(1)), c(0), number("ruined"), c(0)))
	})
	define("SettleExcessPair", "is SettleExcess in that way, and without ceded.", func() { declareClaims(true).settle("", keepExcess) })
	define("SettleFixedPair", "is SettleFixed in that way, and without ceded.", func() { declareClaims(true).settle("", keepFixed) })
	define("SettleBothPair", "is SettleGrossPair and SettleExcessPair in one pass, for incomes without b.", func() {
		claims := declareClaims(false)
		claims.settle("Gross", nil)
		if !k.isWide { // a loop for each account
			pause()
			claims.load()
		}
		claims.settle("Net", keepExcess)
	})
}

func keepExcess() func(z value) value {
	retention := number("retention")
	return func(z value) value { return least(z, retention) }
}

func keepFixed() func(z value) value {
	terms := map[string]value{}
	for _, name := range []string{"share", "attachment", "cover", "retained"} {
		terms[name] = number(name)
	}
	return func(z value) value { return kept(z, func(name string) value { return terms[name] }) }
}

func ledgerKernels() {
	settle("SettleGross", "adds z*discount to paid, and lowers lowest to the income a*x + b*y less paid.", nil)
	settle("SettleExcess", "is SettleGross for min(z, retention), and adds the rest of z to ceded.",
		func(z value) value { return keepExcess()(z) })
	settle("SettleFixed", "is SettleExcess under any terms.", func(z value) value { return kept(z, number) })
	settlePairKernels()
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
}
