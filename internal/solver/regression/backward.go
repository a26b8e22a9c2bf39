package regression

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Fit is ψ, less the market's part, at every time and state. Its zero value is 0.
type Fit struct {
	Basis        Basis
	Steps        int
	Coefficients [][]float64 // at the start, middle and end of each step, from the horizon back to 0
	Table        *Table      // where not nil, it stands in place of the others
	Grid         Grid
}

// Grid is how a fit allows for the grid that carries a hidden factor.
type Grid struct {
	Halvings int     // of the spacing, on the grid where the fit was made
	Shift    float64 // by which ψ would change were the grid infinitely fine, where the fit leaves that out
	Error    float64 // in ψ, that is left
	// EndIsIdle says that the end of the factor's range, if a lattice leaves it out, is known to add nothing.
	EndIsIdle bool
}

// Narrowed reports whether the fit leaves out the end of a factor's range.
func (f *Fit) Narrowed() bool { return f.Table != nil && f.Table.Reach < 1 && !f.Grid.EndIsIdle }

// knots cut the time left into four parts, each of even steps. ψ takes its shape just before the
// horizon, so steps are shortest there; and the odd fractions keep them out of time with a season.
var knots = [...]float64{0, 0.047, 0.223, 0.557, 1}

// mesh gives the ends and middles of a number of steps, a multiple of 4, from the horizon back to 0.
func (s *Solver) mesh(steps int) []float64 {
	perPart := steps / 2
	times := make([]float64, 2*steps+1)
	for k := range 2 * steps {
		part := k / perPart
		along := float64(k%perPart) / float64(perPart)
		times[k] = s.horizon * (1 - knots[part] - along*(knots[part+1]-knots[part]))
	}
	return times
}

// coefficients reads a fit at any time.
func (s *Solver) coefficients(f Fit, t float64) []float64 { return s.coefficientsInto(nil, f, t) }

// coefficientsInto reuses the memory of c. It reads polynomials by the parabola through a step.
func (s *Solver) coefficientsInto(c []float64, f Fit, t float64) []float64 {
	if f.Table != nil {
		c = resized(c, f.Table.size())
		f.Table.read(c, t)
		return c
	}
	if f.Coefficients == nil {
		return append(c[:0], 0)
	}
	left := min(max(1-t/s.horizon, 0), 1)
	part, _ := slices.BinarySearch(knots[1:len(knots)-1], left)
	position := (float64(part) + (left-knots[part])/(knots[part+1]-knots[part])) * float64(f.Steps) / 4
	step := min(int(position), f.Steps-1)
	x := position - float64(step)
	c = resized(c, len(f.Coefficients[0]))
	clear(c)
	for k, weight := range [3]float64{(1 - x) * (1 - 2*x), 4 * x * (1 - x), x * (2*x - 1)} {
		floats.AddScaled(c, weight, f.Coefficients[2*step+k])
	}
	return c
}

// lobatto is the Lobatto IIIC rule. It is of order four, and damps what a step can't resolve, so a
// step may hold any number of claims.
var lobatto = [3][3]float64{{1. / 6, -1. / 3, 1. / 6}, {1. / 6, 5. / 12, -1. / 12}, {1. / 6, 2. / 3, 1. / 6}}

