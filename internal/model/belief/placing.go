package belief

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/sim/severity"
)

// place puts the start's law on the nodes, with its mean and variance. smooth says that its other
// moments are right too.
func (g *grid) place(law severity.Law) (p []float64, smooth bool) {
	centre, scale, _, _ := g.frame.at(0)
	mean, variance := g.momentsOf(law)
	// The trapezoid rule on a smooth density gets every moment right, and shows it by the first two.
	p = make([]float64, len(g.nodes))
	for k, node := range g.nodes {
		width := math.Asinh(g.nodes[min(k+1, len(p)-1)]/body) - math.Asinh(g.nodes[max(k-1, 0)]/body)
		p[k] = math.Exp(law.LogDensity(centre+scale*node)) * math.Hypot(body, node) * width
	}
	got := Moments(p, g.nodes)
	smooth = Normalise(p) && math.Abs(got[0]-mean) < 1e-4 && math.Abs(got[1]-variance) < 1e-4*variance
	if !smooth {
		p = g.apportion(law, centre, scale)
	}
	reshape(p, g.nodes, mean, variance)
	return p, smooth
}

// momentsOf is in the units of the nodes at the start.
func (g *grid) momentsOf(law severity.Law) (mean, variance float64) {
	centre, scale, _, _ := g.frame.at(0)
	m := law.Moments(math.Inf(-1), math.Inf(1), centre)
	mean = m[1] / scale
	return mean, m[2]/(scale*scale) - mean*mean
}

// apportion shares the probability between each two nodes out to them.
func (g *grid) apportion(law severity.Law, centre, scale float64) []float64 {
	p := make([]float64, len(g.nodes))
	low := math.Inf(-1)
	added := make([]float64, len(p))
	for k := 0; k <= len(p); k++ {
		high := math.Inf(1)
		if k < len(p) {
			high = centre + scale*g.nodes[k]
		}
		if m := law.Moments(low, high, centre); m[0] > 0 {
			mean := m[1] / m[0] / scale
			if variance := share(p, g.nodes, mean, m[0]); variance > 0 {
				variance -= m[2]/(scale*scale) - m[0]*mean*mean
				added[k-1], added[k] = added[k-1]+variance/2, added[k]+variance/2
			}
		}
		low = high
	}
	// Take the variance that sharing added back out where it went in, which keeps the law's shape.
	for k := 1; k < len(p)-1; k++ {
		below := g.nodes[k] - g.nodes[k-1]
		above := g.nodes[k+1] - g.nodes[k]
		amount := min(added[k]/(below+above), p[k-1]*below, p[k+1]*above)
		p[k-1], p[k+1] = max(p[k-1]-amount/below, 0), max(p[k+1]-amount/above, 0)
		p[k] += amount/below + amount/above
	}
	return p
}

// Regridded puts a belief on other nodes, in the same units, onto the chain's own.
func (c *Chain) Regridded(p, nodes []float64) []float64 {
	own := make([]float64, len(c.Nodes))
	for k, node := range nodes {
		share(own, c.Nodes, node, p[k])
	}
	return own
}

// share adds a weight at x to the two nodes around it, which keeps its mean. It returns the
// variance that this adds.
func share(p, nodes []float64, x, weight float64) float64 {
	k, _ := slices.BinarySearch(nodes, x)
	if k == 0 || k == len(nodes) {
		p[min(k, len(nodes)-1)] += weight
		return 0
	}
	below, above := x-nodes[k-1], nodes[k]-x
	p[k] += weight * below / (below + above)
	p[k-1] += weight * above / (below + above)
	return weight * below * above
}

// reshape tilts p by exp(αx + βx²) toward a mean and a variance. Where the nodes allow no such
// law, it leaves p as it is and reports false.
func reshape(p, nodes []float64, mean, variance float64) bool {
	q := slices.Clone(p)
	for range 40 {
		m := Moments(q, nodes)
		if !(m[1] > 1e-12 && variance > 1e-12) {
			return false
		}
		shift := mean - m[0]
		widen := variance + shift*shift - m[1]
		if math.Abs(shift) < 1e-10*math.Sqrt(variance) && math.Abs(widen) < 1e-10*variance {
			copy(p, q)
			return true
		}
		// A Newton step: the Jacobian is the covariance of x and x².
		squares := m[3] + 2*m[1]*m[1]
		det := m[1]*squares - m[2]*m[2]
		alpha := (squares*shift - m[2]*widen) / det
		beta := (m[1]*widen - m[2]*shift) / det
		damping := 1 / max(1, math.Abs(alpha)*math.Sqrt(m[1]), 8*math.Abs(beta)*m[1])
		for k, x := range nodes {
			d := x - m[0]
			q[k] *= math.Exp(min(damping*(alpha*d+beta*d*d), 5))
		}
		if !Normalise(q) {
			return false
		}
	}
	return false
}
