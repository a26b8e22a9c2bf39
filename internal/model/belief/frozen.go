package belief

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cedant-sim/cedant/internal/formula"
)

// forPrior gives the grid of a factor that never moves, with the prior on it. The usual grid stays
// where it carries the prior well. It loses the ends of a prior that stops abruptly, and a stretch
// where the intensity climbs steeply, and claims can drive the whole belief to just those places.
func (g *grid) forPrior(seen *survey) (*grid, []float64) {
	// Two grids that differ by less than this share of the expected claims are equally good.
	const agreement = 2e-5
	usual, smooth := g.place(g.Start)
	if g.atoms || len(g.nodes) == 1 {
		return g, usual
	}
	graded := *g
	graded.nodes = g.gradedNodes(seen)
	centre, scale, _, _ := g.frame.at(0)
	prior := graded.apportion(g.Start, centre, scale)
	mean, variance := g.momentsOf(g.Start)
	reshape(prior, graded.nodes, mean, variance)
	if smooth && math.Abs(g.expectedClaims(usual)-graded.expectedClaims(prior)) <= agreement*g.expectedClaims(usual) {
		return g, usual
	}
	return &graded, prior
}

// claimsAt is roughly the number of claims in the horizon, were the factor at a node.
func (g *grid) claimsAt(node float64) float64 {
	const times = 7 // a prime, to stay out of time with a season
	centre, scale, _, _ := g.frame.at(0)
	claims := 0.0
	for k := range times {
		at := formula.Point{T: g.Horizon * (float64(k) + 0.5) / times, Y: g.hold(centre + scale*node)}
		if rate := g.Claims.Intensity.At(at); formula.NotNegative.Allows(rate) { // the chain's slices name a bad one
			claims += rate * g.Horizon / times
		}
	}
	return claims
}

func (g *grid) expectedClaims(p []float64) float64 {
	claims := 0.0
	for k, node := range g.nodes {
		claims += p[k] * g.claimsAt(node)
	}
	return claims
}

// ends gives the first and last node of a factor that never moves, and whether the prior itself stops there.
func (g *grid) ends() (nodes [2]float64, abrupt [2]bool) {
	// The range reaches the prior's end to within this share of its width.
	const rounding = 1e-6
	centre, scale, _, _ := g.frame.at(0)
	for side, y := range [2]float64{g.Low, g.High} {
		nodes[side] = (y - centre) / scale
		abrupt[side] = math.Abs(g.Start.InverseSurvival(float64(1-side))-y) <= rounding*(g.High-g.Low)
	}
	return nodes, abrupt
}

// gradedNodes spaces the nodes evenly in a length that counts the prior's spread, what the claims
// can tell apart, and the nearness of an abrupt end.
func (g *grid) gradedNodes(seen *survey) []float64 {
	const (
		probes = 4096 // at which the length is measured, closest at the ends
		// The nodes wanted for a standard deviation of the prior, for one of the sharpest belief, and for
		// each factor of e in the distance from an abrupt end.
		perSpread, perBelief, perApproach = 8, 2, 3
	)
	ends, abrupt := g.ends()
	width := ends[1] - ends[0]
	// A belief that is pressed against an end is narrower by about the number of claims.
	nearest := width / (4*max(g.claimsAt(ends[0]), g.claimsAt(ends[1])) + 10)
	told := seen.spread * math.Sqrt(seen.information*g.Horizon)
	places := make([]float64, probes+1)
	lengths := make([]float64, probes+1)
	places[0] = ends[0]
	lastRoot := math.Sqrt(g.claimsAt(ends[0]))
	for k := 1; k <= probes; k++ {
		from, to := places[k-1], ends[0]+width*(1-math.Cos(math.Pi*float64(k)/probes))/2
		root := math.Sqrt(g.claimsAt(to))
		spreads := body * (math.Asinh(to/body) - math.Asinh(from/body))
		length := perSpread*spreads + perBelief*max(2*math.Abs(root-lastRoot), told*spreads)
		for side, end := range ends {
			if abrupt[side] {
				length += perApproach * (to - from) / (math.Abs(from/2+to/2-end) + nearest)
			}
		}
		places[k], lengths[k], lastRoot = to, lengths[k-1]+length, root
	}
	cells := min(int(lengths[probes])+1, mostNodes-1) << g.Halvings
	nodes := floats.Span(make([]float64, cells+1), 0, lengths[probes])
	for i, length := range nodes {
		k, _ := slices.BinarySearch(lengths[1:probes], length)
		nodes[i] = places[k] + (places[k+1]-places[k])*(length-lengths[k])/(lengths[k+1]-lengths[k])
	}
	return nodes
}
