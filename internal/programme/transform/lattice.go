package transform

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// A lattice is a law on the multiples of a step. Mass beyond its last point is left out.
type lattice struct {
	step float64
	// excess has the probability at each point, less 1 at the first. Rounding then scales with the
	// chance of any amount at all, so a remote layer keeps its digits.
	excess []float64
}

func newLattice(step float64, points int) lattice { return lattice{step, make([]float64, points)} }

// put shares a mass between the two points about an amount, so as to keep its mean.
func (l lattice) put(mass, amount float64) {
	place := max(amount/l.step, 0)
	if place >= float64(len(l.excess)) {
		l.excess[0] -= mass
		return
	}
	below := int(place)
	upper := mass * (place - float64(below))
	if below > 0 {
		l.excess[0] -= mass
		l.excess[below] += mass - upper
	} else {
		l.excess[0] -= upper
	}
	if below+1 < len(l.excess) {
		l.excess[below+1] += upper
	}
}

func (l lattice) end() float64 { return float64(len(l.excess)-1) * l.step }

// beyond is the probability of more than the last point.
func (l lattice) beyond() float64 { return l.survival()[len(l.excess)-1] }

// survival has the probability of more than each point.
func (l lattice) survival() []float64 {
	passed, sum := make([]float64, len(l.excess)), 0.0
	for j, mass := range l.excess {
		sum -= mass
		passed[j] = min(max(sum, 0), 1)
	}
	return passed
}

// expect is the mean of a function that is constant from the last point on.
func (l lattice) expect(f func(amount float64) float64) float64 {
	far := f(l.end())
	mean := f(0)
	for j, mass := range l.excess {
		mean += mass * (f(float64(j)*l.step) - far)
	}
	return mean
}

// tilting damps what the circular transform wraps round, by e to this power. The lattice fills half
// the circle, so undoing it magnifies rounding by half that power. Both come to about 1e-11.
const tilting = 24

// noise bounds what wrapping and rounding leave in a probability, relative to the chance of any amount.
const noise = 1e-10

// A spectra takes lattices of one size to their characteristic functions less 1, and back.
type spectra struct {
	fft     *fourier.FFT
	damping []float64
	padded  []float64
}

func newSpectra(points int) *spectra {
	circle := 2 * (points - 1)
	s := &spectra{fft: fourier.NewFFT(circle), damping: make([]float64, points), padded: make([]float64, circle)}
	for j := range s.damping {
		s.damping[j] = math.Exp(-tilting * float64(j) / float64(circle))
	}
	return s
}

func (s *spectra) of(l lattice) []complex128 {
	clear(s.padded)
	for j, mass := range l.excess {
		s.padded[j] = mass * s.damping[j]
	}
	return s.fft.Coefficients(nil, s.padded)
}

func (s *spectra) lattice(step float64, spectrum []complex128) lattice {
	l := newLattice(step, len(s.damping))
	s.fft.Sequence(s.padded, spectrum)
	for j := range l.excess {
		l.excess[j] = s.padded[j] / (s.damping[j] * float64(len(s.padded)))
	}
	return l
}

// convolve adds an independent amount to the one whose spectrum is sum. A nil sum is an amount of 0.
func convolve(sum, added []complex128) []complex128 {
	if sum == nil {
		return added
	}
	for k, next := range added {
		sum[k] += next + sum[k]*next
	}
	return sum
}

// expm1 is exp(z) - 1, precise near 0.
func expm1(z complex128) complex128 {
	grown := math.Expm1(real(z))
	sine, cosine := math.Sincos(imag(z) / 2)
	return complex(grown-2*sine*sine*(grown+1), 2*sine*cosine*(grown+1))
}

// log1p is log(1 + z), precise near 0.
func log1p(z complex128) complex128 {
	return complex(math.Log1p(real(z)*(2+real(z))+imag(z)*imag(z))/2, cmplx.Phase(1+z))
}
