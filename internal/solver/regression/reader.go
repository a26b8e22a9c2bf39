package regression

import (
	"gonum.org/v1/gonum/floats"
)

// A reader evaluates ψ at the points of an outlook, given its coefficients at that time.
type reader interface {
	visit(points [][]float64)
	// psi is ψ at the first point.
	psi(coefficients []float64) float64
	// changes sets, for each point, its ψ less that at the first.
	changes(changes, coefficients []float64)
}

// polynomials reads a basis. The coefficients may be those of a lower degree.
type polynomials struct {
	basis *expander
	rows  []float64 // the terms at each point; all but the first have the first taken off
}

func (p *polynomials) visit(points [][]float64) { p.rows = differences(p.rows, p.basis, points) }

func (p *polynomials) psi(coefficients []float64) float64 {
	return floats.Dot(coefficients, p.rows[:len(coefficients)])
}

func (p *polynomials) changes(changes, coefficients []float64) {
	changes[0] = 0
	for k := 1; k < len(changes); k++ {
		changes[k] = floats.Dot(coefficients, p.rows[k*len(p.basis.terms):][:len(coefficients)])
	}
}

// stencils reads a lattice, whose coefficients are, node by node, ψ at no width and with a second layer
// its slope in the width. Beyond its ends ψ is flat.
type stencils struct {
	Layout
	at []stencil // by point
}

// A stencil interpolates by the polynomial through the nodes that are nearest on each side. Having as
// many on each makes every move damp a ripple in ψ, and never amplify it.
type stencil struct {
	first, count int
	width        float64
	weights      [2 * stencilSide]float64
}

const stencilSide = 3

func (s *stencil) set(place float64, nodes int) {
	if !(place > 0) { // or it is NaN
		place = 0
	}
	place = min(place, float64(nodes-1))
	cell := min(int(place), nodes-2)
	x := place - float64(cell)
	side := min(stencilSide, cell+1, nodes-1-cell)
	s.first, s.count = cell+1-side, 2*side
	a, b, c, d, e, f := x+2, x+1, x, x-1, x-2, x-3
	switch side {
	case 1:
		s.weights = [6]float64{-d, c}
	case 2:
		s.weights = [6]float64{-c * d * e / 6, b * d * e / 2, -b * c * e / 2, b * c * d / 6}
	default:
		ab, cd, ef := a*b, c*d, e*f
		s.weights = [6]float64{b * cd * ef * (-1. / 120), a * cd * ef * (1. / 24), ab * d * ef * (-1. / 12),
			ab * c * ef * (1. / 12), ab * cd * f * (-1. / 24), ab * cd * e * (1. / 120)}
	}
}

// above interpolates one layer less a base, which keeps the digits of a small difference.
func (s *stencil) above(layer []float64, stride int, base float64) float64 {
	sum := 0.0
	for j, weight := range s.weights[:s.count] {
		sum += weight * (layer[(s.first+j)*stride] - base)
	}
	return sum
}

func (s *stencils) visit(points [][]float64) {
	if cap(s.at) < len(points) {
		s.at = make([]stencil, len(points)+1) // a glide may come and go
	}
	s.at = s.at[:len(points)]
	for k, point := range points {
		s.at[k].set(point[0], s.Nodes)
		s.at[k].width = point[1]
	}
}

func (s *stencils) psi(values []float64) float64 {
	here := &s.at[0]
	psi := here.above(values, s.Layers, 0)
	if s.Layers > 1 {
		psi += here.width * here.above(values[1:], s.Layers, 0)
	}
	return psi
}

func (s *stencils) changes(changes, values []float64) {
	here := &s.at[0]
	middle := (here.first + here.count/2 - 1) * s.Layers
	base := values[middle]
	own := here.above(values, s.Layers, base)
	for k := range s.at {
		changes[k] = s.at[k].above(values, s.Layers, base) - own
	}
	if s.Layers == 1 {
		return
	}
	slopes, base := values[1:], values[middle+1]
	own = here.above(slopes, s.Layers, base)
	for k := range s.at {
		there := &s.at[k]
		changes[k] += (there.above(slopes, s.Layers, base)-own)*there.width + (base+own)*(there.width-here.width)
	}
}

// lagrange sets the weights that interpolate at x between values at some points.
func lagrange(weights, points []float64, x float64) {
	for i, own := range points {
		weights[i] = 1
		for j, other := range points {
			if j != i {
				weights[i] *= (x - other) / (own - other)
			}
		}
	}
}
