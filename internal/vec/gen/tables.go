package main

import "math"

const (
	rowShift = 5 // a row is 32 bytes
	// These two are also in package vec.
	octaveBits      = 5
	quantileOctaves = 26
)

// rowOffset is the byte offset of the row whose number is nearest to x.
func rowOffset(x value) value { return shl(and(add(x, c(rounder)), bits(1<<32-1)), rowShift) }

func cubic(coefficients []value, x value) value {
	return fma(fma(fma(coefficients[3], x, coefficients[2]), x, coefficients[1]), x, coefficients[0])
}

// octaveRow is the offset of the pair of rows for a positive x, in a table that starts at first
// and has 2^octaveBits pairs to each doubling of x.
func octaveRow(x value, first float64) value {
	return shl(shr(isub(x, c(first)), 52-octaveBits), rowShift+1)
}

// locateQuantile stores where the survival probability v lies in a table of cubics in
// w = min(v, 1 - v). The table's first pair of rows stands for every smaller w too.
func locateQuantile(cells, within *param, v value) {
	first := math.Ldexp(1, -quantileOctaves-1)
	rest := sub(c(1), v)
	w := least(v, rest)
	store(within, w)
	store(cells, or(octaveRow(most(w, c(first)), first), ifLess(rest, v, bits(1<<rowShift), bits(0))))
}

// locateWarped stores where x lies on an axis whose cells widen away from the centre.
func locateWarped(cells, within *param, x, centre, perWidth, top value) {
	d := mul(sub(x, centre), perWidth)
	w := least(add(abs(d), c(1)), top)
	store(cells, or(octaveRow(w, 1), shl(shr(d, 63), rowShift)))
	store(within, sub(or(shr(shl(w, 12+octaveBits), 12), c(1)), c(1.5)))
}

func tableKernels() {
	define("LocateEven", "finds x on an axis of count cells from 0, each 1/perWidth wide, in the table that is\n"+
		"number group of several laid end to end. It gives the cell, and the place within it from -½ to ½.", func() {
		cells := wordArray("cells")
		within := array("within")
		x := input("x")
		group := input("group")
		perWidth := number("perWidth")
		count := number("count")
		place := fma(x, perWidth, c(-0.5))
		cell := sub(add(clamp(place, c(0), sub(count, c(1))), c(rounder)), c(rounder))
		store(within, sub(place, cell))
		store(cells, rowOffset(fma(group, count, cell)))
	})
	define("LocateWarped", "is LocateEven for an axis in w = min(1 + |x - centre|*perWidth, top), with OctaveCells\n"+
		"cells to each doubling of w. Cells above and below the centre alternate.", func() {
		locateWarped(wordArray("cells"), array("within"), input("x"), number("centre"), number("perWidth"), number("top"))
	})
	define("ShiftCells", "moves cells to the table that is number group of several, each of count rows.", func() {
		cells := wordArray("cells")
		store(cells, iadd(load(cells), rowOffset(mul(input("group"), number("count")))))
	})
	define("Lookup", "sets dst to the table's cubics at the located places.", func() {
		dst := array("dst")
		cells := wordArray("cells")
		within := array("within")
		store(dst, cubic(rowAt(tableOf("table"), cells), load(within)))
	})
	define("LookupTime", "is Lookup for a time that must reach the horizon just when a clock does.", func() {
		dst := array("dst")
		cells := wordArray("cells")
		within := array("within")
		t := cubic(rowAt(tableOf("table"), cells), load(within))
		clock := input("clock")
		horizon := number("horizon")
		store(dst, ifLess(clock, horizon, clamp(t, c(0), horizon), horizon))
	})
	define("LookupAdd", "adds a times the table's cubics at the located places to dst.", func() {
		dst := array("dst")
		a := number("a")
		cells := wordArray("cells")
		within := array("within")
		store(dst, fma(cubic(rowAt(tableOf("table"), cells), load(within)), a, load(dst)))
	})
	define("LookupAddProduct", "is LookupAdd with a weight for each lane.", func() {
		dst := array("dst")
		weight := array("weight")
		cells := wordArray("cells")
		within := array("within")
		store(dst, fma(cubic(rowAt(tableOf("table"), cells), load(within)), load(weight), load(dst)))
	})
	define("LookupAddTwice", "is LookupAdd into two arrays, each with its own weight.", func() {
		first := array("first")
		a := number("a")
		second := array("second")
		b := number("b")
		cells := wordArray("cells")
		within := array("within")
		y := cubic(rowAt(tableOf("table"), cells), load(within))
		store(first, fma(y, a, load(first)))
		store(second, fma(y, b, load(second)))
	})
	define("Rows", "reads the table's row of four at each whole number in index.", func() {
		out := []*param{array("first"), array("second"), array("third"), array("fourth")}
		offset := rowOffset(input("index"))
		for i, v := range row(tableOf("table"), offset) {
			store(out[i], v)
		}
	})
	define("Gather", "reads the first number of the table's row of four at each whole number in index.", func() {
		dst := array("dst")
		offset := rowOffset(input("index"))
		store(dst, row(tableOf("table"), offset)[0])
	})
	define("LocateQuantiles", "finds the survival probabilities v in a table of Quantiles.", func() {
		locateQuantile(wordArray("cells"), array("within"), input("v"))
	})
	define("LocateUniforms", "is LocateQuantiles for what Uniforms gives.", func() {
		locateQuantile(wordArray("cells"), array("within"), uniform(stream()))
	})
	define("Quantiles", "sets dst to a law's values at the located places, capped at limit, and adds them to check,\n"+
		"so that a NaN among them shows. See QuantileRows for the table.", func() {
		dst := array("dst")
		cells := wordArray("cells")
		within := array("within")
		z := cubic(rowAt(tableOf("table"), cells), load(within))
		z = least(number("limit"), z)
		store(dst, z)
		reduce(carried("check"), "add", z)
	})
	define("Bin", "places x in a histogram: the whole part of dst numbers its bin. Each doubling of\n"+
		"1 + |x - centre|*perScale has bins of them, counted up from 0, or binsBelow, counted down from -1.", func() {
		dst := array("dst")
		x := input("x")
		centre := number("centre")
		perScale := number("perScale")
		d := mul(sub(x, centre), perScale)
		w := least(add(abs(d), c(1)), c(0x1p48))
		octaves := sub(or(shr(isub(w, c(1)), 12), c(0x1p12)), c(0x1p12)) // log2 w, linear between powers of 2
		bins := number("bins")
		binsBelow := number("binsBelow")
		store(dst, ifLess(d, c(0), sub(c(-1), mul(octaves, binsBelow)), mul(octaves, bins)))
	})
}