// backward solves the normal equations from the horizon to 0. A lower degree uses their first rows
// and columns, and a stride of 2 every other time, so one set of sums also gives coarser answers to
// compare with. Where the equations are singular the coefficients are NaN.
func (s *Solver) backward(round Round, sums Sums, degree, stride int) Fit {
	all := s.terms(round.Basis.Degree)
	n := s.terms(degree)
	fit := Fit{Basis: round.Basis, Steps: round.Steps / stride, Coefficients: [][]float64{make([]float64, n)}}
	fit.Basis.Degree = degree
	times := s.mesh(round.Steps)

	gram := mat.NewDense(all, all, sums.Gram).Slice(0, n, 0, n)
	white := whitener(gram)
	_, rank := white.Dims()
	equations := mat.NewDense(all, len(times)*(all+1), sums.Equations)
	// at gives dx/dτ = a·x + b, for the coefficients white·x.
	at := func(k int) (a *mat.Dense, b *mat.VecDense) {
		a, b = &mat.Dense{}, &mat.VecDense{}
		a.Product(white.T(), equations.Slice(0, n, k*(all+1), k*(all+1)+n), white)
		b.MulVec(white.T(), equations.ColView(k*(all+1)+all).(*mat.VecDense).SliceVec(0, n))
		return a, b
	}
	var a [3]*mat.Dense
	var b [3]*mat.VecDense
	a[2], b[2] = at(0)
	x := make([]float64, rank)
	system := mat.NewDense(3*rank, 3*rank, nil)
	known := mat.NewVecDense(3*rank, nil)
	stages := mat.NewVecDense(3*rank, nil)
	var lu mat.LU
	for k := 0; k+2*stride < len(times); k += 2 * stride {
		a[0], b[0] = a[2], b[2]
		a[1], b[1] = at(k + stride)
		a[2], b[2] = at(k + 2*stride)
		h := times[k] - times[k+2*stride]
		for i, weights := range lobatto {
			for r := range rank {
				row, value := system.RawRowView(i*rank+r), x[r]
				for j, weight := range weights {
					floats.ScaleTo(row[j*rank:(j+1)*rank], -h*weight, a[j].RawRowView(r))
					value += h * weight * b[j].AtVec(r)
				}
				row[i*rank+r]++
				known.SetVec(i*rank+r, value)
			}
		}
		if !finite(system.RawMatrix().Data...) {
			stages.ScaleVec(math.NaN(), stages)
		} else {
			lu.Factorize(system)
			if err := lu.SolveVecTo(stages, false, known); err != nil {
				stages.ScaleVec(math.NaN(), stages)
			}
		}
		for stage := 1; stage <= 2; stage++ {
			copy(x, stages.RawVector().Data[stage*rank:])
			c := mat.NewVecDense(n, nil)
			c.MulVec(white, mat.NewVecDense(rank, x))
			fit.Coefficients = append(fit.Coefficients, c.RawVector().Data)
		}
	}
	return fit
}

func finite(values ...float64) bool {
	sum := floats.Sum(values)
	return !math.IsNaN(sum) && !math.IsInf(sum, 0)
}

// whitener gives combinations of the terms that are orthonormal over the sample. It leaves out
// those that the sample can hardly tell from 0, as where two features move together.
func whitener(gram mat.Matrix) *mat.Dense {
	const faintest = 1e-11 // of the largest eigenvalue; below it rounding decides the direction
	// A term that is nearly 0 over the sample must not be scaled up to look like the others.
	const leastNorm = 1e-3
	n, _ := gram.Dims()
	scales := make([]float64, n)
	scaled := mat.NewSymDense(n, nil)
	for i := range n {
		scales[i] = 1 / math.Sqrt(max(gram.At(i, i), leastNorm*gram.At(0, 0)))
		for j := range i + 1 {
			scaled.SetSym(j, i, gram.At(i, j)*scales[i]*scales[j])
		}
	}
	var eigen mat.EigenSym
	if !finite(scaled.RawSymmetric().Data...) || !eigen.Factorize(scaled, true) {
		return mat.NewDense(n, 1, slices.Repeat([]float64{math.NaN()}, n))
	}
	values := eigen.RawValues()
	vectors := eigen.RawQ()
	first := slices.IndexFunc(values, func(value float64) bool { return value > faintest*values[n-1] })
	white := mat.NewDense(n, n-first, nil)
	white.Apply(func(i, j int, _ float64) float64 {
		return scales[i] * vectors.At(i, first+j) / math.Sqrt(values[first+j])
	}, white)
	return white
}
