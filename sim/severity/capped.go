package severity

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/numeric"
)

// capped is the law of min(Z, limit).
type capped struct {
	law     Law
	limit   float64
	beyond  float64 // P(Z > limit)
	atLimit float64 // P(Z >= limit)
}

func capAt(law Law, limit float64) Law {
	c := &capped{law: law, limit: limit, beyond: law.Survival(limit)}
	c.atLimit = c.beyond
	if _, atom := slices.BinarySearch(Atoms(law), limit); atom {
		c.atLimit += math.Exp(law.LogDensity(limit))
	}
	return c
}

func (c *capped) atoms() []float64 {
	atoms := Atoms(c.law)
	below, _ := slices.BinarySearch(atoms, c.limit)
	atoms = atoms[:below:below]
	if c.atLimit > 0 {
		return append(atoms, c.limit)
	}
	return atoms
}

func (c *capped) Survival(z float64) float64 {
	if z >= c.limit {
		return 0
	}
	return c.law.Survival(z)
}

func (c *capped) InverseSurvival(s float64) float64 { return min(c.law.InverseSurvival(s), c.limit) }

func (c *capped) LogDensity(z float64) float64 {
	switch {
	case z < c.limit:
		return c.law.LogDensity(z)
	case z == c.limit:
		return math.Log(c.atLimit)
	}
	return math.Inf(-1)
}

func (c *capped) Tail() Tail { return light() }

func (c *capped) Moments(low, high, origin float64) [3]float64 {
	sums := c.law.Moments(low, min(high, c.limit), origin)
	if x := c.limit - origin; low < c.limit && c.limit <= high {
		return numeric.AddScaled(sums, c.beyond, [3]float64{1, x, x * x})
	}
	return sums
}

func (c *capped) Expect(low, high float64, g Integrand) [3]float64 {
	sums := c.law.Expect(low, min(high, c.limit), g)
	if low < c.limit && c.limit <= high && c.beyond > 0 {
		return numeric.AddScaled(sums, 1, g(c.limit, math.Log(c.beyond)))
	}
	return sums
}
