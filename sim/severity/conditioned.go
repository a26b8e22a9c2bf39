package severity

import (
	"fmt"
	"math"
	"sort"
	"strings"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/numeric"
)

// leastMass is the smallest probability that a law may be conditioned on.
const leastMass = 1e-250

// conditioned is a law given that above < Z <= below.
type conditioned struct {
	law          Law
	above, below float64
	mass, beyond float64 // of the range, and of what lies over it
	least, most  float64 // the ends of the support
}

func (s Spec) condition(law Law, p formula.Point) (_ Law, err error) {
	c := &conditioned{law: law, above: math.Inf(-1), below: math.Inf(1)}
	var settings []string
	for _, bound := range []struct {
		formula *formula.Formula
		value   *float64
		name    string
	}{{s.Above, &c.above, "above"}, {s.Below, &c.below, "below"}} {
		if bound.formula == nil {
			continue
		}
		*bound.value, err = bound.formula.Checked(p, formula.Finite)
		if err != nil {
			return nil, err
		}
		settings = append(settings, describe(*bound.formula, bound.name, p))
	}
	c.beyond = law.Survival(c.below)
	c.mass = c.massOver(c.above)
	if !(c.mass >= leastMass) {
		return nil, fmt.Errorf("%s, which leaves the %s law no probability", strings.Join(settings, " and "), s.Law)
	}
	c.least, c.most = max(c.above, law.InverseSurvival(1)), min(c.below, law.InverseSurvival(0))
	if atoms := c.atoms(); len(atoms) > 0 { // the support may stop short of the range
		if law.Moments(c.above, math.Nextafter(atoms[0], math.Inf(-1)), 0)[0] == 0 {
			c.least = atoms[0]
		}
		if last := atoms[len(atoms)-1]; c.massOver(last) == 0 {
			c.most = last
		}
	}
	return c, nil
}

// massOver is P(z < Z <= below) before conditioning.
func (c *conditioned) massOver(z float64) float64 {
	if mass := c.law.Survival(z) - c.beyond; mass >= 1e-3*c.beyond {
		return mass
	}
	return c.law.Moments(z, c.below, 0)[0]
}

func (c *conditioned) atoms() []float64 {
	atoms := Atoms(c.law)
	after := func(z float64) int { return sort.Search(len(atoms), func(i int) bool { return atoms[i] > z }) }
	from := after(c.above)
	to := max(after(c.below), from)
	return atoms[from:to:to]
}

func (c *conditioned) Survival(z float64) float64 {
	if z <= c.above {
		return 1
	}
	return min(c.massOver(z)/c.mass, 1)
}

func (c *conditioned) InverseSurvival(s float64) float64 {
	switch {
	case s >= 1:
		return c.least
	case s <= 0:
		return c.most
	case c.mass < 1e-3*c.beyond:
		return bisect(c, s, c.least, c.most)
	}
	return min(max(c.law.InverseSurvival(max(c.beyond+s*c.mass, 1e-307)), c.least), c.most)
}

func (c *conditioned) LogDensity(z float64) float64 {
	if z < c.least || z > c.below {
		return math.Inf(-1)
	}
	return c.law.LogDensity(z) - math.Log(c.mass)
}

func (c *conditioned) Tail() Tail {
	if math.IsInf(c.below, 1) {
		return c.law.Tail()
	}
	return light()
}

func (c *conditioned) Moments(low, high, origin float64) [3]float64 {
	return numeric.AddScaled([3]float64{}, 1/c.mass, c.law.Moments(max(low, c.above), min(high, c.below), origin))
}

func (c *conditioned) Expect(low, high float64, g Integrand) [3]float64 {
	return numeric.AddScaled([3]float64{}, 1/c.mass, c.law.Expect(max(low, c.above), min(high, c.below), g))
}
