// Package vec has the array kernels of the hot loops. Each comes as AVX-512, AVX2, NEON and a Go twin
// that do the same operations on the same logical lanes, so all give the same bits. They are
// generated from one description each, in gen.
//
// A kernel works on as many elements as its first array has. The other arrays must be at least as
// long, and may be the same array, but may not overlap otherwise. Kernels that read a table trust
// the cells and indexes that they are given.
package vec

//go:generate go run -C gen . -out kernels_amd64.s -stubs kernels_amd64.go -pkg vec

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"unsafe"
)

// Lanes is the logical width of a vector. Arrays whose length is a multiple of it run fastest.
const Lanes = 8

// Huge stands in for an infinite amount in a kernel, where Inf - Inf would give NaN.
const Huge = 1e200

// Make allocates n zeros that start on a cache line.
func Make[T float64 | uint64](n int) []T {
	block := make([]T, n+Lanes-1)
	skip := int(-uintptr(unsafe.Pointer(&block[0])) % 64 / 8)
	return block[skip : skip+n : skip+n]
}

// Padded rounds n up to whole vectors.
func Padded(n int) int { return (n + Lanes - 1) &^ (Lanes - 1) }

// Prefetch starts to bring x into the cache.
func Prefetch(x []float64) {
	if len(x) > 0 {
		prefetch(Padded(len(x))/Lanes, &x[0])
	}
}

// Total adds up the lanes of an accumulator.
func Total(s *[Lanes]float64) float64 {
	return ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]))
}

// Repeated is an accumulator with x in each lane.
func Repeated(x float64) [Lanes]float64 { return [Lanes]float64{x, x, x, x, x, x, x, x} }

// Least is the least of the lanes of an accumulator.
func Least(s *[Lanes]float64) float64 {
	return min(min(s[0], s[1]), min(s[2], s[3]), min(min(s[4], s[5]), min(s[6], s[7])))
}

// Most is the greatest of the lanes of an accumulator.
func Most(s *[Lanes]float64) float64 {
	return max(max(s[0], s[1]), max(s[2], s[3]), max(max(s[4], s[5]), max(s[6], s[7])))
}

// Sum adds up x.
func Sum(x []float64) float64 {
	var sum [Lanes]float64
	sumInto(&sum, x)
	return Total(&sum)
}

// Dot adds up x*y.
func Dot(x, y []float64) float64 {
	var sum [Lanes]float64
	dotInto(&sum, x, y)
	return Total(&sum)
}

// Centre sets dst = x - a, and gives the sum of its squares.
func Centre(dst, x []float64, a float64) float64 {
	var sum [Lanes]float64
	centreInto(dst, x, a, &sum)
	return Total(&sum)
}

// Extent gives the least and greatest of x. A NaN makes the greatest +Inf.
func Extent(x []float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	lows, highs := Repeated(low), Repeated(high)
	extentInto(&lows, &highs, x)
	return Least(&lows), Most(&highs)
}

// Below appends the indexes at which x < limit, in order.
func Below(found []int32, x []float64, limit float64) []int32 {
	return indexes(found, x, limit, 0)
}

// NotBelow appends the indexes at which x < limit is false, in order.
func NotBelow(found []int32, x []float64, limit float64) []int32 {
	return indexes(found, x, limit, math.MaxUint64)
}

func indexes(found []int32, x []float64, limit float64, flip uint64) []int32 {
	const chunk = 512
	whole := len(x) &^ (Lanes - 1) & vectorMask
	if onARM { // which has no instruction to gather a comparison's bits
		whole = 0
	}
	for from := 0; from < whole; from += chunk {
		var mask [chunk / 8]byte
		n := min(chunk, whole-from)
		if active == AVX512 {
			belowAVX512(n, &mask[0], &x[from], limit)
		} else {
			belowAVX2(n, &mask[0], &x[from], limit)
		}
		for first := 0; first < n; first += 64 {
			set := binary.LittleEndian.Uint64(mask[first/8:]) ^ flip
			if n-first < 64 {
				set &= 1<<(n-first) - 1
			}
			if set != 0 {
				found = appendSet(found, set, int32(from+first))
			}
		}
	}
	for i := whole; i < len(x); i++ {
		if (x[i] < limit) == (flip == 0) {
			found = append(found, int32(i))
		}
	}
	return found
}

// appendSet appends the places of a word's bits, counted from first. It writes a fixed number of places before it
// looks at how many there are, since the processor can't guess that.
func appendSet(found []int32, set uint64, first int32) []int32 {
	const unlooked = 8
	end := len(found) + bits.OnesCount64(set)
	found = slices.Grow(found, 64)
	for at := len(found); at < end; at += unlooked {
		places := (*[unlooked]int32)(found[at : at+unlooked])
		for i := range places {
			places[i] = first + int32(bits.TrailingZeros64(set))
			set &= set - 1
		}
	}
	return found[:end]
}

// least and most give b where either is NaN, as the processor's instructions do.
func least(a, b float64) float64 { return either(a < b, a, b) }
func most(a, b float64) float64  { return either(a > b, a, b) }

func either(condition bool, yes, no float64) float64 {
	if condition {
		return yes
	}
	return no
}
