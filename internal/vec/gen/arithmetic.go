package main

import "math"

// rounder leaves a number of magnitude under 2^51, added to it, as an integer in the low bits.
const rounder = 0x1.8p52

const signBit = 1 << 63

func abs(x value) value { return and(x, bits(signBit-1)) }

// clamp gives low for NaN, so that the result is safe as an index.
func clamp(x, low, high value) value { return least(most(x, low), high) }

func widen(low, high *param, x value) {
	reduce(low, "min", x)
	reduce(high, "max", least(x, c(math.Inf(1))))
}

func unary(name, doc string, f func(x value) value) {
	define(name, doc, func() { store(array("dst"), f(input("x"))) })
}

func pairwise(name, doc string, f func(x, y value) value) {
	define(name, doc, func() { store(array("dst"), f(input("x"), input("y"))) })
}

func arithmeticKernels() {
	pairwise("Add", "sets dst = x + y.", add)
	pairwise("Sub", "sets dst = x - y.", sub)
	pairwise("Mul", "sets dst = x * y.", mul)
	pairwise("Div", "sets dst = x / y.", div)
	pairwise("Min", "sets dst to the lesser of x and y, or NaN if either is.", func(x, y value) value {
		return ifLess(c(-1), abs(x), least(x, y), x)
	})
	pairwise("Max", "sets dst to the greater of x and y, or NaN if either is.", func(x, y value) value {
		return ifLess(c(-1), abs(x), most(x, y), x)
	})
	unary("Abs", "sets dst = |x|.", abs)
	unary("Sqrt", "sets dst = √x.", sqrt)
	define("Fill", "sets dst = a.", func() { store(array("dst"), number("a")) })
	define("Affine", "sets dst = a*x + b.", func() {
		store(array("dst"), fma(input("x"), number("a"), number("b")))
	})
	define("Linear", "sets dst = a*x + b*y.", func() {
		store(array("dst"), fma(number("a"), input("x"), mul(number("b"), input("y"))))
	})
	define("AddScaled", "adds a*x to dst.", func() {
		dst := array("dst")
		store(dst, fma(number("a"), input("x"), load(dst)))
	})
	define("AddProduct", "adds x*y to dst.", func() {
		dst := array("dst")
		store(dst, fma(input("x"), input("y"), load(dst)))
	})
	define("Clamp", "sets dst to x held between low and high. NaN stays NaN.", func() {
		dst := array("dst")
		x := input("x")
		low := number("low")
		high := number("high")
		store(dst, least(high, most(low, x)))
	})
	define("IfLess", "sets dst to yes where x < y, and to no elsewhere.", func() {
		store(array("dst"), ifLess(input("x"), input("y"), input("yes"), input("no")))
	})
	define("IsLess", "sets dst to 1 where x < a, and to 0 elsewhere.", func() {
		store(array("dst"), ifLess(input("x"), number("a"), c(1), c(0)))
	})
	define("CopyWhere", "copies src to dst where x = a.", func() {
		dst, src := array("dst"), input("src")
		store(dst, ifEqual(input("x"), number("a"), src, load(dst)))
	})
	define("centreInto", "sets dst = x - a, and adds its squares to the lanes of sum.", func() {
		dst := array("dst")
		centred := sub(input("x"), number("a"))
		store(dst, centred)
		reduce(carried("sum"), "add", mul(centred, centred))
	})
	define("sumInto", "adds x to the lanes of sum.", func() { reduce(carried("sum"), "add", input("x")) })
	define("dotInto", "adds x*y to the lanes of sum.", func() { reduce(carried("sum"), "add", mul(input("x"), input("y"))) })
	define("extentInto", "widens the lanes of low and high to hold x. NaN makes high infinite.", func() {
		widen(carried("low"), carried("high"), input("x"))
	})
}
