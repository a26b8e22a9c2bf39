package vec

import "math"

// Random numbers are SplitMix64 (Steele, Lea and Flood, 2014), used as a function of a counter. A
// lane's key is the counter; a stream is a fixed offset to it. So a path's numbers depend on its
// key alone, whichever lane it runs in.

// Gamma is the step from one number of a stream to the next.
const Gamma = 0x9e3779b97f4a7c15

func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Key derives an unrelated key, or stream, from a parent and a number.
func Key(parent, n uint64) uint64 { return mix(parent + (n+1)*Gamma) }

// Uniform is what Uniforms gives for one key.
func Uniform(key, stream uint64) float64 {
	return math.Float64frombits(mix(key+stream)>>12|0x3ff<<52) - (1 - 0x1p-53)
}

// Located gives back the survival probability that LocateQuantiles placed.
func Located(cell uint64, within float64) float64 { return either(cell/32%2 == 1, 1-within, within) }

// The table of Quantiles has a pair of rows for each cell of w = min(v, 1 - v): first for v = w,
// then for v = 1 - w. A row is a cubic in w, constant term first. The cells start at QuantileFloor,
// with OctaveCells to each doubling, and the last starts at ½. The first also serves every smaller w.
const (
	OctaveCells   = 32
	QuantileFloor = 0x1p-27
	QuantileRows  = 2 * (26*OctaveCells + 1)
)
