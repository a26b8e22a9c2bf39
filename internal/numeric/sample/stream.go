package sample

import (
	"math"
	"math/rand/v2"

	"github.com/cedant-sim/cedant/internal/vec"
)

// A Stream draws numbers one at a time, for the laws that need rejection. What it gives depends only
// on the key that it last started from.
type Stream struct {
	counter counter
	normals *rand.Rand
}

// counter is the generator of package vec, as a source for math/rand.
type counter struct{ key, drawn uint64 }

func (c *counter) Uint64() uint64 {
	c.drawn++
	return vec.Key(c.key, c.drawn)
}

// NewStream makes a stream, which must be started before use.
func NewStream() *Stream {
	s := new(Stream)
	s.normals = rand.New(&s.counter)
	return s
}

// Start goes to the first number of a key.
func (s *Stream) Start(key uint64) { s.counter = counter{key: key} }

// Uniform draws from (0, 1).
func (s *Stream) Uniform() float64 {
	s.counter.drawn++
	return vec.Uniform(s.counter.key, (s.counter.drawn+1)*vec.Gamma)
}

// Exponential draws with a mean of 1.
func (s *Stream) Exponential() float64 { return -math.Log(s.Uniform()) }

// LogGamma draws the log of a gamma variable with a scale of 1, which itself may underflow.
func (s *Stream) LogGamma(shape float64) float64 {
	base, logFactor := s.gamma(shape)
	return math.Log(base) + logFactor
}

// Beta draws from the beta law on (0, 1).
func (s *Stream) Beta(a, b float64) float64 {
	first, firstLog := s.gamma(a)
	second, secondLog := s.gamma(b)
	if firstLog != secondLog {
		second *= math.Exp(secondLog - firstLog)
	}
	return first / (first + second)
}

// gamma draws base·exp(logFactor), by the method of Marsaglia and Tsang (2000).
func (s *Stream) gamma(shape float64) (base, logFactor float64) {
	const squeeze = 0.0331 // theirs, which spares the logarithms in most draws
	if shape < 1 {
		logFactor = -s.Exponential() / shape
		shape++
	}
	centre := shape - 1.0/3
	step := 1 / math.Sqrt(9*centre)
	for {
		x := s.normals.NormFloat64()
		root := 1 + step*x
		if root <= 0 {
			continue
		}
		cube, u := root*root*root, s.Uniform()
		if u < 1-squeeze*x*x*x*x || math.Log(u) < x*x/2+centre*(1-cube+math.Log(cube)) {
			return centre * cube, logFactor
		}
	}
}

// Named derives the key of a stream that a user has named, such as a line's.
func Named(parent uint64, name string) uint64 {
	for _, letter := range []byte(name) {
		parent = vec.Key(parent, uint64(letter))
	}
	return vec.Key(parent, math.MaxUint8+1)
}
