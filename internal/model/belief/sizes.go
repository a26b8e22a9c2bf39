package belief

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/sim/severity"
)

// Sizes is a quadrature that several laws share, so that what a claim says about the state is
// worked out once for each node. The line is cut into cells, with two nodes in each. They are the
// Gauss nodes of an interval with the cell's mean and variance, so the error falls as the fourth
// power of a cell's width, and a cell can still be split where a treaty bends.
type Sizes struct {
	Nodes   []float64   // in order; nodes 2k and 2k+1 are one standard deviation either side of cell k's mean
	Weights [][]float64 // by law, then by node; each row sums to 1
	// FarSquare is the part of each law's E Z² that lies too far out for the nodes to carry.
	FarSquare []float64
	Tail      severity.Tail // the heaviest
	edges     []float64     // the upper end of each cell
	Bounded   bool
}

// NewSizes builds the quadrature. The cells follow the mixture of the laws in the given shares.
func NewSizes(laws []severity.Law, shares []float64) (*Sizes, error) {
	edges, err := cellEdges(laws, shares)
	if err != nil {
		return nil, err
	}
	s := &Sizes{Weights: make([][]float64, len(laws)), FarSquare: make([]float64, len(laws)), Tail: laws[0].Tail(), Bounded: true}
	for _, law := range laws {
		s.Tail = severity.Tail{Index: min(s.Tail.Index, law.Tail().Index), Rate: min(s.Tail.Rate, law.Tail().Rate)}
		s.Bounded = s.Bounded && !math.IsInf(law.InverseSurvival(0), 1)
	}
	moments := make([][3]float64, len(laws))
	low := math.Inf(-1)
	for k, high := range append(edges, math.Inf(1)) {
		origin := edges[max(k-1, 0)]
		for i, law := range laws {
			moments[i] = law.Moments(low, high, origin)
		}
		s.addCell(moments, shares, origin, low >= 0)
		if len(s.Nodes) > 2*len(s.edges) {
			s.edges = append(s.edges, high)
		}
		low = high
	}
	return s, nil
}

// addCell takes each law's moments in a cell, about an origin.
func (s *Sizes) addCell(moments [][3]float64, shares []float64, origin float64, positive bool) {
	var mass, first, second float64
	for i, m := range moments {
		mass += shares[i] * m[0]
		first += shares[i] * m[1]
		second += shares[i] * m[2]
	}
	if !(mass > 1e-200) || math.IsInf(first, 0) {
		return // Tail tells of a mean that doesn't exist
	}
	offset := first / mass
	middle := origin + offset
	spread := math.Sqrt(max(second/mass-offset*offset, 0))
	heavy := positive && spread > middle/math.Sqrt(3)
	if heavy {
		spread = middle / math.Sqrt(3) // keeps the cell's interval above 0
	}
	if spread < 1e-7*math.Abs(middle) {
		spread = 0
	}
	s.Nodes = append(s.Nodes, middle-spread, middle+spread)
	for i, m := range moments {
		lean := 0.0 // toward the upper node, so that the law keeps its own mean
		if spread > 0 && m[0] > 0 {
			lean = min(max((m[1]/m[0]-offset)/spread, -1), 1)
		}
		s.Weights[i] = append(s.Weights[i], m[0]*(1-lean)/2, m[0]*(1+lean)/2)
		if heavy {
			s.FarSquare[i] += max(m[2]-m[0]*(offset*offset+2*offset*lean*spread+spread*spread), 0)
		}
	}
}

// fewLaws is the most laws whose own ends are all made edges of cells.
const fewLaws = 12

// cellEdges cuts the body of the laws finely, the tail ever more coarsely, and wherever a law has
// a large atom or an end.
func cellEdges(laws []severity.Law, shares []float64) ([]float64, error) {
	mixture, cells := laws[0], 22
	if len(laws) > 1 {
		var err error
		mixture, err = severity.Mix(shares, laws)
		if err != nil {
			return nil, err
		}
		cells = 26
	}
	hazards := []float64{0.002, 0.02, 0.08, 20, 25, 32, 45}
	for k := 1; k < cells; k++ {
		hazards = append(hazards, -5*math.Log(1-float64(k)/float64(cells)))
	}
	var edges []float64
	for _, hazard := range hazards {
		edge := mixture.InverseSurvival(math.Exp(-hazard))
		edges = append(edges, edge)
		if before := math.Nextafter(edge, math.Inf(-1)); mixture.Survival(before) > 1.05*mixture.Survival(edge) {
			edges = append(edges, before)
		}
	}
	if len(laws) > 1 && len(laws) <= fewLaws {
		for _, law := range laws {
			edges = append(edges, law.InverseSurvival(1), law.InverseSurvival(0))
		}
	}
	edges = slices.DeleteFunc(edges, func(z float64) bool { return math.IsInf(z, 0) })
	slices.Sort(edges)
	return slices.Compact(edges), nil
}

// SizesOf is the quadrature of one law.
func SizesOf(law severity.Law) *Sizes {
	sizes, _ := NewSizes([]severity.Law{law}, []float64{1}) // only mixing can fail
	return sizes
}
