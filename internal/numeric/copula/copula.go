// Package copula makes independent uniform draws depend on each other. The draws are survival
// probabilities, so a small one is a large loss, and keeps its digits. It imports sample.
package copula

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/internal/numeric/sample"
)

// within keeps a probability inside the range that a uniform draw has.
func within(p float64) float64 { return min(max(p, 0x1p-53), 1-0x1p-53) }

// Elliptical is the Gaussian copula, or Student's t.
type Elliptical struct {
	factor  *mat.TriDense // the correlation matrix's lower Cholesky factor
	degrees float64       // +Inf for the Gaussian
}

// NotDefiniteError says that a correlation matrix isn't positive definite.
type NotDefiniteError struct {
	Rows       int     // the fewest first rows and columns that aren't so by themselves
	Eigenvalue float64 // their least
}

func (e *NotDefiniteError) Error() string {
	return fmt.Sprintf("the matrix isn't positive definite: its first %d rows have an eigenvalue of %.3g", e.Rows, e.Eigenvalue)
}

// NewElliptical takes a symmetric matrix with a unit diagonal. Its only error is a *NotDefiniteError.
func NewElliptical(correlation [][]float64, degrees float64) (*Elliptical, error) {
	whole := mat.NewSymDense(len(correlation), slices.Concat(correlation...))
	var cholesky mat.Cholesky
	for rows := 1; rows <= len(correlation); rows++ {
		leading := whole.SliceSym(0, rows)
		cholesky.Reset()
		if cholesky.Factorize(leading) {
			continue
		}
		fault := &NotDefiniteError{Rows: rows}
		var eigen mat.EigenSym
		if eigen.Factorize(leading, false) {
			fault.Eigenvalue = min(eigen.Values(nil)[0], 0)
		}
		return nil, fault
	}
	c := &Elliptical{factor: new(mat.TriDense), degrees: degrees}
	cholesky.LTo(c.factor)
	return c, nil
}

// Join changes the draws in place.
func (c *Elliptical) Join(stream *sample.Stream, draws []float64) {
	for i, draw := range draws {
		draws[i] = mathext.NormalQuantile(draw)
	}
	for i := range slices.Backward(draws) {
		score := 0.0
		for j := range i + 1 {
			score += c.factor.At(i, j) * draws[j]
		}
		draws[i] = score
	}
	if math.IsInf(c.degrees, 1) {
		for i, score := range draws {
			draws[i] = within(distuv.UnitNormal.CDF(score))
		}
		return
	}
	student := distuv.StudentsT{Sigma: 1, Nu: c.degrees}
	spread := math.Sqrt(c.degrees/2) * math.Exp(-stream.LogGamma(c.degrees/2)/2)
	for i, score := range draws {
		draws[i] = within(student.CDF(score * spread))
	}
}

// The Archimedean copulas are drawn as Marshall and Olkin (1988) do: with a frailty V that the lines
// share, a line's distribution function is the generator at E/V, for an exponential E of its own.

// logExponential is log E for a line's draw. A large loss has a small E.
func logExponential(draw float64) float64 { return math.Log(-math.Log1p(-draw)) }

// Gumbel joins large losses most. Theta is 1 or more, and 1 is independence.
type Gumbel struct{ Theta float64 }

// Join changes the draws in place.
func (c Gumbel) Join(stream *sample.Stream, draws []float64) {
	if c.Theta == 1 {
		return
	}
	// Kanter's form of the positive stable law, here as index·log V.
	index, angle := 1/c.Theta, math.Pi*stream.Uniform()
	frailty := index*math.Log(math.Sin(index*angle)) - math.Log(math.Sin(angle)) +
		(1-index)*math.Log(math.Sin((1-index)*angle)/stream.Exponential())
	for i, draw := range draws {
		draws[i] = within(-math.Expm1(-math.Exp(index*logExponential(draw) - frailty)))
	}
}

// Clayton joins small losses most. Theta is above 0.
type Clayton struct{ Theta float64 }

// Join changes the draws in place.
func (c Clayton) Join(stream *sample.Stream, draws []float64) {
	logFrailty := stream.LogGamma(1 / c.Theta)
	for i, draw := range draws {
		logRatio := logExponential(draw) - logFrailty
		logBase := max(logRatio, 0) + math.Log1p(math.Exp(-math.Abs(logRatio))) // log(1 + E/V)
		draws[i] = within(-math.Expm1(-logBase / c.Theta))
	}
}
