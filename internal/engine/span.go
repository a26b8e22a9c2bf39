package engine

import (
	"math"

	"github.com/cedant-sim/cedant/sim/severity"
)

// Nodes spreads states from low to high, closer together at the centre.
func (s Span) Nodes(low, high float64, count int) []float64 {
	nodes := make([]float64, count)
	for i := range nodes {
		nodes[i] = min(max(s.unwarp(s.warp(low)+(s.warp(high)-s.warp(low))*float64(i)/float64(count-1)), low), high)
	}
	return nodes
}

// Span says where a factor goes.
type Span struct {
	Low, High      float64   // it is held within these
	Centre, Spread float64   // most paths stay within a few spreads of the centre
	Median         []float64 // its path without noise, at even times from the start to the end
	// Prior is its law, where it never moves. Otherwise it is nil.
	Prior severity.Law
}

// warp is a coordinate in which a span's middle is stretched and its tails are short.
func (s Span) warp(x float64) float64 { return math.Asinh((x - s.Centre) / s.Spread) }

func (s Span) unwarp(w float64) float64 { return s.Centre + s.Spread*math.Sinh(w) }
