package main

// netIncome is the income a*x + b*y, and a further one, less what is paid.
func netIncome() value {
	income := fma(number("a"), input("x"), fma(number("b"), input("y"), input("further")))
	return sub(income, input("paid"))
}

// bridged is lowest, or ruined where a Brownian bridge from one wealth to another touches 0.
func bridged(lowest, before, after value) value {
	touched := sub(mul(add(before, before), after), mul(input("variance"), input("exponential")))
	return ifLess(touched, c(0), least(number("ruined"), lowest), lowest)
}

func marketKernels() {
	define("MoveMarket", "sets variance to what a*x has grown by since it was kept in reached, adds a normal draw of that\n"+
		"variance to noise, and sets gain to noise + b*y + offset.", func() {
		k.groups = 1
		variance := array("variance")
		reached := array("reached")
		now := mul(number("a"), input("x"))
		grown := most(sub(now, load(reached)), c(0))
		store(reached, now)
		store(variance, grown)
		noise := array("noise")
		moved := fma(sqrt(grown), input("normal"), load(noise))
		store(noise, moved)
		gain := array("gain")
		store(gain, add(moved, fma(number("b"), input("y"), number("offset"))))
	})
	define("Wealth", "sets dst to a*x + b*y + further - paid + capital.", func() {
		k.groups = 1
		dst := array("dst")
		store(dst, add(netIncome(), number("capital")))
	})
	define("Bridge", "moves wealth on to what Wealth gives. It lowers lowest to that without the capital, or to ruined where a\n"+
		"Brownian bridge of the variance touches 0 on the way, which a standard exponential decides.", func() {
		k.groups = 1
		wealth := array("wealth")
		net := netIncome()
		after := add(net, number("capital"))
		lowest := array("lowest")
		store(lowest, bridged(least(net, load(lowest)), load(wealth), after))
		store(wealth, after)
	})
}
